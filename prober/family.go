package prober

import (
	"net/netip"

	"github.com/lamewatch/lamewatch/prober/internal/pace"
	"github.com/lamewatch/lamewatch/registry"
)

// manyProviders that never answer, if they are also the most, are our fault and not theirs.
const manyProviders = 6

var familyNames = [...]string{"IPv4", "IPv6"}

// family is what a run knows of its own reach over IPv4 or IPv6.
type family struct {
	index        int
	state        familyState
	failingSince instant
	outages      int
	newFlows     pace.Meter
	heldServers  []*server // those with work, while it is failing

	witnesses    witnesses
	timer        timer // for the next self-test
	testing      bool
	testedAt     instant
	provenAt     instant   // when the last self-test that passed began
	trustedSince instant   // no try counts that was sent before
	awaitingTest queryList // failures that stand if the next passes

	census      census
	heard       bool    // one of its servers has surely answered
	intercepted bool    // a reply has come that may have been an interceptor's
	doubtedAt   instant // when a failure was first held back since most providers are silent
	unreachable bool    // its silence has been found to be our fault

	// losses is that of self-tests and of the first query to each server, which no one
	// server's troubles can sway. It is what our own path loses.
	losses failureRate
}

type familyState uint8

const (
	familyWorking familyState = iota
	familyFailing             // a self-test has failed, and nothing is sent
	familyDown                // that has lasted, and the run goes on over the other family
)

// census counts the providers that have answered in this run, and those that do not.
type census struct {
	answering, silent map[registry.Name]struct{}
	silentNetworks    map[netip.Prefix]struct{}
}

func (c *census) noteAnswer(host registry.Name) {
	provider := host.Provider()
	c.answering[provider] = struct{}{}
	delete(c.silent, provider)
}

func (c *census) noteSilence(host registry.Name, address netip.Addr) {
	provider := host.Provider()
	if _, answers := c.answering[provider]; !answers {
		c.silent[provider], c.silentNetworks[registry.NetworkOf(address)] = struct{}{}, struct{}{}
	}
}

// noteLoss takes a provider that has answered, and does no longer.
func (c *census) noteLoss(host registry.Name, address netip.Addr) {
	delete(c.answering, host.Provider())
	c.noteSilence(host, address)
}

// unrelatedSilent counts a provider with a name for each customer only once.
func (c *census) unrelatedSilent() int { return min(len(c.silent), len(c.silentNetworks)) }

func (e *engine) initFamilies() {
	for i := range e.families {
		f := &e.families[i]
		f.index, f.timer.owner, f.testedAt = i, f, e.now-e.timeout
		f.witnesses = witnesses{providers: map[registry.Name]bool{}, networks: map[netip.Prefix]bool{}}
		f.census = census{map[registry.Name]struct{}{}, map[registry.Name]struct{}{}, map[netip.Prefix]struct{}{}}
	}
}

func (e *engine) otherFamily(f *family) *family { return &e.families[1-f.index] }

func (e *engine) anyFamilyHeard() bool { return e.families[0].heard || e.families[1].heard }

// familyHeard takes the first reply of a name server.
func (e *engine) familyHeard(s *server) {
	f := s.family
	othersFailed := len(f.census.silent)+len(e.resolvers.unresolved) > 0
	if s.failingQueries > 0 && (!f.heard || e.mostlySilent(f)) || !f.heard && othersFailed {
		// An outage may have ended, which the tries of others fell into.
		f.trustedSince, f.unreachable, f.doubtedAt = e.now, false, 0
	}
	f.census.noteAnswer(s.host)
	if !f.heard {
		f.heard, e.pause.unansweredSince = true, 0
		e.reviewPause()
	}
}

// mostlySilent reports whether so many of the family's providers have never answered
// that we must doubt our own reach. One is enough if only the other family is known to work.
func (e *engine) mostlySilent(f *family) bool {
	if e.job.TrustNetwork || !e.has(silentFamilyRule) {
		return false
	}
	silent := f.census.unrelatedSilent()
	if f.index == 0 && !e.anyFamilyHeard() {
		silent += len(e.resolvers.unresolved) // the same outage would hide their zones
	}
	answering, other := len(f.census.answering), e.otherFamily(f)
	if f.index == 1 && silent*3 > answering && other.heard && e.mostlySilent(other) {
		return true // IPv6 has fewer providers to show the same outage
	}
	return silent > answering && silent >= manyProviders || !f.heard && other.heard
}

// works reports whether the run could go on over this family alone.
func (e *engine) works(f *family) bool {
	ws := &f.witnesses // which may be too few to fail a self-test
	return f.state == familyWorking && f.heard && !e.mostlySilent(f) && ws.countSilent()*2 < max(len(ws.admitted), 1)
}

