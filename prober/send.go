package prober

import (
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	// sendBatch is how many queries leave in one step.
	sendBatch = 256
	// turnLength is how many of them may be for one server in a row.
	turnLength = 16

	// Up to so many second looks share one control, if the server's rate allows
	// that many in burstTime.
	looksPerControl = 8
	burstTime       = 20 * time.Millisecond
)

// enqueue puts a query's next try in its server's queue.
func (e *engine) enqueue(q *query) {
	if q.oneTry {
		e.urgent.push(q)
		return
	}
	if q.server.isResolver && q.via != tcp {
		q.server = e.resolvers.next()
	}
	q.server.queues[q.priority].push(q)
	e.schedule(q.server)
}

// schedule sees to it that a server with work gets a turn.
func (e *engine) schedule(s *server) {
	if !s.scheduled && s.hasWork() {
		s.scheduled = true
		e.ready.push(s)
	}
}

// expire ends a server's wait for its turn.
func (s *server) expire(e *engine) { e.ready.push(s) }

// send gives the ready servers one turn each, and reports whether anything was done.
func (e *engine) send() bool {
	e.now = e.network.Now()
	sent := e.urgent.len
	e.urgent.drain(func(q *query) {
		e.bookNetwork(q.server) // it goes at once, and the server's next queries pay for it
		e.transmit(q, e.socketFor(q))
	})
	for sent < sendBatch && e.ready.len() > 0 && e.maySend() {
		sent += e.takeTurn(e.ready.pop())
	}
	e.flush()
	return sent > 0 || e.urgent.len > 0
}

// takeTurn sends a server what it may have now, and returns how many queries were dealt with.
// With only one a turn, a large provider would fall behind whenever many servers are ready.
func (e *engine) takeTurn(s *server) (sent int) {
	for sent < turnLength && s.hasWork() && e.maySend() {
		if obstacle := e.obstacle(s); obstacle != 0 {
			e.giveUp(s.nextQuery(), obstacle)
			sent++
			continue
		}
		if s.family != nil && s.family.state == familyFailing {
			s.family.heldServers = append(s.family.heldServers, s)
			return sent
		}
		if turn := e.nextTurn(s); turn > e.now {
			e.timers.set(&s.timer, turn)
			return sent
		}
		sent += e.sendNext(s)
	}
	s.scheduled = false
	e.schedule(s)
	return sent
}

func (e *engine) maySend() bool { return e.udp.hasRoom() && e.limits.Total.Next() <= e.now }

// obstacle returns why a server's queries end without being sent, or zero.
func (e *engine) obstacle(s *server) registry.Code {
	if e.now < s.unsendableUntil {
		return registry.CodeCannotSend
	}
	if s.hold.givenUp != 0 {
		e.pollRarely(s)
	}
	return s.hold.givenUp
}

// nextTurn returns when the server may be sent its next query. It books the
// network's turn ahead, so that the addresses of one network queue up for it.
func (e *engine) nextTurn(s *server) instant {
	turn := max(s.meter.Next(), s.governor.Next())
	switch {
	case turn > e.now:
		return turn
	case s.isResolver && !e.hasRoomForLookup(s):
		return e.now + e.timeouts(0.01) // other runs free room too, and tell nobody
	case s.booked:
		s.booked = false
		return e.now
	}
	turn = e.bookNetwork(s)
	s.booked = turn > e.now
	return turn
}

func (e *engine) bookNetwork(s *server) instant {
	if s.isResolver {
		return e.now
	}
	turn := s.networkMeter.Take(e.now, e.limits.NetworkInterval())
	if s.netRateMeter != nil {
		turn = max(turn, s.netRateMeter.Take(e.now, e.limits.NetRateInterval(s.netRate)))
	}
	return turn
}

// sendNext sends one query, or else some second looks and right behind them their
// control. A limiter that lets the last packet of a burst pass has let the others pass.
func (e *engine) sendNext(s *server) (sent int) {
	q := s.nextQuery()
	socket := e.socketFor(q)
	if !q.wantControl || e.needsNoControl(q) {
		spared := q.wantControl
		q.wantControl = false
		e.transmit(q, socket).needsNoControl = spared
		return 1
	}
	c, repeats := e.newControl(s), &s.queues[repeatPriority]
	for most := e.burstSize(s); ; q = repeats.pop() {
		q.wantControl = false
		e.transmit(q, socket).control = c
		e.bookNetwork(s)
		sent++
		if sent == most || repeats.len == 0 || !repeats.first.wantControl {
			break
		}
	}
	e.transmit(&c.query, socket)
	return sent + 1
}

func (e *engine) burstSize(s *server) int {
	if s.failsNeedlessly() || s.isResolver {
		return 1 // its limiter may allow only short bursts
	}
	interval := max(e.limits.AddressInterval(), s.governor.Interval(), e.limits.NetRateInterval(s.netRate), 1)
	return int(min(max(burstTime/interval, 1), looksPerControl))
}

// transmit sends a query's next try, by one of the family's shared sockets unless it needs its own.
func (e *engine) transmit(q *query, socket int32) *try {
	s, t := q.server, &q.first
	if q.latest != nil {
		t = &try{earlier: q.latest}
	}
	t.query, t.server, t.sentAt, t.qtype, t.via, t.inFlight = q, s, e.now, q.qtype, q.via, true
	if t.earlier != nil && t.earlier.truncated && t.earlier.via != tcp && t.via == tcp {
		t.truncated, t.control = true, t.earlier.control
	}
	q.latest, q.tries, q.awaitsProof = t, min(q.tries, 254)+1, false

	s.lastAskedAt = e.now

	interval := e.limits.AddressInterval()
	if s.isResolver {
		interval = e.limits.ResolverInterval()
	}
	s.meter.Take(e.now, interval)
	e.limits.Total.Take(e.now, e.limits.TotalInterval())
	if q.via != sharedUDP {
		e.call(t)
		return t
	}
	isControl := q.isControl()
	if isControl || s.served == 0 || q.failures == nil && q.priority != lowPriority {
		t.sampled = s.governor.Sent(e.now, e.timeout/2)
	} else { // it may well fail at any speed
		s.governor.SentUnsampled(e.now)
	}
	if !isControl {
		e.noteSent(s)
	}
	if s.isResolver || isControl {
		e.linger(t)
	}
	e.timers.set(&q.timer, e.now+e.waitFor(t))
	e.post(t, socket)
	return t
}

// waitFor returns how long a try is waited for before the next is sent. Repeats
// overlap, since replies to them count later too. See also decide.
func (e *engine) waitFor(t *try) time.Duration {
	wait := e.timeout
	if t.earlier != nil && !t.server.isResolver {
		wait /= 4
	}
	return min(max(wait, t.server.roundTrip*3/2), e.timeouts(4))
}
