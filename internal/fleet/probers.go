package fleet

import (
	"slices"
	"sync"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// probers holds a worker's prober, which all its shifts share along with its rate
// limits. There are several only while runs have different exclusion lists.
type probers struct {
	config prober.Config

	mu      sync.Mutex
	active  []*sharedProber // one without users is the only one
	sharers int
	retired message.Queries // of the probers that are gone
	last    networkTest
}

type sharedProber struct {
	*prober.Prober
	exclude message.Exclusions
	users   int
}

func newProbers(config prober.Config) (*probers, error) {
	p, err := prober.New(config)
	return &probers{config: config, active: []*sharedProber{{Prober: p}}, sharers: 1}, err
}

// acquire returns a prober that asks nobody on the worker's own list or on the given one.
func (ps *probers) acquire(exclude message.Exclusions, witnesses []registry.Witness) (p *sharedProber, err error) {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	if i := slices.IndexFunc(ps.active, func(p *sharedProber) bool {
		return slices.Equal(p.exclude.Nets, exclude.Nets) && slices.Equal(p.exclude.Hosts, exclude.Hosts)
	}); i >= 0 {
		p = ps.active[i]
	} else {
		config := ps.config
		config.ExcludeNets, config.ExcludeHosts = slices.Concat(config.ExcludeNets, exclude.Nets), slices.Concat(config.ExcludeHosts, exclude.Hosts)
		p = &sharedProber{exclude: exclude}
		p.Prober, err = prober.New(config)
		if err != nil {
			return nil, err
		}
		ps.active = append(ps.active, p)
	}
	p.users++
	ps.last = networkTest{p.Prober, witnesses}
	ps.rebalance()
	return p, nil
}

func (ps *probers) release(p *sharedProber) {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	p.users--
	ps.rebalance()
}

// share says among how many workers the limits for each server are split.
func (ps *probers) share(workers int) {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	ps.sharers = workers
	ps.rebalance()
}

// rebalance drops the idle probers but one, and splits the worker's share among the rest.
func (ps *probers) rebalance() {
	for i := len(ps.active) - 1; i >= 0 && len(ps.active) > 1; i-- {
		if p := ps.active[i]; p.users == 0 {
			addQueries(&ps.retired, p.Stats())
			ps.active = slices.Delete(ps.active, i, i+1)
		}
	}
	for _, p := range ps.active {
		p.Share(ps.sharers * len(ps.active))
	}
}

func (ps *probers) paused() bool {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	return slices.ContainsFunc(ps.active, func(p *sharedProber) bool { return p.Stats().Paused })
}

func (ps *probers) queries() message.Queries {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	total := ps.retired
	for _, p := range ps.active {
		addQueries(&total, p.Stats())
	}
	return total
}

func addQueries(total *message.Queries, stats prober.Stats) {
	total.Answered += stats.Answered
	total.TimedOut += stats.TimedOut
	total.Refused += stats.Refused
	total.Unsent += stats.Unsent
}

func (ps *probers) lastNetworkTest() networkTest {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	return ps.last
}
