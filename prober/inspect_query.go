package prober

import (
	"cmp"
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// faultyAnswer stands for a usable reply that has a fault, while that is being proven.
// No true error of an inquiry has the same reason, so the two are counted apart.
const faultyAnswer = registry.CodeApexCNAME

// inquiry is a question that a finding depends on. Silence and errors need the proof
// of a verdict (proof.go), and so does a fault in the answer that can mean an outage.
// Any other fault must be seen twice.
type inquiry struct {
	question
	overTCP bool
	usable  func(*dns.Msg) bool // nil for an answer with authority; any other reply is an error
	faulty  func(*dns.Msg) bool // nil if nothing in a usable reply is a fault
	grave   bool                // a fault can mean an outage
	odds    float64             // zero for findingOdds
}

// answer is a usable reply, or else a proven failure. With neither, nothing is known.
type answer struct {
	reply   *dns.Msg
	failure registry.Code
	doubt   registry.Code
}

func (in inquiry) newQuery(s *server, then func(answer)) *plainQuery {
	var latest *dns.Msg
	proof := standard{odds: cmp.Or(in.odds, findingOdds), onlyTCP: in.overTCP, noTCPLook: true}
	q := newQuery(s, in.question, proof, func(r result) {
		switch {
		case r.message != nil, r.failure == faultyAnswer:
			then(answer{reply: latest})
		case r.failure.State() == registry.Lame:
			then(answer{failure: r.failure})
		default:
			then(answer{doubt: r.failure})
		}
	})
	q.judge = func(message []byte) reading {
		reply := parse(message)
		if reply == nil || in.usable == nil && !isAuthoritative(reply) || in.usable != nil && !in.usable(reply) {
			return reading{failed, errorIn(reply)}
		}
		first := latest == nil
		latest = reply
		switch {
		case in.faulty == nil || !in.faulty(reply):
		case in.grave:
			return reading{failed, faultyAnswer}
		case first:
			return reading{kind: unclear}
		}
		return reading{kind: accepted}
	}
	return q
}

func errorIn(reply *dns.Msg) registry.Code {
	switch {
	case reply == nil:
		return registry.CodeMalformed
	case reply.Rcode == dns.RcodeNameError:
		return registry.CodeNXDomain
	}
	return cmp.Or(errorCode(reply.Rcode), registry.CodeNotAuthoritative)
}

// inquire asks on behalf of every domain of a server.
func (e *engine) inquire(s *server, in inquiry, then func(answer)) {
	e.ask(&in.newQuery(s, then).query)
}

// inquire asks the subject's address.
func (s subject) inquire(in inquiry, then func(answer)) {
	var q *plainQuery
	q = in.newQuery(s.probe.server, func(a answer) {
		if a.doubt != 0 {
			s.leaveUnsettled()
		}
		then(a)
		s.done(&q.query)
	})
	s.ask(&q.query)
}

// inquireOfAll asks each of some addresses, and gives their answers in the same order.
func inquireOfAll(addresses []subject, in inquiry, then func([]answer)) {
	answers := make([]answer, len(addresses))
	answered := afterCalls(len(addresses)+1, func() { then(answers) })
	for i, s := range addresses {
		s.inquire(in, func(a answer) {
			answers[i] = a
			answered()
		})
	}
	answered()
}

// liveDelegation is what the parent zone says now.
type liveDelegation struct {
	referral *dns.Msg // nil if it gave none
	outdated bool     // it has other name servers or DS records than the source
}

func (s subject) liveDelegation() *fact[liveDelegation] {
	in := s.inspected()
	if in.parent == nil {
		in.parent = newFact(s.findLiveDelegation)
	}
	return in.parent
}

func (c *domainCheck) findLiveDelegation(found func(liveDelegation)) {
	d := &c.Delegation
	z := c.engine.zoneAt(d.Name.Parent())
	c.askForDelegation(z, func(referral *dns.Msg) {
		if referral == nil || len(delegatedHosts(d.Name, referral)) == 0 {
			found(liveDelegation{})
			return
		}
		live := liveDelegation{referral, !referral.Authoritative && !sameSet(delegatedHosts(d.Name, referral), hostsOf(d))}
		if live.outdated || len(d.DS) == 0 {
			found(live)
			return
		}
		c.askParent(z, question{name: d.Name, qtype: dns.TypeDS}, weighDS, func(reply *dns.Msg) {
			live.outdated = reply != nil && !sameSet(signersIn(reply, d.Name), lowerCased(d.DS))
			found(live)
		})
	})
}

// unlessOutdated reports what was found, unless the source is out of date: then the
// zone has been held to name servers or DS records that resolvers no longer use.
func (s subject) unlessOutdated(report func()) {
	if s.Fetched || s.Delegation.Proposed {
		report()
		return
	}
	given(s, s.liveDelegation(), func(live liveDelegation) {
		if !live.outdated {
			report()
		}
	})
}

func hostsOf(d *registry.Delegation) (hosts []registry.Name) {
	for _, nameServer := range d.NameServers {
		hosts = append(hosts, nameServer.Host)
	}
	return hosts
}

func lowerCased(signers []registry.DS) (lower []registry.DS) {
	for _, ds := range signers {
		ds.Digest = strings.ToLower(ds.Digest)
		lower = append(lower, ds)
	}
	return lower
}
