package storage

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

// hostRecord is a host as stored. It exists while a domain names the host, or a
// source gives it an address or a privacy label.
type hostRecord struct {
	name           registry.Name
	status         registry.Status
	code           registry.Code
	addresses      []netip.Addr
	glue           []sourceGlue // in order of source
	domains        int
	impact              // its lame links, and what a repair of it would fix
	uncheckedLinks int  // those that stay unchecked
	hasHistory     bool // it has been in the history

	// What the links have said of the host since the given sweep began. It is
	// kept with the verdicts, so a resumed sweep goes on from it.
	sweep  uint32
	best   hostResult
	bestAt time.Time

	shutOut shutOut
	notes   dumpNotes
	unknown []unknownField
}

// shutOut is the last time that a full sweep left a link of a host unchecked with
// [registry.CodeShutOut]. It is zero once the host has served a domain again.
type shutOut struct {
	sweep uint32
	at    time.Time
}

// sourceGlue is the addresses that one source gives a host.
type sourceGlue struct {
	source    precedence.SourceID
	dump      bool
	addresses []netip.Addr // sorted
}

// hostResult is what one link says of its host.
type hostResult struct {
	state  registry.State
	reason registry.Reason
	code   registry.Code
}

func hostResultOf(link *registry.LinkVerdict) hostResult {
	if len(link.Evidence) == 1 && link.Evidence[0].Code == registry.CodeAuthoritative { // nearly all
		return hostResult{state: registry.OK, code: registry.CodeAuthoritative}
	}
	s := hostResult{state: link.HostState(), code: registry.Strongest(link.Evidence).Code}
	if s.state == registry.Lame {
		s.reason = link.Reason
	}
	return s
}

// beats reports whether s says more of the host than other: any reply beats any failure.
func (s hostResult) beats(other hostResult) bool {
	if s.state != other.state {
		return s.state == registry.OK || other.state == registry.Unchecked
	}
	return s.code != other.code && registry.Strongest([]registry.Evidence{{Code: other.code}, {Code: s.code}}).Code == s.code
}

func (h *hostRecord) exists() bool {
	return h.domains > 0 || len(h.glue) > 0 || h.notes.labels() != registry.VerdictLabels{}
}

// glueFor returns the addresses to probe for a domain. Those from dumps serve
// only the domains that a dump decides, and only if no zone has glue.
func (h *hostRecord) glueFor(dumpDomain bool) []netip.Addr {
	addresses := h.glueFrom(false)
	if addresses == nil && dumpDomain {
		return h.glueFrom(true)
	}
	return addresses
}

func (h *hostRecord) glueFrom(dumps bool) (addresses []netip.Addr) {
	for _, g := range h.glue {
		if g.dump == dumps {
			addresses = append(addresses, g.addresses...)
		}
	}
	return sortedAddresses(addresses)
}

func (h *hostRecord) glueOf(source precedence.SourceID) []netip.Addr {
	for _, g := range h.glue {
		if g.source == source {
			return g.addresses
		}
	}
	return nil
}

// setGlue replaces what one source says, leaving the earlier slice as it was.
func (h *hostRecord) setGlue(to sourceGlue) {
	h.glue = slices.DeleteFunc(slices.Clone(h.glue), func(g sourceGlue) bool { return g.source == to.source })
	if len(to.addresses) > 0 {
		h.glue = append(h.glue, to)
		slices.SortFunc(h.glue, func(a, b sourceGlue) int { return cmp.Compare(a.source, b.source) })
	}
}

func (h *hostRecord) forgetVerdict() {
	h.status, h.code, h.addresses, h.best = registry.Status{LastGood: h.status.LastGood}, 0, nil, hostResult{}
	h.shutOut = shutOut{}
}

func (h *hostRecord) toHost() registry.Host {
	return registry.Host{
		Name: h.name, Status: h.status, Code: h.code, Glue: h.glueFor(true), Addresses: h.addresses,
		Domains: h.domains, LameLinks: h.lameLinks, UncheckedLinks: h.uncheckedLinks, Labels: h.notes.labels().State,
	}
}

func (h *hostRecord) encode(b, key []byte) []byte {
	b = appendStatus(b[:0], &h.status, &registry.Status{})
	b = wire.AppendAddrs(append(b, byte(h.code)), h.addresses)
	b = wire.AppendInt(b, len(h.glue))
	for _, g := range h.glue {
		b = wire.AppendAddrs(wire.AppendBool(wire.AppendInt(b, int(g.source)), g.dump), g.addresses)
	}
	b = wire.AppendBool(h.appendTo(wire.AppendInt(b, h.domains)), h.hasHistory)
	b = append(wire.AppendUint32(b, h.sweep), byte(h.best.state), byte(h.best.reason), byte(h.best.code))
	return wire.Seal(key, h.appendOptionalFields(wire.AppendTime(b, h.bestAt)))
}

// decodeHost takes a nil value for a host that is not stored.
func decodeHost(key, value []byte) (hostRecord, error) {
	h := hostRecord{name: registry.Name(key)}
	if value == nil {
		return h, nil
	}
	r := wire.Open(key, value)
	readStatus(&r, &h.status, &registry.Status{})
	h.code, h.addresses = registry.Code(r.Byte()), r.Addrs()
	for range r.Len() {
		h.glue = append(h.glue, sourceGlue{precedence.SourceID(r.Int()), r.Bool(), r.Addrs()})
	}
	h.domains, h.impact, h.hasHistory, h.sweep = r.Int(), readImpact(&r), r.Bool(), r.Uint32()
	h.best = hostResult{registry.State(r.Byte()), registry.Reason(r.Byte()), registry.Code(r.Byte())}
	h.bestAt = r.Time()
	h.readOptionalFields(&r)
	return h, badRecord("host", key, r.Err())
}

func loadHost(tx *bolt.Tx, name registry.Name) (hostRecord, error) {
	key := []byte(name)
	return decodeHost(key, hostBucket.in(tx).Get(key))
}

// sameAddress matches an address, also where one of the two is IPv4-mapped.
func sameAddress(addr netip.Addr) func(netip.Addr) bool {
	return func(other netip.Addr) bool { return other.Unmap() == addr.Unmap() }
}

func sortedAddresses(addresses []netip.Addr) []netip.Addr {
	slices.SortFunc(addresses, netip.Addr.Compare)
	return slices.Compact(addresses)
}
