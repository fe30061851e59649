package frontend

import (
	"hash/maphash"
	"net/netip"
	"sync/atomic"
	"time"
)

// burst is how much of its rate a network may use at once.
const burst = 2 * time.Second

// rateLimiter limits the rate of each network. Source addresses can be forged without end,
// so it is a table of fixed size and not a map of limiters. Networks that hash to one slot
// share a rate. The seed is secret, so that nobody can cause that on purpose.
type rateLimiter struct {
	seed      maphash.Seed
	epoch     time.Time
	busyUntil [1 << 16]atomic.Int64 // when, after epoch, each slot is back within its rate
}

func newRateLimiter() *rateLimiter { return &rateLimiter{seed: maphash.MakeSeed(), epoch: time.Now()} }

// allow counts amount against a network's rate, unless the network has used its whole
// burst. So even an amount larger than the burst can pass, and the network then waits
// longer.
func (r *rateLimiter) allow(network netip.Prefix, amount, perSecond int) bool {
	slot := &r.busyUntil[maphash.Comparable(r.seed, network.Addr().As16())%uint64(len(r.busyUntil))]
	now := int64(time.Since(r.epoch))
	cost := int64(amount) * int64(time.Second) / int64(perSecond)
	for {
		until := slot.Load()
		if until-now >= int64(burst) {
			return false
		}
		if slot.CompareAndSwap(until, max(until, now)+cost) {
			return true
		}
	}
}
