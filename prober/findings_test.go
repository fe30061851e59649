package prober

import (
	"slices"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/registry"
)

func TestFindings(t *testing.T) {
	w := newWorld(t)
	good, other := w.AddHost("ns.good.example"), w.AddHost("ns.other.example")
	w.SetHost("ns.two-homes.example", good.Addr, w.AddServer(dnsworld.Refuse()).Addr)
	w.SetHost("ns.moved.test", other.Addr)
	w.SetGlue("ns.moved.test", good.Addr)
	w.AddHost("ns.truncating.example", dnsworld.Truncate())
	w.AddHost("ns.udp.example").CloseTCP()
	w.AddHost("ns.open.example", dnsworld.OpenResolver())
	w.AddHost("ns.says-ra.example", dnsworld.Edit(func(reply *dns.Msg) { reply.RecursionAvailable = true }))
	w.AddHost("ns.disagrees.example", dnsworld.Edit(func(reply *dns.Msg) {
		for _, ns := range owned[*dns.NS](reply.Answer, nameOf(reply.Question[0].Name)) {
			ns.Ns = "ns.elsewhere.example."
		}
	}))
	w.AddHost("ns.balancer.example", dnsworld.When(func(_ dns.ResponseWriter, query *dns.Msg) bool { return query.Question[0].Qtype != dns.TypeA }, dnsworld.Refuse()))
	w.SetHost("ns.balancer.example.customer.test", good.Addr)
	type kinds = []registry.FindingKind
	cases := map[registry.Name]struct{ always, deep kinds }{
		"ns.other.example":      {},
		"ns.says-ra.example":    {},
		"ns.two-homes.example":  {always: kinds{registry.AddressFailing}},
		"ns.moved.test":         {always: kinds{registry.GlueMismatch}},
		"ns.truncating.example": {always: kinds{registry.TCPOnly}},
		"ns.lapsed.test":        {always: kinds{registry.HostDomainUnregistered}},
		"ns.balancer.example":   {always: kinds{registry.SOAUnanswered}},
		"ns.udp.example":        {deep: kinds{registry.NoTCP}},
		"ns.open.example":       {deep: kinds{registry.OpenRecursion}},
		"ns.disagrees.example":  {deep: kinds{registry.NSMismatch}},
		"ns.good.example":       {always: kinds{registry.SingleNameServer}},
	}
	for host := range cases {
		w.Delegate(host+".customer.test", slices.Compact([]registry.Name{"ns.good.example", host})...)
	}
	p := newProber(t, w, func(c *Config) { c.Timeout = time.Second })
	shallow := sweep(t, p, w.Delegations()...)
	deep, err := p.Check(t.Context(), w.Delegations()...)
	if err != nil {
		t.Fatal(err)
	}
	for host, c := range cases {
		domain := host + ".customer.test"
		if got := findingKinds(shallow.of[domain]); !slices.Equal(got, c.always) {
			t.Errorf("%s: got %v, want %v", host, got, c.always)
		}
		verdict := deep[slices.IndexFunc(deep, func(v registry.Verdict) bool { return v.Domain == domain })]
		if got, want := findingKinds(verdict), slices.Concat(c.always, c.deep); !slices.Equal(got, want) || !verdict.Deep {
			t.Errorf("%s, deep: got %v, want %v", host, got, want)
		}
	}
}

func TestOnlyARegistrysDenialMeansUnregistered(t *testing.T) {
	for _, c := range []struct{ host, denier, want registry.Name }{
		{"ns1.lapsed.com", "com", "lapsed.com"},
		{"ns1.lapsed.co.uk", "uk", "lapsed.co.uk"},
		{"typo.provider.com", "provider.com", ""},
		{"ns1.provider.nosuchtld", registry.Root, ""},
	} {
		denial := &dns.Msg{Ns: []dns.RR{&dns.SOA{Hdr: dns.RR_Header{Name: c.denier.FQDN(), Rrtype: dns.TypeSOA}}}}
		if got := unregisteredDomain(c.host, denial); got != c.want {
			t.Errorf("%s denied by %s: got %q, want %q", c.host, c.denier, got, c.want)
		}
	}
}

func TestEachFindingHasOneCheck(t *testing.T) {
	checked := []registry.FindingKind{registry.VantageFailing} // which comes of comparing vantages
	for _, check := range findingChecks() {
		checked = append(checked, check.reports...)
		if slices.ContainsFunc(check.reports, func(kind registry.FindingKind) bool { return kind.Deep() != check.reports[0].Deep() }) {
			t.Errorf("some of %v are deep and some are not", check.reports)
		}
	}
	slices.Sort(checked)
	if !slices.Equal(checked, registry.FindingKinds()) {
		t.Errorf("there are checks for %v", checked)
	}
}
