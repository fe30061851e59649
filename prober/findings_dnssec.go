package prober

import (
	"fmt"
	"slices"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/prober/internal/dnssec"
	"github.com/lamewatch/lamewatch/registry"
)

// bogusLasting is for how many timeouts a host must fail validation: longer than
// resolvers remember a passing failure.
const bogusLasting = 3

// validation does what a validator does: it asks for the zone's keys, and then for a
// signed record. A validator goes on to the next address when one fails, so there is an
// outage only if one of the two questions fails at every address.
type validation struct {
	subject
	chain     *dnssec.Chain
	addresses []subject
	all       bool                    // no other address may serve the zone
	faults    map[*probe]dnssec.Fault // the first that is bogus, or else the first
}

func checkChain(s subject) {
	if s.SignersUnknown {
		s.leaveUnsettled()
		return
	}
	if len(s.Delegation.DS) == 0 {
		return
	}
	v := &validation{subject: s, chain: dnssec.NewChain(s.Delegation.Name, s.Delegation.DS, s.engine.date), faults: map[*probe]dnssec.Fault{}}
	v.addresses, v.all = s.answering()
	if v.chain == nil || len(v.addresses) == 0 {
		return
	}
	v.step(dns.TypeDNSKEY, v.addresses, func() {
		// A load balancer has no SOA record to sign.
		withSOA := slices.DeleteFunc(slices.Clone(v.addresses), func(at subject) bool {
			return at.probe.evidence.Code == registry.CodeAddressOnly || v.faults[at.probe].Kind == registry.DNSSECUnanswered
		})
		v.all = v.all && !slices.ContainsFunc(v.addresses, func(at subject) bool { return at.probe.evidence.Code == registry.CodeAddressOnly })
		v.step(dns.TypeSOA, withSOA, func() {
			v.conclude(false)
			if i := slices.IndexFunc(withSOA, func(at subject) bool { return !v.faults[at.probe].Bogus() }); i >= 0 {
				checkDenial(withSOA[i])
			}
		})
	})
}

// step asks one question of the addresses, and goes on if one of them gives a valid answer.
func (v *validation) step(qtype uint16, addresses []subject, next func()) {
	in := inquiry{
		question: question{name: v.Delegation.Name, qtype: qtype, edns: ednsDNSSEC}, grave: true, odds: oddsOfOutage(addresses),
		faulty: func(reply *dns.Msg) bool { return v.chain.Check(qtype, reply.Answer).Bogus() },
	}
	inquireOfAll(addresses, in, func(answers []answer) {
		valid, sure := len(answers) == 0, v.all
		for i, a := range answers {
			var fault dnssec.Fault
			switch {
			case a.reply != nil:
				fault = v.chain.Check(qtype, a.reply.Answer)
				valid = valid || !fault.Bogus()
			case a.failure != 0:
				fault = dnssec.Fault{Kind: registry.DNSSECUnanswered, Detail: fmt.Sprintf("asked for %s with DO: %s", dns.TypeToString[qtype], a.failure.Meaning())}
			default:
				sure = false
			}
			if known := v.faults[addresses[i].probe]; known.Kind == 0 || fault.Bogus() && !known.Bogus() {
				v.faults[addresses[i].probe] = fault
			}
		}
		if valid {
			next()
			return
		}
		if !sure {
			v.leaveUnsettled()
		}
		v.conclude(sure)
	})
}

// oddsOfOutage lets each of several addresses fail with less proof, since an outage takes them all.
func oddsOfOutage(addresses []subject) float64 {
	if len(addresses) > 1 {
		return findingOdds
	}
	return 1
}

func (v *validation) conclude(outage bool) {
	for _, at := range v.addresses {
		switch fault := v.faults[at.probe]; {
		case fault.Bogus() && outage:
			v.unlessOutdated(func() { at.report(fault.Kind, fault.Detail) })
		case fault.Bogus():
			v.unlessOutdated(func() {
				at.report(registry.DNSSECPartial, fmt.Sprintf("%s: %s", at.probe.evidence.Address, fault.Detail))
			})
		case fault.Kind != 0 && !outage:
			at.report(fault.Kind, fault.Detail)
		}
	}
}

// checkDenial asks for the apex's NSEC record, which a zone with NSEC3 has to deny. Many
// servers fumble the question, and resolvers never ask it, so its failure is no finding.
func checkDenial(s subject) {
	what := question{name: s.Delegation.Name, qtype: dns.TypeNSEC, edns: ednsDNSSEC}
	s.askThen(s.engine.now, s.probe.server, what, standard{tries: fewTries}, func(r result) {
		if reply := parse(r.message); reply == nil {
			s.verdict.Unsettled |= registry.SetOfKinds(registry.NSEC3Parameters)
		} else if parameters := dnssec.CostlyNSEC3(reply.Ns); parameters != "" {
			subject{domainCheck: s.domainCheck, of: s.of}.report(registry.NSEC3Parameters, parameters)
		}
	})
}

func checkSigners(s subject) {
	if s.SignersFailed {
		s.report(registry.DSUnanswered, "its servers give the NS records, and no answer for DS")
	} else if s.SignersUnknown {
		s.leaveUnsettled()
	}
	if deprecated := dnssec.Deprecated(s.Delegation.DS); deprecated != "" {
		s.report(registry.DeprecatedAlgorithm, "the DS records have "+deprecated)
	}
}

// checkHostSignature looks for a host that the resolver finds only with validation turned
// off. Glue spares resolvers the lookup, and a host in the domain shares the domain's fault.
func checkHostSignature(s subject) {
	e, h := s.engine, s.link.host
	if len(s.link.Glue) > 0 || len(h.addresses) == 0 || h.name.Within(s.Delegation.Name) {
		return
	}
	given(s, e.facts.bogusHosts.of(h, func(found func(answer)) { e.validateHost(h, found) }), func(a answer) {
		if a.failure != 0 {
			s.report(registry.HostBogus, "the resolver gives SERVFAIL for its address, unless validation is off")
		} else if a.doubt != 0 {
			s.leaveUnsettled()
		}
	})
}

func (e *engine) validateHost(h *host, found func(answer)) {
	what := question{name: h.name, qtype: dns.TypeA, recurse: true, validate: true}
	if h.addresses[0].Is6() {
		what.qtype = dns.TypeAAAA
	}
	q := newQuery(e.resolvers.servers[0], what, standard{odds: expectedOdds, lasting: e.timeouts(bogusLasting)}, func(r result) {
		if r.failure != registry.CodeHostLookupFailed {
			found(answer{doubt: r.failure})
			return
		}
		e.lookUp(h.name, what.qtype, standard{tries: fewTries}, func(reply *dns.Msg) {
			if reply != nil && len(addressesIn(reply.Answer, h.name)) > 0 {
				found(answer{failure: r.failure})
			} else { // its zone has just failed in some other way
				found(answer{doubt: registry.CodeResolverFailing})
			}
		})
	})
	q.judge, q.priority = e.readLookup, normalPriority
	e.ask(&q.query)
}
