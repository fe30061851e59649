package prober

import "time"

const (
	// quietQueries in a row, all overdue, are too many to be chance.
	quietQueries = 32

	// A server's queue is held after the first count of unanswered controls, and
	// it is taken for dead after the second.
	controlsToHold   = 2
	controlsToGiveUp = 10
)

// quiet is the time since a server last answered. A server that falls quiet may
// ignore some domains, or have died, or have shut us out: BIND's rate limiter
// drops everything until the excess is paid back, for up to 15 seconds. A control,
// the question about a domain that it did answer for, tells these apart, and
// holding the queue meanwhile keeps tries from being spent on a closed door.
type quiet struct {
	heardAt   instant
	roundTrip time.Duration // of the last reply
	askedAt   instant       // when the first query since then was sent
	queries   int
	controls  int
}

func (q *quiet) holds() bool {
	return q.controls > controlsToHold || q.controls > 0 && q.queries >= quietQueries
}

func (q *quiet) sent(now instant) {
	if q.queries++; q.queries == 1 {
		q.askedAt = now
	}
}

// heard notes a UDP reply to q.
func (e *engine) heard(q *query, message []byte, roundTrip time.Duration) {
	s := q.server
	if s.resolver {
		return
	}
	if s.quiet.holds() && s.quiet.controls > 1 {
		s.governor.ShutOut()
	}
	s.quiet, s.portClosed = quiet{heardAt: e.now, roundTrip: roundTrip}, false
	if s.enrolled {
		return
	}
	if s.witness = q.name; !mayBeImpostor(message) {
		e.enrol(s)
	}
}

// checkIfOverdue starts the controls of a busy server without waiting for a
// timeout, by which time it would have been sent a thousand queries too many.
func (e *engine) checkIfOverdue(s *server) {
	if s.quiet.queries >= quietQueries && e.now-s.quiet.askedAt > max(3*s.quiet.roundTrip, e.timeout/10) {
		e.checkOn(s)
	}
}

// checkOn starts a server's controls, unless they are under way or it has never answered.
func (e *engine) checkOn(s *server) {
	if s.witness != "" && s.quiet.controls == 0 {
		e.control(s)
	}
}

func (e *engine) control(s *server) {
	s.quiet.controls++
	began, heardAt := e.now, s.quiet.heardAt
	next := func() {
		switch {
		case s.quiet.heardAt != heardAt:
		case s.quiet.controls < controlsToGiveUp:
			e.control(s)
		default:
			s.witness, s.enrolled, s.quiet.controls = "", false, 0
			s.governor.Release()
			e.schedule(s)
		}
	}
	e.ask(&query{question: soaQuestion(s.witness), server: s, patience: once, asker: askerFunc(func(*query, result) {
		// A closed port fails at once, but a restarting server needs the time.
		e.alarms.set(began+e.timeout, next)
	})})
}
