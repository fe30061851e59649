package prober

import (
	"cmp"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// A failure stands only after second looks, made while the prober is known to be
// treated normally. This file is that rule, for name servers and resolvers alike:
//
//  1. There are too many failed tries for chance to explain (chance.go).
//  2. They count only if the server answered the control behind them (control.go).
//  3. They are spread over enough time to outlast a restart.
//  4. A self-test passed after the last, and none failed since the first (selftest.go).

const (
	// A query that still has no proof after so many tries is given up.
	mostTries       = 160
	mostTriesInAll  = 1000 // with those that an outage made void
	fewTries        = 3
	unsendableFor   = 15   // timeouts before an address with no route is tried again
	restartDuration = 4    // timeouts for which a server that has served nothing may just be starting
	shortOutage     = 3.5  // timeouts for which a few providers may be out of our reach, which no self-test shows
	slowestReply    = 2.25 // timeouts that a server which has never replied gets after that
)

// longestAbsence returns for how long a healthy server may fail before it first serves us.
// A person who waits gets the time of a restart only.
func (e *engine) longestAbsence() time.Duration {
	if e.job.Quick {
		return e.timeouts(restartDuration)
	}
	return e.timeouts(restartDuration + shortOutage)
}

// standard is what it takes for a query's failure to stand.
type standard struct {
	odds    float64       // how much likelier than usual it is that the failure is real
	lasting time.Duration // how long it must last
	wasGood bool          // the server answered it in an earlier sweep

	tries     int // if not zero, no verdict depends on it, and so many failed tries end it
	onlyTCP   bool
	noTCPLook bool // silence over UDP is the fault, whatever TCP would bring
	unsure    bool // the asker has another question to try first
}

// tryFailed takes the failure of a query's latest try, once its control has ended.
func (e *engine) tryFailed(t *try, code registry.Code) {
	q := t.query
	switch {
	case q.oneTry:
		e.conclude(q, result{failure: code})
	case t.control != nil && !t.control.ended.done:
		t.control.ended.then(func() {
			if !q.done {
				e.tryFailed(t, code)
			}
		})
	case !e.has(secondLooks):
		e.conclude(q, result{failure: code})
	default:
		e.countFailure(t, code)
		q.failures.latestCode = code
		e.testAfterFailure(t.server)
		e.decide(q)
	}
}

// proof is how a query's failures stand.
type proof struct {
	code    registry.Code // what they would amount to
	missing int           // how many more tries must fail
	late    int           // how many of them must not be sent
	from    instant       // before this
	control bool          // the next needs a control
}

func (e *engine) weigh(q *query, std standard) proof {
	f := q.failures
	if std.tries > 0 || f.unsent >= fewTries {
		return proof{code: f.observedCode(), missing: cmp.Or(std.tries, fewTries) - int(f.errors.all+f.silences.all+f.unsent)}
	}
	p := e.weighErrors(q, std)
	if bySilence := e.weighSilence(q, std); p.missing > 0 && (bySilence.missing <= 0 || isSilence(f.latestCode)) {
		p = bySilence
	}
	if s := q.server; !s.inService && !s.isResolver && e.has(severalPorts) {
		p.missing = max(p.missing, portsToTry-s.ports.failed())
	}
	p.from = e.lastingUntil(q, std)
	if f.latest == nil || f.latest.sentAt < p.from {
		p.late = 1
	}
	if s := q.server; !s.replied && !s.isResolver && e.has(lastingFailure) {
		p.late = max(p.late, fewTries-s.lateFailures) // one may just be lost
	}
	p.missing = max(p.missing, p.late)
	return p
}

// lastingUntil returns until when the failure must last. At a server that has served
// nothing, the time of its other queries counts too.
func (e *engine) lastingUntil(q *query, std standard) instant {
	s, f := q.server, q.failures
	restart := max(std.lasting, e.longestAbsence())
	switch {
	case s.isResolver:
		return f.since + std.lasting
	case !e.has(lastingFailure):
		return 0
	case s.served > 0:
		return f.since + std.lasting
	case f.intercepted:
		return f.since + restart
	case isSilence(f.latestCode):
		return e.failingSince(s) + restart
	case f.commonestError().code == registry.CodeServFail:
		return max(s.failingSince, f.trustedSince) + restart
	}
	return max(s.failingSince, f.trustedSince) + std.lasting
}

// failingSince returns since when a server's silence counts.
func (e *engine) failingSince(s *server) instant {
	return max(s.failingSince, e.trustedSince(s), e.udp.unreliableUntil)
}

func (e *engine) weighSilence(q *query, std standard) proof {
	s, f := q.server, q.failures
	p := proof{code: f.silenceCode(s), control: e.hasControl(s)}
	if f.errors.all > 0 {
		// Among many errors a few tries are always lost, and nothing makes silence likelier.
		std.odds, p.missing = min(std.odds, 1), int(f.otherErrors)
	}
	p.missing += e.silencesNeeded(s, std.odds, !s.replied || f.truncations > 0 && !s.udpWorks) - f.silences.count(p.control)
	return p
}

// weighErrors spares a server that has never been erratic all controls but the last.
func (e *engine) weighErrors(q *query, std standard) proof {
	s, f := q.server, q.failures
	code, certain := f.errorCode(s)
	p := proof{code: code, control: (s.erratic() || s.isResolver) && e.has(controls)}
	p.missing = e.errorsNeeded(s, std.odds) - f.errors.count(p.control)
	if !certain || std.unsure || s.inService && e.has(controls) && !f.latest.wasControlled() {
		p.missing = max(p.missing, 1)
	}
	p.control = p.control || s.inService && p.missing <= 1 && e.has(controls)
	return p
}

// decide tries again, waits, or concludes.
func (e *engine) decide(q *query) {
	s, f, std := q.server, e.currentFailures(q), q.asker.standard()
	p := e.weigh(q, std)
	wantsTCP := e.wantsTCP(q, std)
	q.awaitsProof = true
	switch doubt := e.familyDoubt(q); {
	case doubt != 0:
		e.giveUp(q, doubt)
	case p.missing <= 0 && !wantsTCP:
		e.awaitProof(q, p.code)
	case f.tries >= mostTries && !isSilence(f.latestCode):
		e.giveUp(q, registry.CodeErratic)
	case f.tries >= mostTries || f.triesInAll >= mostTriesInAll:
		e.giveUp(q, registry.CodeTooLossy)
	case wantsTCP:
		e.repeatVia(q, tcp, e.now)
	case s.isResolver && e.now < p.from:
		at := min(e.nextEarlyLookup(q), p.from)
		q.wantControl = p.control && at == p.from
		e.repeat(q, at)
		q.priority = normalPriority // behind the lookups that are nearly proven
	default:
		q.wantControl = p.control
		e.repeat(q, max(e.nextTryAt(q, p), e.turnForNewPort(s)))
	}
}

// wantsTCP reports whether it is time to ask over TCP: UDP is silent, at a server
// that is known to work. If it has not replied yet, a short outage must not hide that look too.
func (e *engine) wantsTCP(q *query, std standard) bool {
	s, f := q.server, q.failures
	due := uint8(1)
	if !s.udpWorks { // TCP may be all that it has
		due = fewTries
	}
	shouldAnswer := s.replied || std.wasGood && e.now >= e.failingSince(s)+e.longestAbsence()
	return f.silences.all >= 2 && f.errors.all == 0 && f.overTCP < due && shouldAnswer &&
		std.tries == 0 && !std.noTCPLook && !s.isResolver && !e.tcpIsUseless(s) && e.has(tcpLook)
}

func (e *engine) nextTryAt(q *query, p proof) instant {
	s, f := q.server, q.failures
	at := max(e.now, q.latest.sentAt+e.timeout/4)
	lasted := f.tries > 1 || s.served == 0 && e.now-s.failingSince > e.timeout/4
	if !isSilence(f.latestCode) && lasted && !s.erratic() && q.asker.standard().tries == 0 {
		at = e.now + e.timeout/32
	}
	if p.missing == p.late {
		at = max(at, p.from)
	}
	if p.control && !s.failsNeedlessly() && s.waiting > looksPerControl {
		// A busy server's second looks wait for each other, to share a control.
		step := e.timeout / 8
		return at + step - (at+instant(s.ports.usual)*step/usualSockets)%step
	}
	// The same queries must not meet a limit together again.
	return at + time.Duration(e.random.Int64N(int64(min(at-e.now, e.timeout/4))/4+1))
}

func (e *engine) repeat(q *query, at instant) {
	s, via := q.server, sharedUDP
	switch {
	case q.asker.standard().onlyTCP || s.tcpOnly() && !s.isResolver:
		via = tcp
	case !s.replied && !e.network.SeesICMP() && !s.ownCalls().triedConnected:
		s.ownCalls().triedConnected, via = true, connectedUDP
	}
	e.repeatVia(q, via, at)
}

func (e *engine) repeatVia(q *query, via carrier, at instant) {
	q.via, q.awaitsProof = via, false
	if q.priority == normalPriority {
		q.priority = repeatPriority
	}
	e.timers.set(&q.timer, at)
	q.asker.repeating()
}

// awaitProof takes a query that has failed often enough. Its last try gets a whole
// timeout, the server's other second looks get time to show that it is erratic, and
// then a self-test must pass.
func (e *engine) awaitProof(q *query, code registry.Code) {
	s, last := q.server, q.latest
	settled := last.sentAt
	switch {
	case !s.replied && !s.isResolver && !s.portClosed && q.asker.standard().tries == 0:
		settled = max(settled+e.timeout, e.failingSince(s)+e.longestAbsence()+e.timeouts(slowestReply))
	case isSilence(q.failures.latestCode):
		settled += max(e.timeout, e.waitFor(last))
	case s.served > 0 && q.asker.standard().tries == 0:
		settled += s.roundTrip + e.timeout/4
	}
	if e.now < settled {
		e.timers.set(&q.timer, settled)
	} else if !e.awaitSelfTest(q) {
		e.stand(q, code)
	}
}

// stand concludes a query whose failure is proven, as far as one server can prove it.
func (e *engine) stand(q *query, code registry.Code) {
	doubt := e.networkDoubt(q, code)
	switch {
	case e.nobodyAnswers(), doubt == registry.CodeFamilySilent && !e.confirmUnreachable(q.server.family):
		e.repeat(q, e.now+e.timeouts(2))
	case code == registry.CodeCannotSend:
		if q.latest.via != tcp {
			q.server.unsendableUntil = e.now + e.timeouts(unsendableFor)
		}
		e.conclude(q, result{failure: code})
	case doubt != 0:
		e.giveUp(q, doubt)
	default:
		e.conclude(q, result{failure: code})
	}
}