// trustedSince returns from when the tries to a server count.
func (e *engine) trustedSince(s *server) (since instant) {
	for i := range e.families {
		if f := &e.families[i]; s.dependsOn(f) {
			since = max(since, f.trustedSince)
		}
	}
	if s.isResolver {
		return max(since, s.hold.endedAt)
	}
	return since
}

// dependsOn reports whether a family's self-tests speak for the server's failures. Those of
// the other family do if the server's own has too few witnesses, and both do for a resolver.
func (s *server) dependsOn(f *family) bool {
	if s.family == f {
		return true
	}
	return f.state != familyDown && len(f.witnesses.admitted) > 0 && (s.isResolver || len(s.family.witnesses.admitted) < fewestSilent)
}

// testAfterFailure has the tests run that a failure at this server will need.
func (e *engine) testAfterFailure(s *server) {
	if s.isResolver && e.now-s.hold.polledAt > e.timeout/2 {
		e.poll(s)
	}
	for i := range e.families {
		if f := &e.families[i]; s.dependsOn(f) {
			e.requestSelfTest(f)
		}
	}
}

// awaitSelfTest reports whether a query must wait for a self-test, and if so has it wait.
func (e *engine) awaitSelfTest(q *query) bool {
	for i := range e.families {
		if f := &e.families[i]; q.server.dependsOn(f) && f.provenAt <= q.latest.sentAt && e.has(selfTests) {
			f.awaitingTest.push(q)
			e.requestSelfTest(f)
			return true
		}
	}
	return false
}

// familyDoubt returns why a failed query is not worth another try, or zero.
func (e *engine) familyDoubt(q *query) registry.Code {
	switch s := q.server; {
	case s.isResolver:
	case s.family.state == familyDown:
		return registry.CodeFamilyOutage
	case s.family.unreachable && !s.replied && q.failures.unsent == 0 && e.mostlySilent(s.family):
		return registry.CodeFamilySilent
	}
	return 0
}

// networkDoubt returns why a proven failure may still be our own, or zero. A server
// that has answered us needs no such care.
func (e *engine) networkDoubt(q *query, code registry.Code) registry.Code {
	s, f := q.server, q.server.family
	switch {
	case s.isResolver:
		if v4, v6 := &e.families[0], &e.families[1]; e.mostlySilent(v4) && !e.works(v6) || e.mostlySilent(v6) && !e.works(v4) {
			return registry.CodeResolverFailing
		}
	case s.heard && !q.failures.intercepted, code == registry.CodeCannotSend:
	case e.mostlySilent(f), !e.anyFamilyHeard() && !e.resolvers.working():
		return registry.CodeFamilySilent
	}
	return 0
}

// confirmUnreachable reports whether a family's silence has had time to end. Some of the
// providers that count as silent may not have been asked again since a short outage.
func (e *engine) confirmUnreachable(f *family) bool {
	if f.doubtedAt == 0 {
		f.doubtedAt = e.now
	}
	if !f.unreachable && (e.job.Quick || e.now-f.doubtedAt >= e.timeouts(2)) {
		f.unreachable = true
		e.config.Logger.Warn(f.explain("most providers never answer over " + familyNames[f.index] + ", so their addresses stay unchecked"))
	}
	return f.unreachable
}

// explain adds to a complaint of silence what may be its cause, or its cure.
func (f *family) explain(silence string) string {
	if f.intercepted {
		return silence + "; a resolver replies instead, so this network may intercept DNS"
	}
	return silence + "; if they are really down, sweep with --trust-network"
}

func (e *engine) selfTestPassed(f *family, began instant) {
	if f.state != familyWorking {
		f.trustedSince = began
	}
	f.provenAt = began
	e.setFamilyState(f, familyWorking)
	if len(f.witnesses.newcomers) > 0 && len(f.witnesses.admitted) < enoughWitnesses {
		e.requestSelfTest(f)
	}
}

func (e *engine) selfTestFailed(f *family) {
	switch {
	case !e.has(selfTests) || f.state == familyDown:
		return
	case f.state == familyWorking:
		f.failingSince = e.now
		f.outages++
	}
	f.trustedSince = e.now
	other := e.otherFamily(f)
	e.requestSelfTest(other)
	if e.now-f.failingSince >= e.config.PauseLimit && e.works(other) && other.provenAt > f.failingSince {
		e.config.Logger.Warn(f.explain(f.outage() + ", so the sweep goes on without it"))
		e.setFamilyState(f, familyDown)
		return
	}
	e.setFamilyState(f, familyFailing)
	e.requestSelfTest(f)
}

func (f *family) outage() string {
	return "name servers that had been answering over " + familyNames[f.index] + " have fallen silent together"
}

func (e *engine) setFamilyState(f *family, state familyState) {
	f.state = state
	if state != familyFailing {
		for _, s := range f.heldServers {
			e.ready.push(s)
		}
		f.heldServers = nil
	}
	f.awaitingTest.drain(e.decide)
	e.reviewPause()
}
