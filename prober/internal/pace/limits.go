// Package pace decides when the next query may go: [Limits] keeps to the rates
// that the operator set, and a [Governor] goes slower still for an address that
// loses queries. Times are durations since any fixed moment.
package pace

import (
	"encoding/binary"
	"math/bits"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"
)

// burst is how far ahead of its rate a sender may run. It lets packets go in
// batches, and adds at most 2% to any one second.
const burst = 20 * time.Millisecond

// networkFactor is how many addresses' worth of queries one network may get.
const networkFactor = 4

// Meter spaces events out, by the generic cell rate algorithm. It is safe for
// concurrent use, and its zero value is ready.
type Meter struct{ due atomic.Int64 }

// Next returns the earliest time for the next event.
func (m *Meter) Next() time.Duration { return time.Duration(m.due.Load()) - burst }

// Take books an event, and returns the earliest time for it.
func (m *Meter) Take(now, interval time.Duration) time.Duration {
	if interval == 0 {
		return now
	}
	for {
		due := m.due.Load()
		start := max(time.Duration(due), now)
		if m.due.CompareAndSwap(due, int64(start+interval)) {
			return start - burst
		}
	}
}

// Limits are the rates that all the runs of one prober share.
type Limits struct {
	*meters
	total, address time.Duration
	sharers        atomic.Int64
}

type meters struct {
	Total Meter

	mu      sync.Mutex
	lookups map[netip.AddrPort]*atomic.Int32
	named   map[netip.Prefix]*Meter

	// A fixed table needs no lock and no cleaning. Two addresses that share a
	// meter, which is rare, only get fewer queries.
	table [1 << 18]Meter
}

// NewLimits returns limits of so many queries a second; zero lifts one.
func NewLimits(total, perAddress int) *Limits {
	return (&meters{lookups: map[netip.AddrPort]*atomic.Int32{}, named: map[netip.Prefix]*Meter{}}).With(total, perAddress)
}

// With returns other limits on the same meters.
func (m *meters) With(total, perAddress int) *Limits {
	l := &Limits{meters: m, total: interval(float64(total)), address: interval(float64(perAddress))}
	l.Share(1)
	return l
}

func interval(perSecond float64) time.Duration {
	if perSecond == 0 {
		return 0
	}
	return time.Duration(float64(time.Second) / perSecond)
}

// Share leaves this prober one part in n of each address's and network's rate.
func (l *Limits) Share(n int) { l.sharers.Store(int64(max(n, 1))) }

// TotalInterval is the least time between any two queries.
func (l *Limits) TotalInterval() time.Duration { return l.total }

// AddressInterval is the least time between two queries to one address.
func (l *Limits) AddressInterval() time.Duration { return l.address * time.Duration(l.sharers.Load()) }

// NetworkInterval is the least time between two queries to one network.
func (l *Limits) NetworkInterval() time.Duration { return l.AddressInterval() / networkFactor }

// ResolverInterval is the least time between two lookups at one resolver. It is
// the prober's own, so it takes a network's rate, unshared.
func (l *Limits) ResolverInterval() time.Duration { return l.address / networkFactor }

// Meter returns the meter of a network, or of one address as a full-length prefix.
func (l *Limits) Meter(of netip.Prefix) *Meter {
	return &l.table[Hash(of.Addr(), uint16(of.Bits()))%uint64(len(l.table))]
}

// NetRate returns the meter of a network that the operator gave a rate of its own.
func (l *Limits) NetRate(of netip.Prefix) *Meter { return entry(&l.mu, l.named, of) }

// NetRateInterval is the least time between two queries to such a network.
func (l *Limits) NetRateInterval(perSecond int) time.Duration {
	return interval(float64(perSecond)) * time.Duration(l.sharers.Load())
}

// OpenLookups returns the count of our lookups that a resolver may still be working on.
func (l *Limits) OpenLookups(resolver netip.AddrPort) *atomic.Int32 {
	return entry(&l.mu, l.lookups, resolver)
}

func entry[K comparable, V any](mu *sync.Mutex, m map[K]*V, key K) *V {
	mu.Lock()
	defer mu.Unlock()
	if m[key] == nil {
		m[key] = new(V)
	}
	return m[key]
}

// Hash mixes an address and a number. It is the same in every process, so that a
// simulated run can be repeated.
func Hash(address netip.Addr, number uint16) uint64 {
	mix := func(a, b uint64) uint64 {
		high, low := bits.Mul64(a^0x9e3779b97f4a7c15, b^0xbf58476d1ce4e5b9)
		return high ^ low
	}
	octets := address.As16()
	return mix(mix(binary.BigEndian.Uint64(octets[:])^uint64(number), binary.BigEndian.Uint64(octets[8:])), 0)
}
