package pace

import (
	"math"
	"time"
)

const (
	slowestRate   = 10      // queries a second
	unlimitedRate = 200_000 // a governor that has recovered this far lets go
	minSample     = 20      // queries
	tolerance     = 0.05    // loss above the background that is still noise
	deepestCut    = 1.0 / 8
	recovery      = 1.25
	waryRecovery  = 1.05 // near a rate that got us shut out
	slowRecovery  = 1.01 // after a ban
)

// Governor finds the rate that one address can take. It sends a sample of
// queries, waits for the fate of each, and cuts the rate to what got through.
//
// Not all loss comes from speed: paths drop packets at random, and many servers
// ignore the zones that they lack. So when a cut does not help, the loss counts
// as background, and the rate recovers. The zero Governor sets no limit.
type Governor struct {
	rate       float64 // queries a second; zero for no limit
	sentRate   float64 // in the last sample
	due        time.Duration
	background float64 // the share of queries lost at any speed
	cut        bool    // the last sample ended in a cut
	before     float64 // the share that got through in that sample
	ceiling    float64 // the rate that last got us shut out
	banned     bool

	sample sample
}

type sample struct {
	first, last          time.Duration
	sent, answered, lost int32
	unsampled            int32 // the other queries that were sent meanwhile
	full, void           bool
}

// Next returns the earliest time for the next query.
func (g *Governor) Next() time.Duration { return g.due - burst }

// Sent notes a query. If it returns true, the query is part of a sample, which
// lasts about span, and its fate must be told to [Governor.Settle].
func (g *Governor) Sent(now, span time.Duration) (sampled bool) {
	g.due = max(g.due, now) + interval(g.rate)
	s := &g.sample
	if s.full {
		return false
	}
	if s.sent == 0 {
		s.first = now
	}
	s.sent++
	s.last = now
	s.full = s.sent >= minSample && now-s.first >= span
	return true
}

// SentUnsampled notes a query whose fate says nothing of the rate.
func (g *Governor) SentUnsampled(now time.Duration) {
	g.due = max(g.due, now) + interval(g.rate)
	if s := &g.sample; s.sent > 0 && !s.full {
		s.unsampled++
	}
}

// Settle takes the fate of a sampled query. Only an address that is known to drop
// queries which it could answer is slowed for: a dead one would only prolong the sweep.
func (g *Governor) Settle(answered, drops bool) {
	s := &g.sample
	if answered {
		s.answered++
	} else {
		s.lost++
	}
	// A first loss also ends the sample, since a fast sender may have nothing
	// left to send by then but its retries.
	s.full = s.full || !answered && s.sent >= minSample
	if !s.full || s.answered+s.lost < s.sent {
		return
	}
	switch {
	case s.void:
	case drops:
		g.adjust(float64(s.answered) / float64(s.sent))
	default:
		g.sentRate = s.rate()
		g.speedUp()
	}
	g.sample = sample{}
}

func (s *sample) rate() float64 {
	return float64(s.sent+s.unsampled) / max(s.last-s.first, burst).Seconds()
}

func (g *Governor) adjust(delivered float64) {
	g.sentRate = g.sample.rate()
	loss, wasCut := 1-delivered, g.cut
	g.cut = false
	noise := 2 * math.Sqrt(loss*delivered/float64(g.sample.sent)) // two standard errors
	switch {
	case loss <= g.background+max(tolerance, noise):
		g.background = min(g.background, (g.background+loss)/2)
		g.speedUp()
	case wasCut && delivered <= g.before*1.1+noise:
		g.background = loss
	default:
		g.rate = max(g.sentRate*max(delivered/(1-g.background), deepestCut), slowestRate)
		g.cut, g.before = true, delivered
	}
}

func (g *Governor) speedUp() {
	switch {
	case g.banned:
		g.rate *= slowRecovery
	case g.rate > g.ceiling*0.6 && g.rate < g.ceiling*1.2:
		g.rate *= waryRecovery
	default:
		g.rate *= recovery
	}
	if g.rate > unlimitedRate {
		g.rate = 0
	}
}

// ShutOut halves the rate, for an address that answers again after dropping
// everything for a while. The sample of that while says nothing of its capacity.
func (g *Governor) ShutOut() {
	g.ceiling = max(g.sentRate, g.sample.rate())
	if g.rate > 0 {
		g.ceiling = min(g.ceiling, g.rate)
	}
	g.rate, g.background, g.cut = max(g.ceiling/2, slowestRate), 0, false
	if s := &g.sample; s.answered+s.lost < s.sent {
		s.full, s.void = true, true
	} else {
		*s = sample{}
	}
}

// Banned is ShutOut for a long while, which is too costly to risk again.
func (g *Governor) Banned() {
	g.ShutOut()
	g.rate, g.banned = max(g.rate/2, slowestRate), true
}

// Interval is the least time between two queries, or zero for no limit.
func (g *Governor) Interval() time.Duration { return interval(g.rate) }
