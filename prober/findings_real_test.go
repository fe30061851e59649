package prober

import (
	"cmp"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/registry"
)

// realScenario is a domain with two name servers: NSD, and Knot or BIND.
type realScenario struct {
	want string // each finding with its servers, and nothing else

	unsigned  bool
	algorithm string
	signing   []string // options of dnssec-signzone
	ds        func(key *dns.DNSKEY) []*dns.DS

	// What happens to both servers, and to the second alone.
	edit, editB         func(signed, unsigned string) string
	firewall, firewallB dnsworld.Behaviour
	hostsIn             string // the zone of its hosts, if that is another scenario's
}

func lasting(from, until int) []string {
	return []string{"-s", fmt.Sprintf("now%+d", from*3600), "-e", fmt.Sprintf("now%+d", until*3600)}
}

func replacing(pattern, with string) func(signed, _ string) string {
	return func(signed, _ string) string { return regexp.MustCompile(pattern).ReplaceAllString(signed, with) }
}

func notSigned(_, unsigned string) string { return unsigned }

func forType(qtype uint16, then dnsworld.Behaviour) dnsworld.Behaviour {
	return dnsworld.When(func(_ dns.ResponseWriter, query *dns.Msg) bool { return query.Question[0].Qtype == qtype }, then)
}

func withOPT(match func(*dns.OPT) bool, then dnsworld.Behaviour) dnsworld.Behaviour {
	return dnsworld.When(func(_ dns.ResponseWriter, query *dns.Msg) bool {
		return query.IsEdns0() != nil && match(query.IsEdns0())
	}, then)
}

// answering is dnsworld.Rcode in front of a real server.
func answering(rcode int) dnsworld.Behaviour {
	return dnsworld.Handle(func(out dns.ResponseWriter, query *dns.Msg) { _ = out.WriteMsg(new(dns.Msg).SetRcode(query, rcode)) })
}

func realScenarios() map[string]realScenario {
	const day = 24
	spoilt := func(ds *dns.DS) *dns.DS {
		ds.Digest = strings.Repeat("0", len(ds.Digest))
		return ds
	}
	wrongDS := func(key *dns.DNSKEY) []*dns.DS { return []*dns.DS{spoilt(key.ToDS(dns.SHA256))} }
	dropDO := withOPT((*dns.OPT).Do, dnsworld.Silent())
	noEDNS := withOPT(func(*dns.OPT) bool { return true }, answering(dns.RcodeFormatError))
	return map[string]realScenario{
		"valid":       {},
		"valid-rsa":   {algorithm: "RSASHA256"},
		"valid-ed448": {algorithm: "ED448"},
		"plain":       {unsigned: true},
		"short-lived": {signing: lasting(-1, 2)},
		"nsec3":       {signing: []string{"-3", "-", "-H", "0"}},
		"lossy":       {firewall: dnsworld.Loss(0.2)},
		"spare-ds": {ds: func(key *dns.DNSKEY) []*dns.DS {
			return []*dns.DS{key.ToDS(dns.SHA256), {KeyTag: 1, Algorithm: dns.ECDSAP256SHA256, DigestType: dns.SHA256, Digest: strings.Repeat("0", 64)}}
		}},
		"unknown-algorithm": {edit: notSigned, ds: func(*dns.DNSKEY) []*dns.DS {
			return []*dns.DS{{KeyTag: 1, Algorithm: 200, DigestType: dns.SHA256, Digest: strings.Repeat("0", 64)}}
		}},

		"expiring":      {want: "signature-expiring a b", signing: lasting(-29*day, day)},
		"just-expired":  {want: "signature-expiring a b", signing: lasting(-30*day, -2)},
		"expired":       {want: "signature-expired a b", signing: lasting(-30*day, -2*day)},
		"clock-ahead":   {signing: lasting(2, 30*day)},
		"early":         {want: "signature-invalid a b", signing: lasting(2*day, 30*day)},
		"edited":        {want: "signature-invalid a b", edit: replacing("hostmaster", "postmaster")},
		"keys-unsigned": {want: "signature-invalid a b", edit: replacing(`.*\sRRSIG\s+DNSKEY.*`, "")},
		"wrong-ds":      {want: "no-matching-dnskey a b", ds: wrongDS},
		"signing-off":   {want: "no-matching-dnskey a b", edit: notSigned},
		"only-sha1-fits": {want: "deprecated-algorithm", ds: func(key *dns.DNSKEY) []*dns.DS {
			return append(wrongDS(key), key.ToDS(dns.SHA1))
		}},
		"keys-dropped": {want: "dnssec-unanswered a b", firewall: forType(dns.TypeDNSKEY, dnsworld.Silent())},
		"keys-refused": {want: "dnssec-unanswered a b", firewall: forType(dns.TypeDNSKEY, answering(dns.RcodeRefused))},
		"do-dropped":   {want: "dnssec-unanswered a b", firewall: dropDO},
		"old-servers":  {want: "dnssec-unanswered a b", firewall: noEDNS},

		"one-unsigned":  {want: "dnssec-partial b", editB: notSigned},
		"one-edited":    {want: "dnssec-partial b", editB: replacing(`(RRSIG\s+SOA\s+\d+\s+\d+\s+)60`, "${1}61")},
		"one-drops-key": {want: "dnssec-partial b", firewallB: forType(dns.TypeDNSKEY, dnsworld.Silent())},
		"one-drops-do":  {want: "dnssec-partial b", firewallB: dropDO},
		"sha1":          {want: "deprecated-algorithm", algorithm: "RSASHA1"},
		"salted":        {want: "nsec3-parameters", signing: []string{"-3", "c0ffee", "-H", "10"}},
		"bogus-hosts":   {want: "host-bogus a b", unsigned: true, hostsIn: "expired"},
		"signed-hosts":  {unsigned: true, hostsIn: "valid"},

		"plain-do-dropped":   {want: "edns-blocked a b", unsigned: true, firewall: dropDO},
		"plain-one-drops-do": {want: "edns-failing b", unsigned: true, firewallB: dropDO},
		"plain-old-servers":  {want: "edns-noncompliant a b", unsigned: true, firewall: noEDNS},
		"drops-version-1":    {want: "edns-noncompliant b", firewallB: withOPT(func(o *dns.OPT) bool { return o.Version() > 0 }, dnsworld.Silent())},
		"refuses-tcp":        {want: "no-tcp b", firewallB: dnsworld.OverTCP(answering(dns.RcodeRefused))},
		"refuses-ns":         {want: "ns-unanswered b", firewallB: forType(dns.TypeNS, answering(dns.RcodeRefused))},
		"other-ns":           {want: "ns-mismatch b", unsigned: true, editB: replacing(`NS a\.`, "NS c.")},
		"other-soa":          {want: "soa-mismatch a, soa-mismatch b", unsigned: true, editB: replacing("hostmaster", "postmaster")},
	}
}

