package prober

import (
	"cmp"
	"slices"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// traits are the faults of a server that no domain has a part in, found once a run.
type traits struct {
	pending
	noTCP, openRecursion bool
}

// inspect looks for the findings that cost extra queries, at the servers that are
// ok. A question that goes unanswered proves nothing, and is no finding.
func (t *trial) inspect() {
	var checks []func(done func())
	inspected := -1
	for i := range t.probes {
		p := &t.probes[i]
		if p.evidence.Code != registry.CodeAuthoritative {
			continue
		}
		checks = append(checks, p.checkTraits)
		if p.link != inspected {
			inspected = p.link
			checks = append(checks, p.checkNameServers, p.checkDNSSEC)
		}
	}
	done := after(len(checks)+1, func() {
		slices.SortFunc(t.verdict.Findings, func(a, b registry.Finding) int {
			return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Host, b.Host), cmp.Compare(a.Detail, b.Detail))
		})
		t.verdict.Findings = slices.Compact(t.verdict.Findings)
		t.finish()
	})
	for _, check := range checks {
		check(done)
	}
	done()
}

func (p *probe) host() registry.Name { return p.trial.verdict.Links[p.link].Host }

// askBriefly puts a further question to a server. The reply is nil if none came.
func (e *engine) askBriefly(s *server, what question, done func(*dns.Msg)) {
	s.waiting++
	e.ask(&query{question: what, server: s, patience: brief, asker: askerFunc(func(_ *query, r result) {
		s.waiting--
		done(parse(r.message))
	})})
}

func isAuthoritative(reply *dns.Msg) bool {
	return reply != nil && reply.Authoritative && reply.Rcode == dns.RcodeSuccess
}

func (p *probe) checkTraits(done func()) {
	s := p.server
	if s.traits == nil {
		s.traits = p.trial.engine.findTraits(s, p.name)
	}
	s.traits.then(func() {
		if s.traits.noTCP {
			p.trial.report(registry.NoTCP, p.host(), p.evidence.Address.String())
		}
		if s.traits.openRecursion {
			p.trial.report(registry.OpenRecursion, p.host(), p.evidence.Address.String())
		}
		done()
	})
}

func (e *engine) findTraits(s *server, served registry.Name) *traits {
	found := new(traits)
	answered := after(2, found.finish)
	e.ask(&query{question: soaQuestion(served), server: s, patience: tcpOnly, asker: askerFunc(func(_ *query, r result) {
		found.noTCP = r.failure.State() == registry.Lame
		answered()
	})})
	e.askBriefly(s, e.watch.uncachedQuestion(), func(reply *dns.Msg) {
		// Some servers set RA and then refuse; only a lookup carried through counts.
		found.openRecursion = reply != nil && reply.RecursionAvailable && !reply.Authoritative &&
			(reply.Rcode == dns.RcodeNameError || len(reply.Answer) > 0)
		answered()
	})
	return found
}

func (p *probe) checkNameServers(done func()) {
	t := p.trial
	t.engine.askBriefly(p.server, question{name: p.name, qtype: dns.TypeNS}, func(reply *dns.Msg) {
		defer done()
		if !isAuthoritative(reply) {
			return
		}
		child := hostsIn(reply.Answer, p.name)
		parent := make([]registry.Name, len(t.verdict.Links))
		for i := range parent {
			parent[i] = t.verdict.Links[i].Host
		}
		if !subset(child, parent) || !subset(parent, child) {
			t.report(registry.NSMismatch, "", "the zone lists "+listOf(child))
		}
	})
}

// hostsIn returns the sorted targets of an owner's NS records.
func hostsIn(section []dns.RR, owner registry.Name) (hosts []registry.Name) {
	for _, record := range owned[*dns.NS](section, owner) {
		if host := nameOf(record.Ns); host != "" {
			hosts = append(hosts, host)
		}
	}
	slices.Sort(hosts)
	return slices.Compact(hosts)
}

func (p *probe) checkDNSSEC(done func()) {
	t := p.trial
	signers := slices.DeleteFunc(slices.Clone(t.Delegation.DS), unsupportedDS)
	if len(signers) == 0 {
		done()
		return
	}
	var keys, soa *dns.Msg
	answered := after(2, func() {
		if isAuthoritative(keys) && isAuthoritative(soa) {
			if kind, detail := checkChain(p.name, signers, keys.Answer, soa.Answer, t.engine.date); kind != 0 {
				t.report(kind, p.host(), detail)
			}
		}
		done()
	})
	t.engine.askBriefly(p.server, question{name: p.name, qtype: dns.TypeDNSKEY, dnssec: true}, func(reply *dns.Msg) { keys = reply; answered() })
	t.engine.askBriefly(p.server, question{name: p.name, qtype: dns.TypeSOA, dnssec: true}, func(reply *dns.Msg) { soa = reply; answered() })
}
