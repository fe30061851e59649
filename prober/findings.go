package prober

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

type kindList = []registry.FindingKind

// findingChecks lists every check for a finding.
func findingChecks() []findingCheck {
	return []findingCheck{
		{eachDomain, kindList{registry.SingleNameServer}, checkServerCount},
		{eachLink, kindList{registry.HostDomainUnregistered}, checkHostDomain},
		{eachLink, kindList{registry.GlueMismatch}, checkGlue},
		{eachAddress, kindList{registry.AddressFailing, registry.TCPOnly, registry.SOAUnanswered}, checkAddress},
		{eachServingAddress, kindList{registry.NoTCP, registry.OpenRecursion}, checkTraits},
		{eachServingLink, kindList{registry.NSMismatch}, checkNameServers},
		{eachServingLink, kindList{registry.NoMatchingDNSKEY, registry.SignatureInvalid, registry.SignatureExpired, registry.SignatureExpiring}, checkDNSSEC},
	}
}

func checkServerCount(s subject) {
	if len(s.links) == 1 {
		s.report(registry.SingleNameServer, "")
	}
}

func checkHostDomain(s subject) {
	if domain := s.link.host.unregistered; domain != "" && len(s.link.Glue) == 0 {
		s.report(registry.HostDomainUnregistered, string(domain)+" does not exist")
	}
}

func checkGlue(s subject) {
	h, glue := s.link.host, s.link.Glue
	resolved := h.need != needNone && h.lookup == nil && h.failure == 0 && !h.alias && !h.excluded
	if len(glue) > 0 && resolved && !sameSet(glue, h.addresses) {
		s.report(registry.GlueMismatch, fmt.Sprintf("the glue is %s, and the host has %s", listOf(glue), listOf(h.addresses)))
	}
}

func checkAddress(s subject) {
	switch evidence := &s.probe.evidence; {
	case evidence.Code.State() == registry.Lame:
		s.report(registry.AddressFailing, fmt.Sprintf("%s: %s", evidence.Address, evidence.Code.Meaning()))
	case evidence.Code == registry.CodeAddressOnly:
		s.report(registry.SOAUnanswered, fmt.Sprintf("%s: %s", evidence.Address, evidence.Seen.Meaning()))
	case evidence.TCP && s.probe.server.tcpOnly(): // otherwise it was only loss or a rate limit
		s.report(registry.TCPOnly, evidence.Address.String())
	}
}

// traits are the faults of a server that no domain has a part in, found once a run.
type traits struct {
	found                future
	noTCP, openRecursion bool
}

func checkTraits(s subject) {
	server, address := s.probe.server, s.probe.evidence.Address
	if server.traits == nil {
		server.traits = s.engine.findTraits(server, s.Delegation.Name)
	}
	s.await(&server.traits.found, func() {
		if server.traits.noTCP {
			s.report(registry.NoTCP, address.String())
		}
		if server.traits.openRecursion {
			s.report(registry.OpenRecursion, address.String())
		}
	})
}

func (e *engine) findTraits(s *server, served registry.Name) *traits {
	t := new(traits)
	answered := afterCalls(2, t.found.finish)
	e.ask(&newQuery(s, soaQuestion(served), standard{tries: fewTries, onlyTCP: true}, func(r result) {
		t.noTCP = r.failure.State() == registry.Lame
		answered()
	}).query)
	e.ask(&newQuery(s, e.madeUpLookup(), standard{tries: fewTries}, func(r result) {
		// Some servers set RA and then refuse; only a lookup carried through counts.
		reply := parse(r.message)
		t.openRecursion = reply != nil && reply.RecursionAvailable && !reply.Authoritative &&
			(reply.Rcode == dns.RcodeNameError || len(reply.Answer) > 0)
		answered()
	}).query)
	return t
}

func checkNameServers(s subject) {
	domain := s.Delegation.Name
	s.query(question{name: domain, qtype: dns.TypeNS}, func(reply *dns.Msg) {
		if !isAuthoritative(reply) {
			return
		}
		var parent []registry.Name
		for _, nameServer := range s.Delegation.NameServers {
			parent = append(parent, nameServer.Host)
		}
		if child := hostsIn(reply.Answer, domain); !sameSet(child, parent) {
			s.report(registry.NSMismatch, "the zone lists "+listOf(child))
		}
	})
}

func checkDNSSEC(s subject) {
	domain, signers := s.Delegation.Name, slices.DeleteFunc(slices.Clone(s.Delegation.DS), unsupportedDS)
	if len(signers) == 0 {
		return
	}
	var keys, soa *dns.Msg
	answered := afterCalls(2, func() {
		if !isAuthoritative(keys) || !isAuthoritative(soa) {
			return
		}
		if kind, detail := checkChain(domain, signers, keys.Answer, soa.Answer, s.engine.date); kind != 0 {
			s.report(kind, detail)
		}
	})
	s.query(question{name: domain, qtype: dns.TypeDNSKEY, dnssec: true}, func(reply *dns.Msg) { keys = reply; answered() })
	s.query(question{name: domain, qtype: dns.TypeSOA, dnssec: true}, func(reply *dns.Msg) { soa = reply; answered() })
}

func sameSet[T comparable](a, b []T) bool { return subset(a, b) && subset(b, a) }

func subset[T comparable](some, all []T) bool {
	return !slices.ContainsFunc(some, func(item T) bool { return !slices.Contains(all, item) })
}

func listOf[T netip.Addr | registry.Name | uint16](items []T) string {
	if len(items) == 0 {
		return "none"
	}
	const most = 16
	texts := make([]string, 0, most+1)
	for _, item := range items[:min(len(items), most)] {
		texts = append(texts, fmt.Sprint(item))
	}
	if len(items) > most {
		texts = append(texts, fmt.Sprintf("and %d more", len(items)-most))
	}
	return strings.Join(texts, ", ")
}
