package prober

import (
	"github.com/lamewatch/lamewatch/prober/internal/transport"
	"github.com/lamewatch/lamewatch/registry"
)

const (
	callsInAll     = 512
	callsPerServer = 32

	// After so many failures in a row to connect, a server's TCP port is left alone for
	// so many timeouts. A connection fails before any domain is named, so that holds for all.
	failedConnections = 6
	closedTCPFor      = 5
)

// callState limits the tries that have a socket of their own.
type callState struct {
	open    int
	waiting queue[*try]
}

// serverCalls is one server's part in them.
type serverCalls struct {
	callState
	failures       int // to connect over TCP, in a row
	lastFailure    transport.Failure
	endedAt        instant
	closedUntil    instant
	unanswered     int // the connections that were made, if none has had a reply
	hasAnswered    bool
	hasConnected   bool
	prohibited     bool // the last connection was
	triedConnected bool // over UDP
}

func (s *server) ownCalls() *serverCalls {
	if s.calls == nil {
		s.calls = new(serverCalls)
	}
	return s.calls
}

// tcpIsClosed reports whether connections to the server have just failed again and again.
func (e *engine) tcpIsClosed(s *server) bool {
	c := s.ownCalls()
	if c.lastFailure != transport.Refused && c.endedAt <= e.trustedSince(s) { // an outage may have been to blame
		c.failures, c.unanswered, c.closedUntil = 0, 0, 0
	}
	return e.now < c.closedUntil
}

// tcpIsUseless reports whether silence over UDP is not worth a try over TCP. The kernel
// takes connections even for a server that hangs.
func (e *engine) tcpIsUseless(s *server) bool {
	return e.tcpIsClosed(s) || !s.ownCalls().hasAnswered && s.ownCalls().unanswered >= callsPerServer
}

// call starts a try over a socket of its own, or has it wait for one.
func (e *engine) call(t *try) {
	s := t.server
	switch {
	case !t.inFlight:
	case t.via == tcp && (e.tcpIsClosed(s) || !t.truncated && e.tcpIsUseless(s)):
		e.at(e.now, func() {
			e.callEnded(t, transport.Outcome{Failure: max(s.ownCalls().lastFailure, transport.Silent), At: e.now})
		})
	case s.ownCalls().open == callsPerServer:
		s.ownCalls().waiting.push(t)
	case e.calls.open == callsInAll:
		e.calls.waiting.push(t)
	default:
		e.startCall(t)
	}
}

func (e *engine) startCall(t *try) {
	s, asked, id := t.server, t.question(), uint16(e.random.Uint32())
	s.ownCalls().open++
	e.calls.open++
	t.sentAt = e.now
	if t.via == tcp {
		e.counters.overTCP.Add(1)
	}
	e.network.Exchange(transport.Call{
		From: e.source(familyIndex(s.endpoint.Addr())), To: s.endpoint, TCP: t.via == tcp, Timeout: e.timeout,
		Message: asked.appendMessage(nil, id),
		Accept:  func(reply []byte) bool { return asked.isAnsweredBy(reply) && messageID(reply) == id },
	}, func(outcome transport.Outcome) {
		e.now = max(e.now, outcome.At)
		s.ownCalls().open--
		e.calls.open--
		if t.via == tcp {
			e.noteConnection(s, outcome)
		}
		for s.ownCalls().waiting.len() > 0 && s.ownCalls().open < callsPerServer {
			e.call(s.ownCalls().waiting.pop())
		}
		for e.calls.waiting.len() > 0 && e.calls.open < callsInAll {
			e.call(e.calls.waiting.pop())
		}
		e.callEnded(t, outcome)
	})
}

func (e *engine) noteConnection(s *server, outcome transport.Outcome) {
	c := s.ownCalls()
	c.endedAt, c.prohibited = e.now, outcome.Prohibited
	c.hasAnswered = c.hasAnswered || outcome.Failure == 0
	if outcome.Connected {
		c.failures, c.hasConnected, c.unanswered = 0, true, c.unanswered+1
		return
	}
	c.failures++
	if c.failures == 1 || c.lastFailure != transport.Refused { // a refusal says more than a lost packet
		c.lastFailure = outcome.Failure
	}
	if c.failures >= failedConnections && (!c.hasConnected || s.udpWorks) {
		c.closedUntil = e.now + e.timeouts(closedTCPFor)
	}
}

func (e *engine) callEnded(t *try, outcome transport.Outcome) {
	switch {
	case !t.inFlight: // a late reply to an earlier try has ended the query
	case outcome.Failure == 0:
		e.replied(t, outcome.Reply, outcome.At)
	case outcome.Failure == transport.Unsent:
		e.missed(t, registry.CodeCannotSend)
	case outcome.Failure == transport.Refused && t.via == tcp:
		e.missed(t, registry.CodeTCPRefused)
	case outcome.Failure == transport.Refused:
		e.missed(t, registry.CodePortUnreachable)
	case t.via == tcp:
		e.missed(t, registry.CodeTCPTimeout)
	default:
		e.missed(t, registry.CodeTimeout)
	}
}
