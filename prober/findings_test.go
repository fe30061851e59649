package prober

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/registry"
)

func glued(host registry.Name, glue ...netip.Addr) registry.NameServer {
	return registry.NameServer{Host: host, Glue: glue}
}

// Each domain has one healthy host, and the one that its name is made from.
func TestFindings(t *testing.T) {
	w := newWorld(t)
	good, other := w.AddHost("good.example"), w.AddHost("other.example")
	w.SetHost("two-homes.example", other.Addr, w.AddServer(dnsworld.Refuse()).Addr)
	w.Delegate("moved.test", "good.example", "other.example")
	w.SetHost("ns.moved.test", w.AddServer().Addr)
	w.SetGlue("ns.moved.test", other.Addr)
	w.SetHost("dns64.moved.test", other.Addr, netip.MustParseAddr("64:ff9b::"+other.Addr.String()))
	w.SetGlue("dns64.moved.test", other.Addr)
	w.SetHost("ns.expired.test", other.Addr)
	w.SetHost("b.nic.test", other.Addr)
	w.AddHost("truncating.example", dnsworld.Truncate())
	w.AddHost("udp.example").CloseTCP()
	w.AddHost("open.example", dnsworld.OpenResolver())
	w.AddHost("says-ra.example", dnsworld.Edit(func(reply *dns.Msg) { reply.RecursionAvailable = true }))
	w.AddHost("balancer.example", dnsworld.When(func(_ dns.ResponseWriter, query *dns.Msg) bool { return query.Question[0].Qtype != dns.TypeA }, dnsworld.Refuse()))
	w.SetHost("balancer.example.customer.test", good.Addr)
	w.AddHost("once-wrong.example", forType(dns.TypeNS, dnsworld.First(1, dnsworld.Parked())))
	w.AddHost("under_score.example")
	w.SetHost("twin.example", good.Addr)
	w.SetHost("neighbour.example", good.Addr.Next())
	w.SetHost("ns.provider.example", w.AddServer(dnsworld.For("customer.test", dnsworld.Refuse())).Addr)
	w.AddHost("ns.abandoned.example", dnsworld.Refuse())
	w.Delegate("stays.test", "good.example", "ns.provider.example")
	cases := map[registry.Name]struct{ always, deep string }{
		"other.example":        {},
		"says-ra.example":      {},
		"dns64.moved.test":     {},
		"once-wrong.example":   {},
		"ns.abandoned.example": {},
		"b.nic.test":           {}, // the registry's own glue is no orphan
		"good.example":         {always: "single-name-server"},
		"two-homes.example":    {always: "address-failing two-homes"},
		"ns.moved.test":        {always: "glue-mismatch ns"},
		"truncating.example":   {always: "tcp-only truncating"},
		"ns.lapsed.test":       {always: "host-domain-unregistered ns"},
		"balancer.example":     {always: "soa-unanswered balancer"},
		"ns.provider.example":  {always: "lame-at-provider ns"},
		"udp.example":          {deep: "no-tcp udp"},
		"open.example":         {deep: "open-recursion open"},
		"under_score.example":  {deep: "invalid-host-name under_score"},
		"twin.example":         {deep: "shared-address good twin"},
		"neighbour.example":    {deep: "single-network"},
		"ns.expired.test":      {deep: "orphan-glue ns"},
	}
	for host := range cases {
		w.Delegate(host+".customer.test", slices.Compact([]registry.Name{"good.example", host})...)
	}
	delegations := w.Delegations()
	p := newProber(t, w, func(c *Config) { c.Timeout, c.Redirect[good.Addr.Next()] = 3*testTimeout, other.Listen })
	shallow := sweep(t, p, delegations...)
	deep := checkAll(t, p, delegations...)
	for host, c := range cases {
		domain := host + ".customer.test"
		if got := describeFindings(shallow.of[domain]); got != c.always {
			t.Errorf("%s: got %q, want %q", host, got, c.always)
		}
		if got := describeFindings(deep[domain]); got != c.always+c.deep {
			t.Errorf("%s, deep: got %q, want %q", host, got, c.always+c.deep)
		}
	}
}

