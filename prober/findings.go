package prober

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/registry"
)

type kindList = []registry.FindingKind

// findingChecks lists every check for a finding.
func findingChecks() []findingCheck {
	return []findingCheck{
		// In every check.
		{eachDomain, kindList{registry.SingleNameServer}, checkServerCount},
		{eachDomain, kindList{registry.LameAtProvider}, checkProviders},
		{eachLink, kindList{registry.HostDomainUnregistered}, checkHostDomain},
		{eachLink, kindList{registry.GlueMismatch}, checkGlue},
		{eachAddress, kindList{registry.AddressFailing, registry.TCPOnly, registry.SOAUnanswered}, checkAddress},

		// findings_dnssec.go
		{eachDomain, kindList{
			registry.NoMatchingDNSKEY, registry.SignatureInvalid, registry.SignatureExpired, registry.SignatureExpiring,
			registry.DNSSECUnanswered, registry.DNSSECPartial, registry.NSEC3Parameters,
		}, checkChain},
		{eachDomain, kindList{registry.DSUnanswered, registry.DeprecatedAlgorithm}, checkSigners},
		{eachLink, kindList{registry.HostBogus}, checkHostSignature},

		// findings_server.go
		{eachServingAddress, kindList{registry.NoTCP}, checkTCP},
		{eachServingAddress, kindList{registry.OpenRecursion}, checkRecursion},
		{eachDomain, kindList{registry.EDNSBlocked, registry.EDNSFailing, registry.EDNSNoncompliant}, checkEDNS},

		// findings_zone.go
		{eachServingAddress, kindList{registry.NSMismatch, registry.NSUnanswered}, checkNameServers},
		{eachDomain, kindList{registry.SOAMismatch}, checkSOAs},

		// findings_delegation.go
		{eachLink, kindList{registry.InvalidHostName}, checkHostName},
		{eachDomain, kindList{registry.SharedAddress, registry.SingleNetwork}, checkDiversity},
		{eachDomain, kindList{registry.ReferralTooLarge}, checkReferralSize},
		{eachLink, kindList{registry.CyclicDependency}, checkCycle},

		// findings_glue.go
		{eachLink, kindList{registry.MissingGlue}, checkMissingGlue},
		{eachLink, kindList{registry.OrphanGlue}, checkOrphanGlue},
	}
}

func checkServerCount(s subject) {
	if len(s.links) == 1 {
		s.report(registry.SingleNameServer, "")
	}
}

// checkProviders looks for servers that lack the zone and have others. A server that has
// served nothing in this run may yet have others: a recheck asks only for lame domains.
func checkProviders(s subject) {
	for i := range s.links {
		l, state := &s.links[i], s.verdict.Links[i].State
		if state == registry.OK || l.Host.Within(s.Delegation.Name) {
			continue
		}
		for p := range l.eachProbe {
			switch lacksZone := p.evidence.Code.LacksZone(); {
			case state == registry.Lame && lacksZone && p.server.served > 0:
				s.at(p).report(registry.LameAtProvider, string(l.Host.Provider())+" serves other domains")
			case state == registry.Unchecked || lacksZone:
				s.leaveUnsettled()
			}
		}
	}
}

func checkHostDomain(s subject) {
	switch h := s.link.host; {
	case len(s.link.Glue) > 0 || s.Delegation.Proposed && h.unregistered == s.Delegation.Name:
	case h.unregistered != "":
		s.report(registry.HostDomainUnregistered, string(h.unregistered)+" does not exist")
	case len(h.addresses) == 0 && (h.lookup != nil || h.failure != 0 || h.excluded):
		s.leaveUnsettled()
	}
}

func checkAddress(s subject) {
	switch evidence := &s.probe.evidence; {
	case evidence.Code.State() == registry.Lame:
		s.report(registry.AddressFailing, s.met(evidence.Code))
	case evidence.Code == registry.CodeAddressOnly:
		s.report(registry.SOAUnanswered, s.met(evidence.Seen))
	case evidence.TCP && s.probe.server.tcpOnly(): // otherwise it was only loss or a rate limit
		s.report(registry.TCPOnly, evidence.Address.String())
	}
}

// met describes a failure at the subject's address.
func (s subject) met(failure registry.Code) string {
	return fmt.Sprintf("%s: %s", s.probe.evidence.Address, failure.Meaning())
}

func sameSet[T comparable](a, b []T) bool { return subset(a, b) && subset(b, a) }

func subset[T comparable](some, all []T) bool {
	return !slices.ContainsFunc(some, func(item T) bool { return !slices.Contains(all, item) })
}

func listOf[T netip.Addr | netip.Prefix | registry.Name](items []T) string {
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
