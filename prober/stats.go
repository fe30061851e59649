package prober

import (
	"slices"
	"sync/atomic"
	"time"
)

// Stats counts what a prober has done since it was made. Every query, retries
// and lookups included, ends as one of Answered, TimedOut, Refused or Unsent.
type Stats struct {
	Answered uint64 // a reply came, whatever it said
	TimedOut uint64
	Refused  uint64 // ICMP port unreachable, or a refused or reset TCP connection
	Unsent   uint64 // the prober could not send it
	OverTCP  uint64 // how many of all these went over TCP
	Dropped  uint64 // replies lost to the prober's own full socket buffers

	RoundTrips   []RoundTripBucket // of the answered queries
	RoundTripSum time.Duration

	Paused bool // a run is waiting for the prober's own network or resolvers
}

// RoundTripBucket is one step of a cumulative histogram.
type RoundTripBucket struct {
	AtMost time.Duration
	Count  uint64
}

var roundTripBounds = [...]time.Duration{
	time.Millisecond, 5 * time.Millisecond, 10 * time.Millisecond, 25 * time.Millisecond, 50 * time.Millisecond,
	100 * time.Millisecond, 250 * time.Millisecond, 500 * time.Millisecond, time.Second, 2 * time.Second,
}

// Counters gathers [Stats]. Its zero value is ready, and probers may share one.
type Counters struct {
	timedOut, refused, unsent, overTCP, dropped atomic.Uint64

	answered     [len(roundTripBounds) + 1]atomic.Uint64
	roundTripSum atomic.Int64
	pausedRuns   atomic.Int64
}

func (c *Counters) countAnswer(roundTrip time.Duration) {
	bucket, _ := slices.BinarySearch(roundTripBounds[:], roundTrip)
	c.answered[bucket].Add(1)
	c.roundTripSum.Add(int64(roundTrip))
}

// Stats returns what the prober's [Counters] hold.
func (p *Prober) Stats() Stats { return p.counters.Stats() }

// Stats returns the counts so far.
func (c *Counters) Stats() Stats {
	stats := Stats{
		TimedOut: c.timedOut.Load(), Refused: c.refused.Load(), Unsent: c.unsent.Load(),
		OverTCP: c.overTCP.Load(), Dropped: c.dropped.Load(),
		RoundTripSum: time.Duration(c.roundTripSum.Load()), Paused: c.pausedRuns.Load() > 0,
	}
	for i := range c.answered {
		stats.Answered += c.answered[i].Load()
		if i < len(roundTripBounds) {
			stats.RoundTrips = append(stats.RoundTrips, RoundTripBucket{roundTripBounds[i], stats.Answered})
		}
	}
	return stats
}
