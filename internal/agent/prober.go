package agent

import (
	"context"
	"reflect"
	"sync"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/fleet"
	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// probers makes a prober for each run, from the settings as they are then. All of them
// share their rate limits and their counters. It is safe for concurrent use.
type probers struct {
	counters prober.Counters

	// coordinator, unless nil, stays connected to NATS between runs. It is set before the first.
	coordinator *fleet.Coordinator

	mu    sync.Mutex
	first *prober.Prober
}

func (ps *probers) create(c prober.Config) (p *prober.Prober, err error) {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	c.Counters = &ps.counters
	if ps.first != nil {
		return ps.first.With(c)
	}
	ps.first, err = prober.New(c)
	return ps.first, err
}

// NewProber returns a prober whose queries count towards the agent's rate limits.
func (a *Agent) NewProber(settings *config.Config) (*prober.Prober, error) {
	c, err := setup.Prober(settings, a.log)
	if err != nil {
		return nil, BadInput(err)
	}
	p, err := a.probers.create(c)
	return p, BadInput(err)
}

// runner checks a job's delegations, as [prober.Prober.Run] does.
type runner func(context.Context, prober.Job) error

// newRunner returns a local prober, or the workers if the settings name a NATS server.
func (a *Agent) newRunner(settings *config.Config) (runner, error) {
	if len(settings.NATS.Servers) > 0 {
		return a.fleetRunner(settings)
	}
	p, err := a.NewProber(settings)
	if err != nil {
		return nil, err
	}
	return p.Run, setup.CheckQuorum(settings)
}

// awaitProberChange reports whether a reload changed the prober's settings, with the
// overrides applied, before ctx ended.
func (a *Agent) awaitProberChange(ctx context.Context, since *settingsVersion, overrides config.Overrides) bool {
	configOf := func(version *settingsVersion) (prober.Config, error) {
		settings, err := version.With(overrides)
		if err != nil {
			return prober.Config{}, err
		}
		return setup.Prober(settings, a.log)
	}
	inUse, _ := configOf(since) // the run was made from it
	for {
		select {
		case <-ctx.Done():
			return false
		case <-since.replaced:
		}
		since = a.settings.Load()
		if next, err := configOf(since); err != nil || !reflect.DeepEqual(next, inUse) {
			return true
		}
	}
}

// onePage returns a Job.Next that gives these delegations, and then ends.
func onePage(delegations ...registry.Delegation) func(context.Context) ([]registry.Delegation, error) {
	return func(context.Context) (page []registry.Delegation, _ error) {
		page, delegations = delegations, nil
		return page, nil
	}
}