func checkAll(t *testing.T, p *Prober, delegations ...registry.Delegation) map[registry.Name]registry.Verdict {
	t.Helper()
	verdicts, err := p.Check(t.Context(), delegations...)
	if err != nil {
		t.Fatal(err)
	}
	byName := map[registry.Name]registry.Verdict{}
	for _, v := range verdicts {
		byName[v.Domain] = v
	}
	return byName
}

func wantFindings(t *testing.T, p *Prober, d registry.Delegation, want string) registry.Verdict {
	t.Helper()
	v := checkAll(t, p, d)[d.Name]
	if got := describeFindings(v); got != want {
		t.Errorf("%s: got %q, want %q\n%+v", d.Name, got, want, v)
	}
	return v
}

func TestAServerIsAskedAboutItselfOnce(t *testing.T) {
	w := newWorld(t)
	server := w.AddHost("a.example")
	w.AddHost("b.example")
	const domains, aboutItself = 50, 6 // TCP, recursion, and four for EDNS
	checkAll(t, newProber(t, w, func(c *Config) { c.Timeout = 10 * time.Second }), delegateMany(w, "shop", domains, "a.example", "b.example")...)
	if udp, tcp := server.Queries(); tcp != 1 || udp+tcp > 2*domains+aboutItself+2 { // a self-test may ask too
		t.Errorf("it got %d queries over UDP and %d over TCP", udp, tcp)
	}
}

func TestOneDomainsFaultIsNotTakenForItsServers(t *testing.T) {
	w := newWorld(t)
	broken := dnsworld.For("broken.test", withOPT((*dns.OPT).Do, dnsworld.ServFail()))
	slow := dnsworld.For("sound.test", dnsworld.First(1, dnsworld.Silent())) // so that the broken one is served first
	w.AddHost("a.example", broken, slow)
	w.AddHost("b.example", broken)
	found := checkAll(t, newProber(t, w), w.Delegate("broken.test", "a.example", "b.example"), w.Delegate("sound.test", "a.example", "b.example"))
	if broken, sound := describeFindings(found["broken.test"]), describeFindings(found["sound.test"]); broken != "edns-blocked a b" || sound != "" {
		t.Errorf("got %q and %q", broken, sound)
	}
}

func TestAFindingIsNotMadeAgainstAnOutdatedSource(t *testing.T) {
	w := newWorld(t)
	for _, host := range []registry.Name{"a.example", "b.example", "c.example"} {
		w.AddHost(host)
	}
	p := newProber(t, w)
	signed := w.SetDomain(dnsworld.Domain{Name: "shop.test", Hosts: []registry.Name{"a.example", "b.example"},
		DS: []registry.DS{{KeyTag: 1, Algorithm: dns.ED25519, DigestType: dns.SHA256, Digest: "c0ffee"}}})
	wantFindings(t, p, signed, "no-matching-dnskey a b")
	unsigned := w.Delegate("shop.test", "a.example", "b.example")
	wantFindings(t, p, signed, "")
	signed.Proposed = true
	wantFindings(t, p, signed, "no-matching-dnskey a b")
	w.Delegate("shop.test", "a.example", "c.example")
	wantFindings(t, p, unsigned, "")
}

func TestAServerThatFallsSilentSettlesNothing(t *testing.T) {
	w := newWorld(t)
	w.AddHost("a.example", afterFirst(dnsworld.Silent()))
	d := w.SetDomain(dnsworld.Domain{Name: "shop.test", Hosts: []registry.Name{"a.example"},
		DS: []registry.DS{{KeyTag: 1, Algorithm: dns.ED25519, DigestType: dns.SHA256, Digest: "c0ffee"}}})
	var o outcome
	job := o.job([]registry.Delegation{d})
	job.Deep, job.Quick = true, true
	if err := newProber(t, w).Run(t.Context(), job); err != nil {
		t.Fatal(err)
	}
	v := o.of[d.Name]
	if describeFindings(v) != "single-name-server" || !v.Unsettled.Has(registry.DNSSECUnanswered) || !v.Unsettled.Has(registry.NoTCP) {
		t.Errorf("got %+v", v)
	}
}

