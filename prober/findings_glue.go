package prober

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

func checkGlue(s subject) {
	h := s.link.host
	switch {
	case len(s.link.Glue) == 0 || h.alias || h.excluded:
	case s.Delegation.Proposed && !s.Fetched && h.name.Within(s.Delegation.Name):
		askZoneForAddresses(s)
	case h.need != needNone && h.lookup == nil && h.failure == 0:
		compareGlue(s, h.addresses)
	}
}

func compareGlue(s subject, own []netip.Addr) {
	glue := s.link.Glue
	if sameSet(glue, own) {
		return
	}
	own = withoutDNS64(own, glue)
	if !subset(glue, own) || !subset(own, glue) && !s.GlueTrimmed {
		s.report(registry.GlueMismatch, fmt.Sprintf("the glue is %s, and the host has %s", listOf(glue), listOf(own)))
	}
}

// askZoneForAddresses stands in for the resolver, which cannot know a zone that is not yet delegated.
func askZoneForAddresses(s subject) {
	addresses, _ := s.answering()
	if len(addresses) == 0 || !s.engine.job.Deep {
		return
	}
	var own []netip.Addr
	answered := afterCalls(2, func() { compareGlue(s, own) })
	for _, qtype := range []uint16{dns.TypeA, dns.TypeAAAA} {
		in := inquiry{question: question{name: s.link.Host, qtype: qtype}, usable: func(reply *dns.Msg) bool { return errorCode(reply.Rcode) == 0 }}
		addresses[0].inquire(in, func(a answer) {
			if a.reply != nil && a.reply.Authoritative { // or the host is in a zone further down
				own = append(own, addressesIn(a.reply.Answer, s.link.Host)...)
				slices.SortFunc(own, netip.Addr.Compare)
				answered()
			}
		})
	}
}

// withoutDNS64 leaves out the IPv6 addresses that a resolver may have made from the IPv4
// ones (RFC 6147), unless the glue has them too.
func withoutDNS64(addresses, glue []netip.Addr) []netip.Addr {
	return slices.DeleteFunc(slices.Clone(addresses), func(address netip.Addr) bool {
		return address.Is6() && !slices.Contains(glue, address) && slices.ContainsFunc(addresses, func(v4 netip.Addr) bool { return embeds(address, v4) })
	})
}

// embeds knows the six layouts of RFC 6052 section 2.2, which skip the ninth octet.
func embeds(v6, v4 netip.Addr) bool {
	octets := slices.Delete(v6.AsSlice(), 8, 9)
	return slices.ContainsFunc([]int{4, 5, 6, 7, 8, 11}, func(at int) bool { return netip.AddrFrom4([4]byte(octets[at:])) == v4 })
}

// mayLackGlue reports whether a parent may have left glue out of its reply: for lack of
// room, or because it answered from the child zone.
func mayLackGlue(referral *dns.Msg) bool {
	const largestGlue = 256 // a server leaves out a host's addresses of one family together
	room := dns.MinMsgSize
	if referral.IsEdns0() != nil {
		room = ednsSize
	}
	referral.Compress = true
	return referral.Authoritative || referral.Len() > room-largestGlue
}

func checkMissingGlue(s subject) {
	switch host := s.link.Host; {
	case len(s.link.Glue) > 0 || !host.Within(s.Delegation.Name) || s.GlueTrimmed:
	case s.Fetched || s.Delegation.Proposed:
		s.report(registry.MissingGlue, "")
	default: // some sources have no addresses at all
		given(s, s.liveDelegation(), func(live liveDelegation) {
			if r := live.referral; r != nil && !live.outdated && !mayLackGlue(r) && len(addressesIn(r.Extra, host)) == 0 {
				s.report(registry.MissingGlue, "")
			}
		})
	}
}

// checkOrphanGlue asks which zone holds a host that has glue. If it is the registry's, then
// the host's domain is not delegated. That is usual only for the registry's own servers.
func checkOrphanGlue(s subject) {
	e, h := s.engine, s.link.host
	if len(s.link.Glue) == 0 || h.excluded || h.name.Within(s.Delegation.Name) {
		return
	}
	given(s, e.facts.orphanHosts.of(h, func(found func(*dns.Msg)) { e.lookUp(h.name, dns.TypeNS, standard{tries: fewTries}, found) }), func(denial *dns.Msg) {
		if denial == nil {
			s.leaveUnsettled()
			return
		}
		domain := unregisteredDomain(h.name, denial)
		if domain == "" || len(denial.Answer) > 0 || s.Delegation.Name.Within(domain) {
			return
		}
		z := e.zoneAt(domain.Parent())
		given(s, newFact(func(found func([]registry.Name)) { z.found.then(func() { found(z.hosts) }) }), func(registrys []registry.Name) {
			if len(registrys) > 0 && !slices.ContainsFunc(registrys, func(host registry.Name) bool { return host.Within(domain) }) {
				s.report(registry.OrphanGlue, string(domain)+" is not delegated")
			}
		})
	})
}
