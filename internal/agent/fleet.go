package agent

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/fleet"
	"github.com/lamewatch/lamewatch/prober"
)

// runner judges a job, as [prober.Prober.Run] does.
type runner func(context.Context, prober.Job) error

// runnerFor returns the local prober, or the workers if the settings name a NATS server.
func (a *Agent) runnerFor(settings *config.Config, local *probing) (runner, error) {
	if len(settings.NATS.Servers) == 0 {
		return local.Run, checkQuorum(settings)
	}
	policy := fleetPolicy(settings)
	policy.Restrictions = fleet.RestrictionsOf(local.config)
	return func(ctx context.Context, job prober.Job) (err error) {
		coordinator := a.coordinator.Load()
		if coordinator == nil || !reflect.DeepEqual(settings.NATS, a.Config().NATS) {
			if coordinator, err = fleet.Connect(natsSettings(&settings.NATS, false), a.log); err != nil {
				return blameSettings(err)
			}
			defer coordinator.Close()
		}
		return coordinator.Run(ctx, job, policy)
	}, nil
}

// checkQuorum keeps a forgotten --nats from letting one vantage decide alone.
func checkQuorum(settings *config.Config) error {
	if quorum := settings.Fleet.Quorum; quorum > 1 && len(settings.NATS.Servers) == 0 {
		return BadInput(fmt.Errorf("a quorum of %d vantages needs workers: name their NATS server with --nats", quorum))
	}
	return nil
}

func fleetPolicy(settings *config.Config) fleet.Policy {
	f := &settings.Fleet
	return fleet.Policy{Vantages: f.Vantages, Quorum: f.Quorum, AskAll: f.AskAll, Patience: f.Patience, SpillDir: scratchFolder(settings)}
}

func natsSettings(s *config.NATS, wait bool) fleet.NATS {
	settings := fleet.NATS{Credentials: string(s.Credentials), CA: string(s.CA), Certificate: string(s.Certificate), Key: string(s.Key), Wait: wait}
	for _, server := range s.Servers {
		settings.URLs = append(settings.URLs, string(server))
	}
	return settings
}

func blameSettings(err error) error {
	if errors.Is(err, fleet.ErrSettings) {
		return BadInput(err)
	}
	return err
}

// fleetService keeps a serving agent's line to NATS open between sweeps, so that
// the metrics show the vantages' health at all times.
type fleetService struct{ coordinator *fleet.Coordinator }

func startFleet(a *Agent) (service, error) {
	settings := a.Config()
	if len(settings.NATS.Servers) == 0 {
		return nil, checkQuorum(settings)
	}
	coordinator, err := fleet.Connect(natsSettings(&settings.NATS, true), a.log)
	if err != nil {
		return nil, err
	}
	a.coordinator.Store(coordinator)
	a.metrics.MustRegister(coordinator.Collector(func() fleet.Policy { return fleetPolicy(a.Config()) }))
	return fleetService{coordinator}, nil
}

func (fleetService) Run(ctx context.Context) error {
	<-ctx.Done()
	return nil
}

func (s fleetService) Close() error {
	s.coordinator.Close()
	return nil
}
