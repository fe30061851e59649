package fleet

import (
	"net/netip"
	"slices"
	"sync"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/internal/netrate"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// probers makes a prober for each of a worker's runs. All of them share the worker's
// rate limits and counters. It is safe for concurrent use.
type probers struct {
	config prober.Config
	base   *prober.Prober

	mu      sync.Mutex
	active  map[*prober.Prober]bool
	sharers int
	last    networkTest
}

func newProbers(config prober.Config) (*probers, error) {
	config.Counters = new(prober.Counters)
	base, err := prober.New(config)
	return &probers{config: config, base: base, active: map[*prober.Prober]bool{}, sharers: 1}, err
}

// acquire returns a prober that obeys the worker's own restrictions and the agent's.
func (ps *probers) acquire(agents message.Restrictions, witnesses []registry.Witness) (*prober.Prober, error) {
	p, err := ps.base.With(restrict(ps.config, agents))
	if err != nil {
		return nil, err
	}
	ps.mu.Lock()
	defer ps.mu.Unlock()
	p.Share(ps.sharers)
	ps.active[p], ps.last = true, networkTest{p, witnesses}
	return p, nil
}

func (ps *probers) release(p *prober.Prober) {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	delete(ps.active, p)
}

// share says among how many workers the limits for each server are split.
func (ps *probers) share(workers int) {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	ps.sharers = workers
	for p := range ps.active {
		p.Share(workers)
	}
}

func (ps *probers) paused() bool { return ps.base.Stats().Paused }

func (ps *probers) queries() message.Queries {
	stats := ps.base.Stats()
	return message.Queries{Answered: stats.Answered, TimedOut: stats.TimedOut, Refused: stats.Refused, Unsent: stats.Unsent}
}

func (ps *probers) lastNetworkTest() networkTest {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	return ps.last
}

// RestrictionsOf returns the part of an agent's prober settings that its workers must obey.
func RestrictionsOf(config prober.Config) message.Restrictions {
	r := message.Restrictions{ExcludeNets: config.ExcludeNets, ExcludeHosts: config.ExcludeHosts, NetRates: map[netip.Prefix]int{}}
	for _, limit := range config.NetRates {
		r.NetRates[limit.Net] = limit.Rate
	}
	return r
}

// restrict adds an agent's restrictions to a worker's settings.
func restrict(config prober.Config, agents message.Restrictions) prober.Config {
	rates := netrate.Tighten(agents.NetRates, RestrictionsOf(config).NetRates)
	config.NetRates = nil
	for network, rate := range rates {
		config.NetRates = append(config.NetRates, prober.NetRate{Net: network, Rate: rate})
	}
	config.ExcludeNets = slices.Concat(config.ExcludeNets, agents.ExcludeNets)
	config.ExcludeHosts = slices.Concat(config.ExcludeHosts, agents.ExcludeHosts)
	return config
}
