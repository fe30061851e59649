package prober

import (
	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// plainQuery is a query whose asker needs no state of its own.
type plainQuery struct {
	query
	proof    standard
	judge    func(message []byte) reading // nil to accept any reply
	onRepeat func()                       // may be nil
	onEnd    func(result)
}

func newQuery(s *server, what question, proof standard, onEnd func(result)) *plainQuery {
	q := &plainQuery{proof: proof, onEnd: onEnd}
	q.question, q.server, q.asker, q.priority = what, s, q, repeatPriority
	if proof.onlyTCP {
		q.via = tcp
	}
	return q
}

func (q *plainQuery) read(_ *try, message []byte) reading {
	if q.judge == nil {
		return reading{kind: accepted}
	}
	return q.judge(message)
}

func (q *plainQuery) standard() standard { return q.proof }
func (q *plainQuery) concluded(r result) { q.onEnd(r) }

func (q *plainQuery) repeating() {
	if q.onRepeat != nil {
		q.onRepeat()
	}
}

// lookUp asks the resolvers. The reply is nil if they give none that is of use.
func (e *engine) lookUp(name registry.Name, qtype uint16, proof standard, done func(*dns.Msg)) *query {
	q := newQuery(e.resolvers.servers[0], question{name: name, qtype: qtype, recurse: true}, proof, func(r result) { done(parse(r.message)) })
	q.judge = e.readLookup
	e.ask(&q.query)
	return &q.query
}

// readSOA judges a reply to the question for a domain's SOA record.
func readSOA(domain registry.Name, message []byte) (reading, zoneVersion) {
	code, version := classify(domain, message)
	if code == registry.CodeAuthoritative {
		return reading{kind: served}, version
	}
	return reading{failed, code}, version
}
