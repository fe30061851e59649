package prober

import (
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	// A server's queues are held after so many failed controls in a row, or while a poll
	// looks into so many queries in a row without a normal reply.
	controlsToHold = 3
	queriesToPoll  = 32

	// In timeouts: a hold that shows a limit, one that shows a ban, and the longest
	// that the end of a run waits for one. Bans of a minute are common.
	limitDuration = 1
	banDuration   = 10
	longestHold   = 40

	// A server that has banned us so often is waited for only briefly.
	mostBans = 2
)

// hold is the state of a server that may have stopped treating us normally. It may
// ignore some domains, or have died, or have shut us out. Polls, which are controls
// sent alone, tell which. Holding its queues meanwhile keeps us from earning a longer ban.
type hold struct {
	normalAt       instant // when the last try that it answered normally was sent
	queries        int     // sent since it answered
	since          instant // when the first of them was
	failedControls int

	polling  bool
	polledAt instant

	endedAt instant       // of the last hold that lasted
	bans    int           // the holds that lasted long
	givenUp registry.Code // why its queries end unchecked, if we wait no longer
}

func (h *hold) stopsQueries() bool {
	return h.failedControls >= controlsToHold || h.polling && h.queries >= queriesToPoll
}

// noteSent polls a busy server without waiting for a timeout, by which time it would
// have been sent a thousand queries too many.
func (e *engine) noteSent(s *server) {
	h := &s.hold
	if s.isResolver {
		return
	}
	h.queries++
	if h.queries == 1 && h.failedControls == 0 {
		h.since = e.now
	}
	if h.queries >= queriesToPoll && e.now-h.since > max(3*s.roundTrip, e.timeout/10) {
		e.poll(s)
	}
}

// noteNormal takes a normal reply to a try that was sent at the given time.
func (e *engine) noteNormal(s *server, sentAt instant) {
	h := &s.hold
	h.normalAt = max(h.normalAt, sentAt)
	wasHeld := h.stopsQueries()
	if lasted := e.now - h.since; h.failedControls > 0 && wasHeld && lasted >= e.timeouts(limitDuration)+s.roundTrip {
		e.slowDownAfterHold(s, lasted)
	}
	h.queries, h.failedControls, h.givenUp = 0, 0, 0
	if s.isResolver {
		e.resolverWorks()
	}
	if wasHeld {
		e.schedule(s)
	}
}

func (e *engine) slowDownAfterHold(s *server, lasted time.Duration) {
	h := &s.hold
	h.endedAt = e.now
	switch {
	case s.isResolver || s.family.trustedSince >= h.since || !e.has(slowingDown): // it was not the server's doing
	case lasted < e.timeouts(banDuration):
		s.governor.ShutOut()
	default:
		h.bans++
		s.governor.Banned()
	}
}

// poll sends a control alone, unless one is under way or planned.
func (e *engine) poll(s *server) {
	if h := &s.hold; !h.polling && e.hasControl(s) && e.has(shutOutHold) {
		h.polling = true
		e.sendPoll(s, e.now)
	}
}

// pollRarely gives a server that was given up a chance to come back.
func (e *engine) pollRarely(s *server) {
	if e.now-s.hold.polledAt > e.timeouts(8) {
		e.poll(s)
	}
}

func (e *engine) sendPoll(s *server, at instant) {
	c := e.newControl(s)
	c.isPoll, s.hold.polledAt = true, at
	if !s.inService && !s.isResolver && s.hold.failedControls%2 == 1 {
		// What it replied to may have been an error that has passed, for a zone that it ignores.
		if q := s.nextQuery(); q != nil {
			c.question = soaQuestion(q.name)
			s.queues[q.priority].push(q)
		}
	}
	e.askAt(at, &c.query)
}

func (e *engine) controlEnded(c *control, failed bool) {
	s, h := c.server, &c.server.hold
	if failed && c.first.sentAt >= h.normalAt && e.has(shutOutHold) {
		if h.failedControls == 0 && h.queries == 0 {
			h.since = c.first.sentAt
		}
		h.failedControls++
	}
	if c.isPoll {
		e.reviewHold(s)
	} else if h.failedControls > 0 {
		e.poll(s)
	}
}

// reviewHold follows a poll with the next, unless the server is back or is given up.
func (e *engine) reviewHold(s *server) {
	h := &s.hold
	if h.failedControls >= controlsToHold && h.givenUp == 0 {
		if s.isResolver {
			e.resolverFailed()
		} else {
			e.giveUpIfDue(s)
		}
	}
	if h.failedControls == 0 || h.givenUp != 0 {
		h.polling = false
		e.schedule(s)
		return
	}
	pause := min(max((e.now-h.since)/4, e.timeout/8), e.timeouts(2))
	e.sendPoll(s, max(e.now, h.polledAt+pause))
}

// giveUpIfDue stops waiting for a name server once the run has nothing else to do.
func (e *engine) giveUpIfDue(s *server) {
	h, patience := &s.hold, e.timeouts(longestHold)
	if h.bans >= mostBans {
		patience = e.timeouts(banDuration)
	}
	switch {
	case s.family.state == familyDown:
		h.givenUp = registry.CodeFamilyOutage
	case s.family.state == familyFailing:
	case e.now-max(h.since, s.family.trustedSince) >= patience && e.now-e.intake.admittedAt >= e.timeout:
		h.givenUp = registry.CodeShutOut
		if s.waiting > 0 {
			e.config.Logger.Warn("a name server has stopped answering us, so its remaining links stay unchecked",
				"host", s.host, "address", s.address, "provider", s.host.Provider())
		}
	}
}
