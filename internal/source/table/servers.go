package table

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// server is a name server in a row.
type server struct {
	host      registry.Name
	column    int
	addresses []netip.Addr
}

// servers appends a row's name servers, with their addresses, to found.
func (l *layout) servers(found []server, r *row) (_ []server, err error) {
	for i, cell := range r.cells {
		switch extra := i >= len(l.columns); {
		case isNull(cell):
		case extra && !l.moreNS:
			err = fmt.Errorf("%.80q stands after the last column", cell)
		case extra || l.columns[i].role == roleNS:
			found, err = appendServers(found, cell, i)
		}
		if err != nil {
			return nil, err
		}
	}
	for i, c := range l.columns {
		if c.role == roleAddress && !isNull(r.cell(i)) {
			if err := l.addAddresses(found, r.cell(i), i); err != nil {
				return nil, err
			}
		}
	}
	return found, nil
}

// appendServers reads a cell of name servers, each followed by its addresses if it has any.
func appendServers(found []server, cell string, column int) ([]server, error) {
	for item := range items(cell) {
		if !isAddress(item) {
			host, err := input.ParseFullName(item)
			if err != nil {
				return nil, err
			}
			found = append(found, server{host: host, column: column})
			continue
		}
		address, err := input.ParseAddress(item)
		if err != nil {
			return nil, err
		}
		if len(found) == 0 {
			return nil, fmt.Errorf("%s is an address, where a name server's name belongs", item)
		}
		last := &found[len(found)-1]
		// "ns1 ns2 192.0.2.1 192.0.2.2" may mean one address for each, so it is refused.
		if len(found) > 1 && len(found[len(found)-2].addresses) == 0 && len(last.addresses) > 0 && sameFamily(address, last.addresses) {
			return nil, fmt.Errorf("%w: write each after its name server", errUnpaired)
		}
		last.addresses = append(last.addresses, address)
	}
	return found, nil
}

func sameFamily(address netip.Addr, others []netip.Addr) bool {
	return !slices.ContainsFunc(others, func(other netip.Addr) bool { return other.Is4() != address.Is4() })
}

// addAddresses gives the addresses in a cell to the name servers that its column belongs to.
func (l *layout) addAddresses(found []server, cell string, column int) error {
	addresses, err := parseAddresses(cell)
	if err != nil || len(addresses) == 0 {
		return err
	}
	for len(found) > 0 && found[0].column != l.columns[column].serverColumn {
		found = found[1:]
	}
	for len(found) > 0 && found[len(found)-1].column != l.columns[column].serverColumn {
		found = found[:len(found)-1]
	}
	switch {
	case len(found) == 0:
		return fmt.Errorf("the address %s has no name server", addresses[0])
	case len(found) == 1:
		found[0].addresses = append(found[0].addresses, addresses...)
	case len(found) == len(addresses) && sameFamily(addresses[0], addresses):
		for i := range found {
			found[i].addresses = append(found[i].addresses, addresses[i])
		}
	default:
		// Wrong glue would make a healthy server look lame.
		return fmt.Errorf("%w (give --column ignore=%d to look them up instead)", errUnpaired, column+1)
	}
	return nil
}
