package table

import (
	"net/netip"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// earlierRows is what a last row without a line end is compared with.
type earlierRows struct {
	domains, hosts input.SeenNames
	registrars     map[string]bool
	glue           map[glue]bool
	short          bool // some had fewer cells than there are columns
	undelegated    bool // some had no name server
}

type glue struct {
	host    registry.Name
	address netip.Addr
}

const mostRemembered = 10_000 // registrars, and addresses

func (t *reader) remember(r *row, domain registry.Name) {
	e := &t.earlier
	e.domains.Add(domain)
	for _, s := range t.servers {
		e.hosts.Add(s.host)
		for _, address := range s.addresses {
			if len(e.glue) < mostRemembered && !e.glue[glue{s.host, address}] {
				e.glue[glue{registry.Name(strings.Clone(string(s.host))), address}] = true
			}
		}
	}
	if registrar := r.cell(t.registrar); len(e.registrars) < mostRemembered && !e.registrars[registrar] {
		e.registrars[strings.Clone(registrar)] = true // or it would keep its whole line
	}
	e.short = e.short || len(r.cells) < len(t.layout.columns)
	e.undelegated = e.undelegated || len(t.servers) == 0
}

// seemsWhole judges a row in which the file ends without a line end.
func (t *reader) seemsWhole(r *row) bool {
	last := len(r.cells) - 1
	cell, lastRole := r.cells[last], roleNS
	if last < len(t.layout.columns) {
		lastRole = t.layout.columns[last].role
	}
	switch e := &t.earlier; {
	case len(r.cells) < len(t.layout.columns) && !e.short:
		return false
	case !r.openEnded:
		return true
	case e.cutsGlue(t.servers, cell):
		return false
	case lastRole == roleRegistrar:
		return !e.cutsRegistrar(cell)
	case lastRole == roleDomain:
		domain, err := parseFullName(bare(cell))
		return err != nil || e.domains.SeemsWhole(domain) || domain.Parent() == t.options.Origin
	case lastRole == roleNS && len(t.servers) == 0:
		return e.undelegated
	case lastRole == roleNS:
		s := t.servers[len(t.servers)-1]
		return s.column != last || len(s.addresses) > 0 || e.hosts.SeemsWhole(s.host)
	case lastRole == roleContact:
		mailbox, _ := parseMailbox(cell) // a bad one is reported later
		host, err := parseName(mailbox[strings.LastIndexByte(mailbox, '@')+1:])
		return err != nil || new(input.SeenNames).SeemsWhole(host)
	}
	return true
}

// cutsGlue reports whether a cell ends in the start of an address that an earlier
// row gave the same name server. Wrong glue would have a healthy server called lame.
func (e *earlierRows) cutsGlue(servers []server, cell string) bool {
	for _, s := range servers {
		for _, address := range s.addresses {
			if e.glue[glue{s.host, address}] || !strings.HasSuffix(strings.ToLower(cell), address.String()) {
				continue
			}
			for known := range e.glue {
				if known.host == s.host && strings.HasPrefix(known.address.String(), address.String()) {
					return true
				}
			}
		}
	}
	return false
}

// cutsRegistrar reports whether a cell is new, and the start of an earlier row's registrar.
func (e *earlierRows) cutsRegistrar(cell string) bool {
	if cell == "" || e.registrars[cell] {
		return false
	}
	for known := range e.registrars {
		if strings.HasPrefix(known, cell) {
			return true
		}
	}
	return false
}