func afterFirst(then dnsworld.Behaviour) dnsworld.Behaviour {
	var asked atomic.Bool
	return dnsworld.When(func(dns.ResponseWriter, *dns.Msg) bool { return asked.Swap(true) }, then)
}

func TestOnlySignedDomainsCostQueriesToValidate(t *testing.T) {
	w := newWorld(t)
	plain := w.AddHost("plain.example")
	w.AddHost("a.example")
	signed := w.SetDomain(dnsworld.Domain{Name: "signed.test", Hosts: []registry.Name{"a.example"},
		DS: []registry.DS{{KeyTag: 1, Algorithm: dns.ED25519, DigestType: dns.SHA256, Digest: "c0ffee"}}})
	plain.Set(dnsworld.When(func(_ dns.ResponseWriter, query *dns.Msg) bool {
		if query.Question[0].Qtype != dns.TypeSOA || query.IsEdns0() != nil {
			t.Errorf("an unsigned domain's server was asked %v", query)
		}
		return false
	}))
	var o outcome
	job := o.job([]registry.Delegation{signed, w.Delegate("plain.test", "plain.example")})
	job.DNSSEC = true
	if err := newProber(t, w, func(c *Config) { c.Timeout = time.Second }).Run(t.Context(), job); err != nil {
		t.Fatal(err)
	}
	if v := o.of[signed.Name]; describeFindings(v) != "single-name-server, no-matching-dnskey a" || !v.LookedFor(registry.HostBogus) || v.LookedFor(registry.NoTCP) {
		t.Errorf("got %+v", v)
	}
}

func TestNameServersInACycle(t *testing.T) {
	w := newWorld(t)
	w.Resolver.Set(dnsworld.For("hen.test", dnsworld.ServFail()), dnsworld.For("egg.test", dnsworld.ServFail()), dnsworld.For("down.test", dnsworld.ServFail()))
	w.Delegate("egg.test", "ns.hen.test")
	w.SetGlue("ns.down.test", w.AddServer(dnsworld.Silent()).Addr)
	w.Delegate("down.test", "ns.down.test", "ns.shop.test")
	w.AddHost("good.example")
	found := checkAll(t, newProber(t, w), w.Delegate("hen.test", "a.egg.test", "b.egg.test"), w.Delegate("shop.test", "good.example", "other.down.test"))
	if hen, shop := describeFindings(found["hen.test"]), describeFindings(found["shop.test"]); hen != "cyclic-dependency a b" || shop != "" {
		t.Errorf("got %q and %q", hen, shop)
	}
}

func TestTheLargestReferral(t *testing.T) {
	w := newWorld(t)
	p := newProber(t, w)
	var hosts []registry.Name
	for i := range 7 { // the header and the longest question take 271 octets, and each of these 40
		hosts = append(hosts, registry.Name(fmt.Sprintf("ns.%s.long%d", strings.Repeat("x", 17), i)))
		w.AddHost(hosts[i])
	}
	wantFindings(t, p, w.Delegate("fits.test", hosts[:6]...), "")
	wantFindings(t, p, w.Delegate("large.test", hosts...), "referral-too-large")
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
	// These come of comparing vantages or checks, and of the operator's policy.
	checked := []registry.FindingKind{registry.VantageFailing, registry.SingleAS, registry.ZoneClaimable, registry.Revived, registry.HostDomainRegistered}
	for _, check := range findingChecks() {
		checked = append(checked, check.reports...)
		for _, v := range []registry.Verdict{{}, {DNSSEC: true}} {
			if slices.ContainsFunc(check.reports, func(kind registry.FindingKind) bool { return v.LookedFor(kind) != v.LookedFor(check.reports[0]) }) {
				t.Errorf("some of %v are deeper than others", check.reports)
			}
		}
	}
	slices.Sort(checked)
	if !slices.Equal(checked, registry.FindingKinds()) {
		t.Errorf("there are checks for %v", checked)
	}
	if last := checked[len(checked)-1]; !registry.SetOfKinds(last).Has(last) {
		t.Error("a KindSet has no room for", last)
	}
}
