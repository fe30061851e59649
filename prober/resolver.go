package prober

import (
	"slices"
	"strconv"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	// maxOpenLookups keeps within the thousand queries that Unbound and BIND work on by
	// default. A check that a person waits for may go a little beyond it.
	maxOpenLookups   = 832
	quickOpenLookups = 32
)

// resolvers are the recursive servers that hosts are looked up at.
type resolvers struct {
	servers     []*server
	turn        int
	haveWorked  bool          // one has answered a control in this run
	controlZone registry.Name // where names are made up that no resolver can have cached

	// unresolved holds the providers whose hosts have no glue, and fail to resolve so far.
	unresolved map[registry.Name]struct{}
}

func (e *engine) initResolvers() {
	for _, endpoint := range e.config.Resolvers {
		s := e.newServer(endpoint.Addr().Unmap(), endpoint)
		s.isResolver, s.openLookups, s.hold.polledAt = true, e.limits.OpenLookups(endpoint), e.now-e.timeout
		e.resolvers.servers = append(e.resolvers.servers, s)
	}
	e.resolvers.unresolved = map[registry.Name]struct{}{}
}

// noteDomain takes the control zone from the first domain: its top-level domain,
// which must be up for the run to mean anything.
func (r *resolvers) noteDomain(name registry.Name) {
	if r.controlZone != "" {
		return
	}
	r.controlZone = name.Parent()
	for r.controlZone.Parent() != registry.Root {
		r.controlZone = r.controlZone.Parent()
	}
}

// madeUpName returns a name in a zone that nobody has registered or asked for.
func (e *engine) madeUpName(zone registry.Name) registry.Name {
	// The random part comes first, or one cached NSEC record would deny them all (RFC 8198).
	const digits = 12
	label := registry.Name(strconv.FormatUint(e.random.Uint64()|1<<63, 36)[1:][:digits] + "-lamewatch")
	if name, err := registry.ParseName(string(label + "." + zone)); err == nil {
		return name
	}
	return label // the zone is the root, or its name leaves no room
}

// madeUpLookup is one that only a resolver with a working upstream can answer.
func (e *engine) madeUpLookup() question {
	return question{name: e.madeUpName(e.resolvers.controlZone), qtype: dns.TypeA, recurse: true}
}

// next shares lookups among the resolvers that work.
func (r *resolvers) next() *server {
	for range r.servers {
		r.turn = (r.turn + 1) % len(r.servers)
		if !r.servers[r.turn].hold.stopsQueries() {
			break
		}
	}
	return r.servers[r.turn]
}

// countReady returns how many are in the engine's ready queue.
func (r *resolvers) countReady() (ready int) {
	for _, s := range r.servers {
		if s.scheduled && s.timer.place == 0 {
			ready++
		}
	}
	return ready
}

func (r *resolvers) anyAvailable() bool {
	return slices.ContainsFunc(r.servers, func(s *server) bool { return !s.hold.stopsQueries() })
}

// working reports whether a resolver is known to reach the Internet.
func (r *resolvers) working() bool { return r.haveWorked && r.anyAvailable() }

// failingSince reports whether the run is waiting for its resolvers.
func (r *resolvers) failingSince() (since instant, failing bool) {
	for _, s := range r.servers {
		if !s.hold.stopsQueries() || s.hold.givenUp != 0 {
			return 0, false
		}
		since = max(since, s.hold.since)
	}
	return since, true
}

func (e *engine) pollResolvers() {
	for _, s := range e.resolvers.servers {
		e.poll(s)
	}
}

// resolverWorks follows an answered control.
func (e *engine) resolverWorks() {
	e.resolvers.haveWorked = true
	for _, s := range e.resolvers.servers {
		s.hold.givenUp = 0
	}
	e.moveLookups()
	if e.pause.on {
		e.reviewPause()
	}
}

// resolverFailed follows a failed poll of a held resolver. A run that is not strict
// goes on without resolvers that have never worked.
func (e *engine) resolverFailed() {
	r := &e.resolvers
	since, allFail := r.failingSince()
	switch {
	case !allFail:
		e.moveLookups()
	case e.now-since < e.timeout: // it may be a moment's overload
	case e.job.Strict || r.haveWorked:
		e.reviewPause()
	default:
		e.config.Logger.Warn("no resolver works, so hosts without glue stay unchecked")
		for _, s := range r.servers {
			s.hold.givenUp = registry.CodeResolverFailing
			e.schedule(s)
		}
	}
}

// moveLookups gives the work of held resolvers to the others.
func (e *engine) moveLookups() {
	for _, s := range e.resolvers.servers {
		for i := 0; i < len(s.queues) && s.hold.stopsQueries() && e.resolvers.anyAvailable(); i++ {
			s.queues[i].drain(func(q *query) {
				q.via = sharedUDP
				e.enqueue(q)
			})
		}
	}
}

// hasRoomForLookup keeps some room for the lookups that are under way, and more for
// those that verdicts depend on.
func (e *engine) hasRoomForLookup(s *server) bool {
	room := int32(maxOpenLookups)
	switch {
	case e.job.Quick:
		room += quickOpenLookups
	case s.queues[repeatPriority].len > 0:
	case s.queues[normalPriority].len > 0:
		room -= room / 4
	default:
		room /= 2
	}
	return s.openLookups.Load() < room || !e.has(resolverLimit)
}

// nextEarlyLookup returns when to repeat a failed lookup whose failure cannot count yet.
// These tries only save time, so few go to a resolver that is still busy with the first.
func (e *engine) nextEarlyLookup(q *query) instant {
	f := q.failures
	wait := max(2*(e.now-f.since), e.timeout/4)
	switch {
	case !isSilence(f.latestCode):
	case q.server.openLookups.Load() > maxOpenLookups/4 && !q.server.failsNeedlessly():
		wait = e.timeouts(patientLookup)
	case f.tries == 1:
		wait = 0
	}
	return e.now + wait
}
