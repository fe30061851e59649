package prober

import (
	"github.com/lamewatch/lamewatch/prober/internal/socket"
	"github.com/lamewatch/lamewatch/registry"
)

// sendBatch is how many queries leave in one turn.
const sendBatch = 4 * socket.Batch

// enqueue puts q's next try in line.
func (e *engine) enqueue(q *query) {
	if q.isControl() {
		e.urgent.push(q)
		return
	}
	if q.server.resolver {
		q.server = e.nextResolver()
	}
	if q.via == tcp && !q.server.dialing.reserve(q) {
		return
	}
	q.server.queue.push(q)
	e.schedule(q.server)
}

// schedule sees to it that a server with work gets a turn.
func (e *engine) schedule(s *server) {
	if !s.scheduled && s.hasWork() {
		s.scheduled = true
		e.ready.push(s)
	}
}

func (e *engine) maySend() bool { return !e.watch.paused && e.udp.inFlight.len < e.udp.window }

// send gives the ready servers one query each, in turn, and reports whether any left.
func (e *engine) send() bool {
	e.now = e.clock()
	sent := e.urgent.len
	e.urgent.drain(func(q *query) {
		// It goes at once, and the server's next queries pay for it.
		q.server.network.Take(e.now, e.limits.NetworkInterval())
		e.transmit(q)
	})
	for sent < sendBatch && e.ready.len() > 0 && e.maySend() && e.limits.Total.Next() <= e.now {
		s := e.ready.pop()
		if s.hasWork() {
			if e.now < s.unsendableUntil && s.queue.first.via != tcp {
				e.conclude(s.queue.pop(), result{failure: registry.CodeCannotSend})
			} else if turn := e.nextTurn(s); turn > e.now {
				e.alarms.set(turn, func() { e.ready.push(s) })
				continue
			} else {
				e.transmit(s.queue.pop())
			}
			sent++
		}
		s.scheduled = false
		e.schedule(s)
	}
	e.flush()
	return sent > 0
}

// nextTurn returns when the server may be sent its next query. It books the
// network's turn ahead, so that the addresses of one network queue up for it.
func (e *engine) nextTurn(s *server) instant {
	if turn := max(s.own.Next(), s.governor.Next()); turn > e.now || s.resolver {
		return turn
	}
	if s.booked {
		s.booked = false
		return e.now
	}
	turn := s.network.Take(e.now, e.limits.NetworkInterval())
	s.booked = turn > e.now
	return turn
}

func (e *engine) transmit(q *query) {
	s := q.server
	interval := e.limits.AddressInterval()
	if s.resolver {
		interval = e.limits.ResolverInterval()
	} else if !s.asked {
		s.asked, q.firstContact = true, !q.isControl()
		e.family(s).asked++
	}
	s.own.Take(e.now, interval)
	e.limits.Total.Take(e.now, e.limits.TotalInterval())
	s.inFlight++
	q.sentAt, q.tries, q.doubted = e.now, min(q.tries, 254)+1, nil
	if q.via != sharedUDP {
		e.dial(q)
		return
	}
	q.sampled = !q.isControl() && s.governor.Sent(e.now, e.timeout/2)
	s.quiet.sent(e.now)
	e.checkIfOverdue(s)
	e.post(q)
}
