package prober

import (
	"crypto/rand"
	"fmt"
	"strings"
	"time"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// watch keeps the prober's own trouble out of the evidence. A miss counts only if
// a roll call that began after its query was sent has passed.
type watch struct {
	provenAt  instant // when the last roll call that passed began
	trustFrom instant // no miss counts whose query was sent before this
	doubts    queryList
	calling   bool // a roll call is under way, or an alarm will start one
	calledAt  instant
	failures  int // roll calls failed in a row
	paused    bool
	pausedAt  instant

	families [2]family

	resolvers     []*server
	resolverTurn  int
	resolversWork bool          // one has passed a roll call in this run
	resolversDark bool          // none ever has, and the run goes on without them
	controlZone   registry.Name // where names are made up that no resolver can have cached
}

func (e *engine) initWatch() {
	for _, endpoint := range e.config.Resolvers {
		s := e.newServer(endpoint.Addr().Unmap(), endpoint)
		s.resolver, s.healthy = true, true
		e.watch.resolvers = append(e.watch.resolvers, s)
	}
	for _, witness := range e.job.Witnesses {
		e.seed(witness)
	}
}

// noteDomain takes the control zone from the first domain: its top-level domain,
// which must be up for the run to mean anything.
func (w *watch) noteDomain(name registry.Name) {
	if w.controlZone == "" {
		for w.controlZone = name.Parent(); w.controlZone.Parent() != registry.Root; {
			w.controlZone = w.controlZone.Parent()
		}
	}
}

// uncachedQuestion is one that only a resolver with a working upstream can answer.
func (w *watch) uncachedQuestion() question {
	// The random part comes first, or one cached NSEC record would deny them all (RFC 8198).
	name := registry.Name(strings.ToLower(rand.Text()[:12]) + "-lamewatch")
	if w.controlZone != registry.Root {
		name += "." + w.controlZone
	}
	return question{name: name, qtype: dns.TypeA, recurse: true}
}

// distrust disowns the misses of every query sent so far.
func (w *watch) distrust(now instant) { w.trustFrom = now }

// doubt holds a miss until it is known whose fault it was.
func (e *engine) doubt(q *query, code registry.Code) {
	w := &e.watch
	q.miss = code
	switch s := q.server; {
	case q.sentAt < w.trustFrom && q.tries >= 2*mostTries:
		e.conclude(q, result{failure: registry.CodeTooLossy})
	case q.sentAt < w.trustFrom:
		e.enqueue(q)
	case w.paused || q.sentAt >= w.provenAt:
		w.doubts.push(q)
		e.requestRollCall()
	case s.resolver && w.resolversDark:
		e.conclude(q, result{failure: registry.CodeResolverFailing})
	case s.resolver && !s.healthy:
		q.server = e.nextResolver()
		e.enqueue(q)
	case q.doubted != nil:
		e.weighReply(q)
	default:
		e.weigh(q)
	}
}

// rollCallPassed lets the misses from before began count, or ends a pause.
func (e *engine) rollCallPassed(began instant) {
	w := &e.watch
	if w.paused {
		w.distrust(began)
		if w.failures > 1 && !w.resolversDark {
			e.config.Logger.Info("probing goes on", "paused", (e.now - w.pausedAt).Round(time.Second))
		}
	}
	e.setPaused(false)
	w.provenAt, w.failures = began, 0
	w.doubts.drain(func(q *query) { e.doubt(q, q.miss) })
	e.relieveResolvers()
}

// rollCallFailed pauses the run, and abandons it if the trouble lasts.
func (e *engine) rollCallFailed(cause string) {
	w := &e.watch
	if !w.paused {
		w.pausedAt = e.now
		e.setPaused(true)
	}
	if w.failures++; w.failures == 2 { // one failure is most likely a lost packet
		e.config.Logger.Warn("probing is paused", "cause", cause)
	}
	if w.failures > 1 && e.now-w.pausedAt >= e.config.PauseLimit {
		e.abandon(fmt.Sprintf("%s (paused for %s)", cause, e.config.PauseLimit))
	}
	e.requestRollCall()
}

func (e *engine) abandon(cause string) { e.failure = fmt.Errorf("%w: %s", ErrAbandoned, cause) }

func (e *engine) setPaused(paused bool) {
	if paused && !e.watch.paused {
		e.counters.pausedRuns.Add(1)
	} else if !paused && e.watch.paused {
		e.counters.pausedRuns.Add(-1)
	}
	e.watch.paused = paused
}
