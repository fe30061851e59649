package prober

import (
	"github.com/lamewatch/lamewatch/registry"
)

// query is one question to one server, over as many tries as it takes.
type query struct {
	question // as the next try will ask it
	server   *server
	asker    asker

	// A query waits in a list to be sent, or for its timer.
	list           *queryList
	previous, next *query
	timer          timer

	first    try
	latest   *try
	failures *failures // nil until a try fails

	tries       uint8
	priority    priority
	via         carrier // how the next try will travel
	wantControl bool    // the next try is to be followed by a control
	awaitsProof bool    // the timer leads to decide, and not to another try
	oneTry      bool    // it is itself a test, which is sent at once, and whose first failure ends it
	done        bool
}

// try is one packet or one connection of a query. A reply to it counts for as long
// as the query is open, even after its own timeout.
type try struct {
	query   *query
	server  *server
	earlier *try
	control *control // the one that was sent right behind it, if any

	sentAt instant
	key    packetKey
	socket int32
	qtype  uint16
	via    carrier

	inFlight       bool // it has had no reply, and has not timed out
	expected       bool // a reply to it would be recognised
	accounted      bool // the server's loss estimate knows its fate
	sampled        bool // the governor wants to know its fate
	truncated      bool // it is over TCP because the try before was truncated
	intercepted    bool // its reply may have been an interceptor's
	needsNoControl bool // the server's other answers stand in for one
	lingers        bool // it stays expected after its query has ended
	openLookup     bool // it counts among the resolver's open lookups
	repeatsLookup  bool // and so does an earlier try
}

// carrier is the way that a try travels.
type carrier uint8

const (
	sharedUDP    carrier = iota
	connectedUDP         // a socket of its own, which sees ICMP errors on every system
	tcp
)

// priority chooses one of a server's queues.
type priority uint8

const (
	repeatPriority priority = iota // to finish what is begun
	normalPriority
	lowPriority // links that were lame, and lookups that no verdict depends on
	priorities
)

// asker is whoever needs a query's answer.
type asker interface {
	// read judges a reply to a try. It may be called after concluded, for a resolver or a control.
	read(t *try, message []byte) reading
	// standard says what it takes for the query's failure to stand.
	standard() standard
	// repeating is called before each further try, and may change the question's type.
	repeating()
	// concluded is called once.
	concluded(result)
}

// reading is what a reply is worth.
type reading struct {
	kind readingKind
	code registry.Code // for a failure
}

type readingKind uint8

const (
	served   readingKind = iota // the server did its job, which ends the query
	accepted                    // it ends the query, and says nothing of the server
	unclear                     // it is no failure, but the question must be asked again
	failed
)

// result is the reply that ended a query, or else the failure that did.
type result struct {
	message []byte
	failure registry.Code
	seen    registry.Code // what the tries met, if failure says why that does not count
}

// ask starts a query.
func (e *engine) ask(q *query) {
	q.timer.owner = q
	e.enqueue(q)
}

// askAt starts a query later.
func (e *engine) askAt(when instant, q *query) {
	q.timer.owner = q
	e.timers.set(&q.timer, when)
}

func (q *query) expire(e *engine) {
	switch {
	case q.latest != nil && q.latest.inFlight:
		e.missed(q.latest, registry.CodeTimeout)
	case q.awaitsProof:
		e.decide(q)
	default:
		e.enqueue(q)
	}
}

// replied takes a message that is known to answer a try.
func (e *engine) replied(t *try, message []byte, at instant) {
	q, current := t.query, t.inFlight
	roundTrip := max(at-t.sentAt, 0)
	if !current && !e.has(lateReplies) {
		return
	}
	if current {
		e.counters.countAnswer(roundTrip)
	}
	if t.server.isResolver || !mayBeIntercepted(message) || !t.server.heard {
		t.server.noteRoundTrip(t, roundTrip)
	}
	if t.via != tcp && isTruncated(message) {
		e.noteContact(t.server, message)
		if current {
			e.land(t, false) // truncation is how response rate limiting says "slow down"
			q.via, q.priority = tcp, repeatPriority
			t.truncated = true
			e.enqueue(q)
		}
		return
	}
	r := q.asker.read(t, message)
	t.intercepted = r.kind == failed && !t.server.isResolver && mayBeIntercepted(message)
	e.noteReply(t, r, message)
	if current {
		e.land(t, r.kind != failed || !t.server.erratic())
	}
	switch {
	case q.done:
	case r.kind == served || r.kind == accepted:
		if q.latest.inFlight {
			e.counters.countAnswer(roundTrip)
		}
		e.conclude(q, result{message: message})
	case r.kind == unclear:
		if current {
			e.repeat(q, e.now)
		}
	case !current:
		e.countFailure(t, r.code)
	default:
		e.tryFailed(t, r.code)
	}
}

// missed takes a try that brought no reply.
func (e *engine) missed(t *try, code registry.Code) {
	switch code {
	case registry.CodeCannotSend:
		e.counters.unsent.Add(1)
	case registry.CodePortUnreachable, registry.CodeTCPRefused:
		e.counters.refused.Add(1)
	default:
		e.counters.timedOut.Add(1)
	}
	if code == registry.CodePortUnreachable {
		t.server.portClosed = !t.server.replied
	}
	e.land(t, false)
	e.tryFailed(t, code)
}

// land takes a try out of flight.
func (e *engine) land(t *try, delivered bool) {
	s := t.server
	t.inFlight = false
	e.timers.stop(&t.query.timer)
	if t.via == sharedUDP {
		e.udp.inFlight--
	}
	if t.sampled && e.has(slowingDown) {
		s.governor.Settle(delivered, s.failsNeedlessly())
	}
}

// conclude ends a query, whatever it is waiting for.
func (e *engine) conclude(q *query, r result) {
	q.done = true
	if q.latest != nil && q.latest.inFlight {
		e.land(q.latest, true)
	}
	e.timers.stop(&q.timer)
	if q.list != nil {
		q.list.remove(q)
	}
	for t := q.latest; t != nil; t = t.earlier {
		// A resolver is still working on the tries since the one that it answered.
		if !t.lingers || t.accounted {
			e.forget(t)
		}
	}
	q.asker.concluded(r)
}

// giveUp concludes a query without a verdict on its server.
func (e *engine) giveUp(q *query, doubt registry.Code) {
	e.conclude(q, result{failure: doubt, seen: q.failures.observedCode()})
}
