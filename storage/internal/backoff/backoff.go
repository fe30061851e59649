// Package backoff holds the rules that keep rechecks polite. A domain is asked less
// often as its fault grows older, and all rechecks together keep to a budget.
package backoff

import "time"

const (
	// The wait after a check is half of the age that the fault then had, within these limits.
	shortestWait = 15 * time.Minute // less if rechecks run more often than every 30 minutes
	longestWait  = 48 * time.Hour

	// The budget holds a quarter of a sweep's queries, and gains half of them a day.
	// So the rechecks of any one day cost at most three quarters of a sweep.
	burst      = 0.25
	dailyShare = 0.5

	// A small registry is given the budget of one whose sweep costs this much.
	smallestSweep = 2000
)

// Cost estimates the queries for some links, in units of those for a healthy one. A
// failure is confirmed before it counts, which takes about four times as many.
func Cost(links, lameLinks int) int { return links + 3*lameLinks }

// Budget is what one recheck passes on to the next: a leaky bucket.
type Budget struct {
	At    time.Time `json:"at"`    // when the last recheck began
	Spent float64   `json:"spent"` // the cost that had not drained by then
}

// Plan chooses the domains of one recheck.
type Plan struct {
	Budget // as it stands after the domains taken so far

	capacity  float64
	leastWait time.Duration
}

// NewPlan starts a recheck. sweepCost is the [Cost] of all links.
func NewPlan(last Budget, sweepCost int, now time.Time) *Plan {
	cost, elapsed := float64(max(sweepCost, smallestSweep)), max(now.Sub(last.At), 0)
	return &Plan{
		Budget:   Budget{At: now, Spent: max(last.Spent-cost*dailyShare*elapsed.Hours()/24, 0)},
		capacity: cost * burst,
		// What a sweep has just asked waits for the next recheck, however often those run.
		leastWait: min(elapsed/2, shortestWait),
	}
}

// Due reports whether a domain should be asked again. start is when its youngest
// fault began, or when something happened that makes a fix likely.
func (p *Plan) Due(start, asked time.Time) bool {
	if asked.Before(start) {
		asked = start
	}
	return p.At.Sub(asked) >= min(max(asked.Sub(start)/2, p.leastWait), longestWait)
}

// OldestDue returns the earliest start for which a domain can be due, if every
// domain has been asked since a time. It is zero if there is no such limit.
func (p *Plan) OldestDue(allAskedSince time.Time) time.Time {
	waited := p.At.Sub(allAskedSince)
	if waited < 0 || waited >= longestWait {
		return time.Time{}
	}
	return allAskedSince.Add(-2 * waited)
}

// Exhausted reports whether the recheck may take no more domains.
func (p *Plan) Exhausted() bool { return p.Spent >= p.capacity }

// Take takes the cost of a domain from the budget.
func (p *Plan) Take(cost int) { p.Spent += float64(cost) }
