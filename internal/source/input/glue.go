package input

import (
	"net/netip"

	"github.com/lamewatch/lamewatch/registry"
)

// EmitOwnGlue emits an address that a domain's registration gives for its name server, if
// that is inside the domain. Registries publish no other address of this kind, so a stale
// one must not make a healthy server look lame.
func (s *Sink) EmitOwnGlue(domain, host registry.Name, address netip.Addr) error {
	if !host.Within(domain) {
		return nil
	}
	return s.Emit(registry.Record{Kind: registry.RecordAddress, Owner: host, Address: address})
}