// describeFindings gives each finding as its kind and the first label of each of its servers.
func describeFindings(v registry.Verdict) string {
	var texts []string
	for _, f := range registry.MergeFindings(slices.Clone(v.Findings)) {
		words := []string{f.Kind.String()}
		for _, host := range f.Servers() {
			label, _, _ := strings.Cut(string(host), ".")
			words = append(words, label)
		}
		texts = append(texts, strings.Join(words, " "))
	}
	return strings.Join(texts, ", ")
}

// realWorld has the scenarios under a signed parent, and an Unbound that trusts the parent's key.
type realWorld struct {
	*dnsworld.World
	delegations []registry.Delegation
	validator   netip.AddrPort
}

func newRealWorld(t *testing.T, scenarios map[string]realScenario) *realWorld {
	w := &realWorld{World: newWorld(t)}
	parent := "$TTL 60\n@ SOA a.nic hostmaster 1 3600 900 604800 60\n@ NS a.nic\n"
	zonesA, zonesB, stubs := zoneTexts{}, zoneTexts{}, ""
	fronts := map[string][2]*dnsworld.Server{}
	for name := range scenarios {
		fronts[name] = [2]*dnsworld.Server{w.AddServer(), w.AddServer()}
	}
	for name, sc := range scenarios {
		d := registry.Delegation{Name: registry.Name(name + ".test")}
		text := "$TTL 60\n@ SOA primary.example. hostmaster.example. 1 3600 900 604800 60\n"
		stubs += fmt.Sprintf("stub-zone:\n  name: %s\n", d.Name)
		for i, label := range []string{"a", "b"} {
			host := registry.Name(label + "." + name + ".example")
			if sc.hostsIn == "" {
				w.SetHost(host, fronts[name][i].Addr)
			} else {
				host = registry.Name(label + "." + name + "." + sc.hostsIn + ".test")
			}
			d.NameServers = append(d.NameServers, registry.NameServer{Host: host})
			text += fmt.Sprintf("@ NS %s.\n", host)
			parent += fmt.Sprintf("%s NS %s.\n", name, host)
			stubs += fmt.Sprintf("  stub-addr: 127.0.0.1@%d\n", fronts[name][i].Listen.Port())
			for other, user := range scenarios {
				if user.hostsIn == name {
					text += fmt.Sprintf("%s.%s A %s\n", label, other, fronts[other][i].Addr)
				}
			}
		}
		signed := text
		if !sc.unsigned {
			s := newSigner(t, d.Name, cmp.Or(sc.algorithm, "ECDSAP256SHA256"))
			signed = s.sign(text, sc.signing...)
			signers := []*dns.DS{s.key.ToDS(dns.SHA256)}
			if sc.ds != nil {
				signers = sc.ds(s.key)
			}
			for _, ds := range signers {
				d.DS = append(d.DS, registry.DS{KeyTag: ds.KeyTag, Algorithm: ds.Algorithm, DigestType: ds.DigestType, Digest: ds.Digest})
				parent += fmt.Sprintf("%s DS %d %d %d %s\n", name, ds.KeyTag, ds.Algorithm, ds.DigestType, ds.Digest)
			}
		}
		if sc.edit != nil {
			signed = sc.edit(signed, text)
		}
		zonesA[d.Name], zonesB[d.Name] = signed, signed
		if sc.editB != nil {
			zonesB[d.Name] = sc.editB(signed, text)
		}
		w.delegations = append(w.delegations, d)
	}

	parentSigner := newSigner(t, w.Zone, "ECDSAP256SHA256")
	w.Parent.Set(forward(nsd.start(t, zoneTexts{w.Zone: parentSigner.sign(parent + fmt.Sprintf("a.nic A %s\n", w.Parent.Addr))}, "")))
	first, seconds := nsd.start(t, zonesA, ""), []netip.AddrPort{knot.start(t, zonesB, ""), bind.start(t, zonesB, "")}
	for name, sc := range scenarios {
		set := func(s *dnsworld.Server, behaviours ...dnsworld.Behaviour) {
			s.Set(slices.DeleteFunc(behaviours, func(b dnsworld.Behaviour) bool { return b == nil })...)
		}
		set(fronts[name][0], sc.firewall, forward(first))
		set(fronts[name][1], sc.firewall, sc.firewallB, forward(seconds[len(name)%2]))
	}
	anchor := parentSigner.key.ToDS(dns.SHA256)
	w.validator = unbound.start(t, nil, fmt.Sprintf("  trust-anchor: \"test. DS %d %d %d %s\"\n%s", anchor.KeyTag, anchor.Algorithm, anchor.DigestType, anchor.Digest, stubs)+
		fmt.Sprintf("stub-zone:\n  name: test\n  stub-addr: 127.0.0.1@%[1]d\nstub-zone:\n  name: .\n  stub-addr: 127.0.0.1@%[1]d\n", w.Parent.Listen.Port()))
	w.Resolver.Set(dnsworld.For("expired.test", forward(w.validator)), dnsworld.For("valid.test", forward(w.validator)))
	return w
}

