package gate

import (
	"hash/maphash"
	"net/netip"
	"sync/atomic"
	"time"
)

// burst is how far ahead of its rate a network may run.
const burst = 2 * time.Second

// meter holds networks to a rate. Source addresses can be forged without end, so
// it is a table of fixed size rather than a map of limiters. Networks that hash
// to one slot share a rate, and the secret seed keeps anyone from arranging that.
type meter struct {
	seed  maphash.Seed
	epoch time.Time
	paid  [1 << 16]atomic.Int64 // when, since epoch, each slot will have paid off what it took
}

func newMeter() *meter { return &meter{seed: maphash.MakeSeed(), epoch: time.Now()} }

// take spends amount unless the network is already a whole burst ahead. So an
// amount larger than any burst still passes, and is paid off afterwards.
func (m *meter) take(network netip.Prefix, amount, perSecond int) bool {
	slot := &m.paid[maphash.Comparable(m.seed, network.Addr().As16())%uint64(len(m.paid))]
	now := int64(time.Since(m.epoch))
	cost := int64(amount) * int64(time.Second) / int64(perSecond)
	for {
		paid := slot.Load()
		if paid-now >= int64(burst) {
			return false
		}
		if slot.CompareAndSwap(paid, max(paid, now)+cost) {
			return true
		}
	}
}
