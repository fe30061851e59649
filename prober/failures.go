package prober

import (
	"cmp"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// failures is the evidence against a server from one query's failed tries.
type failures struct {
	since        instant // when the first was sent
	trustedSince instant // no try counts that was sent before
	tries        int     // those since then, whether they count or not
	triesInAll   int
	latestCode   registry.Code

	errors, silences tally
	latest           *try // the last that counts
	unsent           uint8
	overTCP          uint8

	errorKinds          [3]errorKind
	intercepted         bool  // an error may have been an interceptor's
	otherErrors         uint8 // those that were not to the query's first question
	errorsMinusSilences int   // for the query's first question

	portUnreachable bool
	truncations     uint8         // the silences that came over TCP, after a truncated reply
	tcpFailure      registry.Code // the most telling of those
}

// tally counts failed tries: all of them, and those whose [control], a question
// with a known answer, was answered.
type tally struct{ all, controlled uint8 }

func (n *tally) add(controlled bool) {
	n.all++
	if controlled {
		n.controlled++
	}
}

func (n *tally) count(onlyControlled bool) int {
	if onlyControlled {
		return int(n.controlled)
	}
	return int(n.all)
}

// errorKind is how often one kind of error came.
type errorKind struct {
	code  registry.Code
	count int
}

// isSilence tells a try without an answer from one with a wrong answer.
func isSilence(code registry.Code) bool {
	switch code {
	case registry.CodeTimeout, registry.CodePortUnreachable, registry.CodeTCPTimeout, registry.CodeTCPRefused, registry.CodeCannotSend:
		return true
	default:
		return false
	}
}

// countFailure adds a failed try to its query's failures, unless it may have been our own fault.
func (e *engine) countFailure(t *try, code registry.Code) {
	q, s := t.query, t.server
	if q.failures == nil {
		q.failures = &failures{since: t.sentAt}
		s.failingQueries++
		if s.failingQueries == 1 {
			s.failingSince = t.sentAt
		}
	}
	f := e.currentFailures(q)
	f.tries++
	f.triesInAll++
	switch {
	case t.via == tcp && !t.truncated && !s.tcpOnly() && !q.asker.standard().onlyTCP && isSilence(code):
		f.overTCP++ // it was only another way to ask, and its failure adds nothing
		return
	case code == registry.CodeCannotSend:
		f.unsent++
	case t.sentAt < f.trustedSince, t.control != nil && !t.control.showsNormalTreatment(t):
		// An outage or a ban may be the cause, so it does not count.
	case !isSilence(code):
		f.addError(t, code)
	case t.sentAt >= e.udp.unreliableUntil:
		f.addSilence(t, code)
	}
	if s.served == 0 && !s.isResolver && t.sentAt >= max(f.trustedSince, e.udp.unreliableUntil) && code != registry.CodeCannotSend {
		s.ports.noteFailure(t, s.family)
		s.lateFailures++
		if t.sentAt < e.failingSince(s)+e.longestAbsence() {
			s.lateFailures = 0 // the server may only be restarting
		}
	}
}

// currentFailures returns a query's failures, less those that an outage has made void.
func (e *engine) currentFailures(q *query) *failures {
	f := q.failures
	if since := e.trustedSince(q.server); since > f.trustedSince {
		*f = failures{since: max(f.since, since), trustedSince: since, triesInAll: f.triesInAll, latestCode: f.latestCode}
	}
	return f
}

func (f *failures) addError(t *try, code registry.Code) {
	f.errors.add(t.control != nil)
	f.latest, f.intercepted = t, f.intercepted || t.intercepted
	toFirstQuestion := t.qtype == t.query.first.qtype
	if toFirstQuestion {
		f.errorsMinusSilences++
	} else {
		f.otherErrors++
	}
	i := slices.IndexFunc(f.errorKinds[:], func(kind errorKind) bool { return kind.count == 0 || kind.code.Reason() == code.Reason() })
	if i < 0 || t.server.isResolver && t.control == nil { // it may have come from another resolver, which has failed
		return
	}
	if f.errorKinds[i].count == 0 || toFirstQuestion {
		f.errorKinds[i].code = code
	}
	f.errorKinds[i].count++
}

func (f *failures) addSilence(t *try, code registry.Code) {
	f.silences.add(t.control != nil)
	f.latest, f.portUnreachable = t, f.portUnreachable || code == registry.CodePortUnreachable
	if t.qtype == t.query.first.qtype {
		f.errorsMinusSilences--
	}
	if t.via == tcp {
		f.overTCP++
		f.truncations++
		if f.tcpFailure != registry.CodeTCPRefused { // which is no lost packet
			f.tcpFailure = code
		}
	}
}

func (f *failures) commonestError() errorKind {
	return slices.MaxFunc(f.errorKinds[:], func(a, b errorKind) int { return cmp.Compare(a.count, b.count) })
}

// errorCode returns the error that this domain causes, and whether that is certain. An
// overloaded server adds a second kind, which it also gives for domains that it serves.
func (f *failures) errorCode(s *server) (code registry.Code, certain bool) {
	const clearLead = 8
	for _, kind := range f.errorKinds {
		if s.erratic() && kind.count >= fewestFailures && kind.code.Reason() != s.falseError.Reason() && !s.isResolver && !f.intercepted {
			return kind.code, true
		}
	}
	best := f.commonestError()
	others := -best.count
	for _, kind := range f.errorKinds {
		others += kind.count
	}
	return best.code, best.count >= fewestFailures && (others == 0 || best.count-others >= clearLead || f.tries >= mostTries/2)
}

// silenceCode returns what tries amount to that were mostly without an answer.
func (f *failures) silenceCode(s *server) registry.Code {
	switch reply := f.commonestError(); {
	case f.errorsMinusSilences >= fewestFailures && reply.code != s.falseError && !s.isResolver && !f.intercepted:
		return reply.code // it is only the other question that goes unanswered
	case f.truncations > 0 && (!s.udpWorks || f.truncations*4 > f.silences.all*3):
		return f.tcpFailure
	case !s.heard && !s.isResolver && (f.portUnreachable || s.portClosed):
		// Hosts limit their ICMP messages, so most queries to a closed port just vanish.
		return registry.CodePortUnreachable
	}
	return registry.CodeTimeout
}

// observedCode returns the failure that the tries met, proven or not.
func (f *failures) observedCode() registry.Code {
	if f == nil {
		return 0
	}
	return cmp.Or(f.commonestError().code, f.tcpFailure, f.latestCode)
}
