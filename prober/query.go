package prober

import (
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// query is one question to one server, over as many tries as its patience allows.
type query struct {
	question
	server *server
	asker  asker

	previous, next *query // in the list that it waits in

	sentAt   instant
	patience patience
	via      carrier       // how the present try travels
	sampled  bool          // the governor wants to know the present try's fate
	key      packetKey     // of the present try, if it went by a shared socket
	miss     registry.Code // what became of the last try
	doubted  *result       // the last try's reply, if it may be an impostor's

	tries        uint8         // sent
	misses       uint8         // the tries that count as evidence
	unsent       uint8         // the tries that could not be sent
	worst        registry.Code // the most telling of the misses
	truncated    bool          // the last UDP reply had TC set
	firstContact bool          // it was the first query to its server
	triedTCP     bool
}

// carrier is the way that one try travels.
type carrier uint8

const (
	sharedUDP    carrier = iota
	connectedUDP         // a socket of its own, which sees ICMP errors on every system
	tcp
)

// asker is told how a query ended, once.
type asker interface {
	concluded(*query, result)
}

type askerFunc func(*query, result)

func (f askerFunc) concluded(q *query, r result) { f(q, r) }

// result is a reply, or why there was none.
type result struct {
	message   []byte
	roundTrip time.Duration
	failure   registry.Code
}

func (e *engine) ask(q *query) { e.askAfter(0, q) }

// askAfter begins a query, or begins it anew once it has concluded.
func (e *engine) askAfter(delay time.Duration, q *query) {
	e.open++
	q.misses, q.unsent, q.worst, q.truncated, q.triedTCP = 0, 0, 0, false, false
	q.via = sharedUDP
	if q.patience == tcpOnly {
		q.via = tcp
	}
	e.tryAfter(delay, q)
}

func (e *engine) tryAfter(delay time.Duration, q *query) {
	if delay == 0 {
		e.enqueue(q)
	} else {
		e.alarms.set(e.now+delay, func() { e.enqueue(q) })
	}
}

// replied takes a message that is known to answer q's present try.
func (e *engine) replied(q *query, message []byte, at instant) {
	s, roundTrip := q.server, max(at-q.sentAt, 0)
	e.counters.countAnswer(roundTrip)
	s.hasReplied = true
	cut := q.via != tcp && isTruncated(message)
	if q.via != tcp {
		e.heard(q, message, roundTrip)
		s.udpWorks = s.udpWorks || !cut
	}
	// Truncation is how response rate limiting says "slow down".
	e.settle(q, !cut)
	switch {
	case cut && !q.isControl():
		q.truncated, q.via = true, tcp
		e.enqueue(q)
	case s.resolver && q.patience != rollCall && !resolverAnswered(message):
		e.doubt(q, lookupFailure(message))
	default:
		if !q.isControl() {
			s.loss.answeredAfter(q.misses)
		}
		if q.firstContact {
			q.firstContact = false
			e.family(s).loss.answeredAfter(q.misses)
		}
		if r := (result{message: message, roundTrip: roundTrip}); mayBeImpostor(message) && !s.resolver && !q.isControl() {
			e.doubtReply(q, r)
		} else {
			e.conclude(q, r)
		}
	}
}

// missed takes a try that brought no reply.
func (e *engine) missed(q *query, code registry.Code) {
	switch code {
	case registry.CodeCannotSend:
		e.counters.unsent.Add(1)
	case registry.CodePortUnreachable, registry.CodeTCPRefused:
		e.counters.refused.Add(1)
	default:
		e.counters.timedOut.Add(1)
	}
	e.settle(q, false)
	if code == registry.CodePortUnreachable {
		q.server.portClosed = !q.server.answers()
	}
	if q.patience == rollCall {
		e.conclude(q, result{failure: code})
	} else {
		e.doubt(q, code)
	}
}

// settle ends the present try.
func (e *engine) settle(q *query, delivered bool) {
	s := q.server
	s.inFlight--
	if q.sampled {
		q.sampled = false
		s.governor.Settle(delivered, s.answers())
	}
	e.schedule(s)
}

// blame concludes a query whose failure, or doubted reply, is the server's own.
func (e *engine) blame(q *query, code registry.Code) {
	if q.doubted != nil {
		e.conclude(q, *q.doubted)
	} else {
		e.conclude(q, result{failure: code})
	}
}

func (e *engine) conclude(q *query, r result) {
	e.open--
	q.asker.concluded(q, r)
}
