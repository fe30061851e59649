package prober

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/registry"
)

func (t *trial) report(kind registry.FindingKind, host registry.Name, detail string) {
	t.verdict.Findings = append(t.verdict.Findings, registry.Finding{Kind: kind, Host: host, Detail: detail})
}

// findRisks reports what the lookups and probes have shown at no extra query.
func (t *trial) findRisks() {
	if len(t.hosts) == 1 {
		t.report(registry.SingleNameServer, "", "")
	}
	for i, h := range t.hosts {
		nameServer := &t.Delegation.NameServers[i]
		if h.unregistered != "" && len(nameServer.Glue) == 0 {
			t.report(registry.HostDomainUnregistered, nameServer.Host, string(h.unregistered)+" does not exist")
		}
		if h.contradicts(nameServer.Glue) {
			t.report(registry.GlueMismatch, nameServer.Host,
				fmt.Sprintf("the glue is %s, and the host has %s", listOf(nameServer.Glue), listOf(h.addresses)))
		}
	}
	for i := range t.probes {
		p := &t.probes[i]
		link, evidence := &t.verdict.Links[p.link], p.evidence
		switch {
		case link.State != registry.OK:
		case evidence.Code.State() == registry.Lame:
			t.report(registry.AddressFailing, link.Host, fmt.Sprintf("%s: %s", evidence.Address, evidence.Code.Meaning()))
		case evidence.TCP && !p.server.udpWorks: // otherwise it was only loss or a rate limit
			t.report(registry.TCPOnly, link.Host, evidence.Address.String())
		}
	}
}

// contradicts reports whether the host is known to have other addresses than its glue.
func (h *host) contradicts(glue []netip.Addr) bool {
	if len(glue) == 0 || h.failure != 0 || h.alias || h.excluded {
		return false
	}
	return !subset(glue, h.addresses) || !subset(h.addresses, glue)
}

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
