package pace

import (
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"
)

func TestAMeterAllowsItsRateAndABurst(t *testing.T) {
	limits := NewLimits(0, 500)
	for sharers, want := range map[int]int{1: 510, 2: 255} {
		limits.Share(sharers)
		var m Meter
		sent := 0
		for now := time.Minute; now < time.Minute+time.Second; now += 100 * time.Microsecond {
			for ; m.Next() <= now; sent++ {
				m.Take(now, limits.AddressInterval())
			}
		}
		if sent != want {
			t.Errorf("one of %d sent %d in a second, want %d", sharers, sent, want)
		}
	}
}

func TestLimitsMadeWithOthersShareTheirMeters(t *testing.T) {
	first, network := NewLimits(0, 500), netip.MustParsePrefix("127.0.1.0/24")
	second := first.With(0, 50)
	if first.Meter(network) != second.Meter(network) || first.NetRate(network) != second.NetRate(network) {
		t.Error("one network has two meters")
	}
	if first.Meter(network) == first.Meter(netip.MustParsePrefix("127.0.2.0/24")) {
		t.Error("two networks have one meter")
	}
}

// drive sends at up to 500 a second through a path, from one second to another of a
// simulated clock, and returns the rate over the last ten seconds.
func drive(g *Governor, from, to int, delivers func(now time.Duration) bool) (rate int) {
	const timeout = 2 * time.Second
	var lost []time.Duration
	end := time.Duration(to) * time.Second
	for now := time.Duration(from) * time.Second; now < end; now += 2 * time.Millisecond {
		for ; len(lost) > 0 && lost[0]+timeout <= now; lost = lost[1:] {
			g.Settle(false, true)
		}
		if g.Next() > now {
			continue
		}
		if now >= end-10*time.Second {
			rate++
		}
		if sampled, delivered := g.Sent(now, timeout/2), delivers(now); sampled && delivered {
			g.Settle(true, true)
		} else if sampled {
			lost = append(lost, now)
		}
	}
	for range lost {
		g.Settle(false, true)
	}
	return rate / 10
}

func policer(perSecond int) func(time.Duration) bool {
	var m Meter
	return func(now time.Duration) bool {
		return m.Next() <= now && m.Take(now, time.Second/time.Duration(perSecond)) <= now
	}
}

func TestTheGovernorFindsALimitAndRecovers(t *testing.T) {
	for _, limit := range []int{30, 100, 300} {
		var g Governor
		if rate := drive(&g, 0, 60, policer(limit)); rate < limit*8/10 || rate > limit*14/10 {
			t.Errorf("sent %d a second at a limit of %d", rate, limit)
		}
		if rate := drive(&g, 60, 90, policer(1000)); rate != 500 {
			t.Errorf("sent %d a second once the limit of %d was gone", rate, limit)
		}
	}
}

func TestTheGovernorDoesNotCrawlForLossThatSpeedDoesNotCause(t *testing.T) {
	for _, loss := range []float64{0.15, 0.5, 0.8} {
		chance := rand.New(rand.NewPCG(1, 2))
		if rate := drive(new(Governor), 0, 90, func(time.Duration) bool { return chance.Float64() >= loss }); rate < 250 {
			t.Errorf("sent %d a second at a loss of %v", rate, loss)
		}
	}
}