// resolves asks Unbound, and like any client asks again after silence. Behind a firewall
// that drops every query, Unbound tries for minutes.
func (w *realWorld) resolves(domain registry.Name, tries int) bool {
	client := dns.Client{Timeout: 3 * time.Second}
	for range tries {
		if reply, _, err := client.Exchange(new(dns.Msg).SetQuestion(domain.FQDN(), dns.TypeSOA), w.validator.String()); err == nil {
			return reply.Rcode == dns.RcodeSuccess && len(reply.Answer) > 0
		}
	}
	return false
}

func TestFindingsOnRealServersAgreeWithUnbound(t *testing.T) {
	scenarios := realScenarios()
	w := newRealWorld(t, scenarios)
	p := newProber(t, w.World, func(c *Config) { c.Timeout = 3 * testTimeout })

	// Each domain is checked as a sweep has it, and as check fetches it.
	var fetched []registry.Delegation
	for _, d := range w.delegations {
		fetched = append(fetched, listed(d.Name))
	}
	var checks sync.WaitGroup
	for _, delegations := range [][]registry.Delegation{w.delegations, fetched} {
		checks.Go(func() {
			verdicts, err := p.Check(t.Context(), delegations...)
			if err != nil {
				t.Error(err)
			}
			for _, v := range verdicts {
				want := scenarios[strings.TrimSuffix(string(v.Domain), ".test")].want
				if state, _ := v.State(); state != registry.OK || describeFindings(v) != want || v.Unsettled != 0 {
					t.Errorf("%s is %s with %q, want ok with %q\n%+v, unsettled %b", v.Domain, state, describeFindings(v), want, v.Findings, v.Unsettled)
				}
				checks.Go(func() {
					outage := slices.ContainsFunc(v.Findings, func(f registry.Finding) bool { return f.Severity() == registry.SeverityOutage })
					if outage && w.resolves(v.Domain, 1) || !outage && !w.resolves(v.Domain, 20) {
						t.Errorf("%s: Unbound disagrees with outage=%t", v.Domain, outage)
					}
				})
			}
		})
	}
	checks.Wait()
}
