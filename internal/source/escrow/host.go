package escrow

import (
	"net/netip"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// host is a host object (RFC 9022 section 5.2).
type host struct {
	Name      token   `xml:"name"`
	Addresses []token `xml:"addr"`
}

type hostAddress struct {
	Host    registry.Name
	Address netip.Addr
}

func (r *reader) addHost(h host, position input.Position) error {
	position.Text = string(h.Name)
	var outcomes []error
	for _, text := range h.Addresses {
		outcomes = append(outcomes, r.queueGlue(h.Name, text))
	}
	return r.rejectEach(position, outcomes...)
}

func (r *reader) queueGlue(hostText, addressText token) error {
	name, err := input.ParseFullName(string(hostText))
	if err != nil {
		return err
	}
	address, err := input.ParseAddress(string(addressText))
	if err != nil {
		return err
	}
	if err := r.glue.Push(&r.glueFile, hostAddress{name, address}); err != nil {
		return &input.SystemError{Err: err}
	}
	return nil
}

// emitGlue passes on only the addresses that the registry's zone can hold. Resolvers
// never see the others, so a stale one must not make a healthy server look lame.
func (r *reader) emitGlue() error {
	for !r.glue.Empty() {
		chunk, err := r.glue.Pop(&r.glueFile)
		if err != nil {
			return &input.SystemError{Err: err}
		}
		for _, glue := range chunk {
			if !glue.Host.Within(r.tld) || !glue.Host.Within(r.zone()) {
				continue
			}
			if err := r.sink.Emit(registry.Record{Kind: registry.RecordAddress, Owner: glue.Host, Address: glue.Address}); err != nil {
				return err
			}
		}
	}
	return nil
}
