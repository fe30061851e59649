package prober

import (
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"slices"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// maxCycle bounds the zones that the search for a cycle visits.
const maxCycle = 8

// hostName is the syntax of RFC 1123 section 2.1, for a name in canonical form.
var hostName = regexp.MustCompile(`^([a-z0-9]([a-z0-9-]*[a-z0-9])?\.)*[a-z]([a-z0-9-]*[a-z0-9])?$`)

func checkHostName(s subject) {
	if !hostName.MatchString(string(s.link.Host)) {
		s.report(registry.InvalidHostName, "")
	}
}

// addresses returns those that resolvers use for the link, less any that our own resolver has made up.
func (l *link) addresses() []netip.Addr { return withoutDNS64(l.host.targets(l.Glue), l.Glue) }

func checkDiversity(s subject) {
	var networks []netip.Prefix
	known, distinct := true, false
	for i := range s.links {
		l := &s.links[i]
		addresses := l.addresses()
		known = known && len(addresses) > 0
		distinct = distinct || !sameSet(addresses, s.links[0].addresses())
		var shared []netip.Addr
		for _, address := range addresses {
			networks = append(networks, registry.NetworkOf(address))
			if slices.ContainsFunc(s.links, func(other link) bool { return other.Host != l.Host && slices.Contains(other.addresses(), address) }) {
				shared = append(shared, address)
			}
		}
		if shared != nil {
			subject{s.domainCheck, s.of, l, nil}.report(registry.SharedAddress, listOf(shared))
		}
	}
	slices.SortFunc(networks, netip.Prefix.Compare)
	networks = slices.Compact(networks)
	// One IPv4 and one IPv6 network are most likely the same.
	if known && distinct && (len(networks) == 1 || len(networks) == 2 && networks[0].Addr().Is4() != networks[1].Addr().Is4()) {
		s.report(registry.SingleNetwork, "every address is in "+listOf(networks))
	}
}

// checkReferralSize measures the referral for the longest name in the domain. If every
// host is in the domain it needs glue: at least one address of each family that they have.
func checkReferralSize(s subject) {
	domain := s.Delegation.Name
	referral := dns.Msg{Compress: true, Question: []dns.Question{{Name: domain.FQDN()}}}
	var glue [2]dns.RR
	for i := range s.links {
		l := &s.links[i]
		referral.Ns = append(referral.Ns, &dns.NS{Hdr: dns.RR_Header{Name: domain.FQDN()}, Ns: l.Host.FQDN()})
		for _, address := range l.Glue {
			if owner := (dns.RR_Header{Name: l.Host.FQDN()}); address.Is4() {
				glue[0] = &dns.A{Hdr: owner, A: net.IPv4zero}
			} else {
				glue[1] = &dns.AAAA{Hdr: owner, AAAA: net.IPv6zero}
			}
		}
	}
	if !slices.ContainsFunc(s.links, func(l link) bool { return !l.Host.Within(domain) }) {
		referral.Extra = slices.DeleteFunc(glue[:], func(rr dns.RR) bool { return rr == nil })
	}
	if size := referral.Len() + maxQuestion - soaQuestion(domain).size(); size > dns.MinMsgSize {
		s.report(registry.ReferralTooLarge, fmt.Sprintf("it takes %d octets, and the limit is %d", size, dns.MinMsgSize))
	}
}

// checkCycle explains a host that does not resolve, if the domains that its lookup needs
// have only each other's hosts as name servers, and no glue.
func checkCycle(s subject) {
	h := s.link.host
	failing := h.failure == registry.CodeHostLookupFailed || h.lookup != nil
	if failing && len(s.link.Glue) == 0 && len(h.addresses) == 0 && !h.name.Within(s.Delegation.Name) {
		followDependencies(s, []registry.Name{h.name.Provider()}, 0)
	}
}

// followDependencies adds the domains that the hosts of domains[next] are in.
func followDependencies(s subject, domains []registry.Name, next int) {
	if next == len(domains) && next > 1 {
		slices.Sort(domains)
		s.report(registry.CyclicDependency, "these have no glue, and no name servers but each other's: "+listOf(domains))
	}
	if next == len(domains) || next == maxCycle {
		return
	}
	given(s, s.engine.referralFor(domains[next]), func(referral *dns.Msg) {
		if referral == nil {
			return
		}
		for _, host := range hostsIn(referral.Ns, domains[next]) {
			if len(addressesIn(referral.Extra, host)) > 0 {
				return
			}
			if !slices.Contains(domains, host.Provider()) {
				domains = append(domains, host.Provider())
			}
		}
		followDependencies(s, domains, next+1)
	})
}
