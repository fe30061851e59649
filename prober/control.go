package prober

import (
	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// control is a question whose answer is known, which shows whether a server is
// treating us normally. A name server is asked what it has answered with authority, or
// if there is nothing, anything that it has replied to. A resolver is asked for a made-up name.
type control struct {
	query
	engine *engine
	ended  future
	normal bool
	isPoll bool // it goes alone, and not behind second looks

	anyReply bool // will do, since the server has answered nothing with authority
}

// knownAnswers is the last questions that a control may ask. There are two,
// since servers limit the rate of each answer, and a domain may leave.
type knownAnswers struct {
	names      [2]registry.Name
	qtype      uint16
	len, turns uint8
}

func (k *knownAnswers) add(q question) {
	k.qtype, k.names[k.len%uint8(len(k.names))] = q.qtype, q.name
	k.len++
	if k.len == 2*uint8(len(k.names)) {
		k.len /= 2
	}
}

func (k *knownAnswers) keepOnly(q question) {
	k.len = 0
	k.add(q)
}

func (k *knownAnswers) next() question {
	k.turns++
	return question{name: k.names[k.turns%min(k.len, uint8(len(k.names)))], qtype: k.qtype}
}

func (q *query) isControl() bool {
	_, is := q.asker.(*control)
	return is
}

func (e *engine) hasControl(s *server) bool {
	return (s.known.len > 0 || s.isResolver) && e.has(controls)
}

func (e *engine) newControl(s *server) *control {
	c := &control{engine: e}
	c.server, c.asker, c.timer.owner, c.oneTry = s, c, &c.query, true
	if s.isResolver {
		c.question = e.madeUpLookup()
		return c
	}
	c.question, c.anyReply = s.known.next(), !s.inService
	if s.tcpOnly() {
		c.via = tcp
	}
	return c
}

// showsNormalTreatment reports whether the control shows that a failed try was treated normally.
// If it got through only over TCP, a limiter was at work on UDP.
func (c *control) showsNormalTreatment(t *try) bool {
	return c.normal && (c.latest.via != tcp || t.via == tcp || c.server.tcpOnly())
}

func (c *control) read(_ *try, message []byte) reading {
	s := c.server
	if s.isResolver {
		// Some resolvers never put an SOA record in a denial.
		code := classifyLookup(message)
		if code == 0 || code == registry.CodeEmptyLookup && rcode(message) == dns.RcodeNameError {
			c.engine.noteNormal(s, c.first.sentAt)
			return reading{kind: served}
		}
		return reading{failed, code}
	}
	code, _ := classify(c.name, message)
	switch {
	case code == registry.CodeAuthoritative:
		return reading{kind: served}
	case c.anyReply, c.qtype == dns.TypeA && code == registry.CodeNoSOA:
		return reading{kind: accepted}
	}
	return reading{failed, code}
}

func (*control) standard() standard { return standard{} }
func (*control) repeating()         {}

func (c *control) concluded(r result) {
	e, s := c.engine, c.server
	c.normal = r.message != nil
	lostByUs := isSilence(r.failure) && c.first.sentAt < e.udp.unreliableUntil
	switch {
	case c.normal, lostByUs, s.hold.stopsQueries():
	case isSilence(r.failure):
		s.losses.add(1, 0)
	default:
		s.falseError = r.failure
		s.errors.add(1, 0)
	}
	e.controlEnded(c, !c.normal && !lostByUs)
	c.ended.finish()
}

// calmPause is after how many timeouts without a query no limiter would refuse the next.
const calmPause = 0.025

// needsNoControl reports whether an error's last look may go without its control: the
// server has never been erratic, has served others from the same port since the try before, and is at rest.
func (e *engine) needsNoControl(q *query) bool {
	s, f := q.server, q.failures
	return !s.erratic() && s.ports.served && !isSilence(f.latestCode) && s.hold.normalAt > q.latest.sentAt &&
		e.now-s.lastAskedAt >= e.timeouts(calmPause)
}

func (t *try) wasControlled() bool { return t != nil && (t.control != nil || t.needsNoControl) }
