package prober

// Some tries are awaited even after their query has ended: a resolver works on after we
// give up, and a late answer to a control is news.
const (
	// lingerFor is for how many timeouts. Unbound may work that long on a dead name.
	lingerFor = 15
	// repeatCountsFor is for how many a repeat counts as another open lookup. Unbound joins
	// it to the first, and BIND counts it, but gives up after ten seconds.
	repeatCountsFor = 5
)

// expiringTries is tries that each have the same time to live, so the oldest is first.
type expiringTries struct {
	tries    queue[*try]
	lifetime float64 // in timeouts
	end      func(*try)
	timer    timer
}

func (e *engine) initLingering() {
	e.lingering = expiringTries{lifetime: lingerFor, end: e.forget}
	e.repeatedLookups = expiringTries{lifetime: repeatCountsFor, end: (*try).closeLookup}
	e.lingering.timer.owner, e.repeatedLookups.timer.owner = &e.lingering, &e.repeatedLookups
}

func (e *engine) linger(t *try) {
	t.lingers = true
	e.lingering.add(e, t)
	if !t.server.isResolver {
		return
	}
	t.openLookup = true
	t.server.openLookups.Add(1)
	for earlier := t.earlier; earlier != nil; earlier = earlier.earlier {
		if earlier.openLookup && !earlier.repeatsLookup && earlier.server == t.server {
			t.repeatsLookup = true
			e.repeatedLookups.add(e, t)
			return
		}
	}
}

func (t *try) closeLookup() {
	if t.openLookup {
		t.openLookup = false
		t.server.openLookups.Add(-1)
	}
}

func (x *expiringTries) add(e *engine, t *try) {
	x.tries.push(t)
	x.expire(e)
}

func (x *expiringTries) expire(e *engine) {
	for x.tries.len() > 0 {
		oldest := *x.tries.front()
		end := oldest.sentAt + e.timeouts(x.lifetime)
		if end > e.now && (oldest.expected || oldest.inFlight) {
			e.timers.set(&x.timer, end)
			return
		}
		x.end(x.tries.pop())
	}
}

// endAll leaves the resolvers to the prober's other runs.
func (x *expiringTries) endAll() {
	for x.tries.len() > 0 {
		x.end(x.tries.pop())
	}
}
