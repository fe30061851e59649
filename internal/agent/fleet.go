package agent

import (
	"context"
	"reflect"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/fleet"
	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/prober"
)

// fleetRunner hands jobs to the workers, along with the exclusions and rates of the settings.
func (a *Agent) fleetRunner(settings *config.Config) (runner, error) {
	local, err := setup.Prober(settings, a.log)
	if err != nil {
		return nil, BadInput(err)
	}
	policy := setup.FleetPolicy(settings)
	policy.Restrictions = fleet.RestrictionsOf(local)
	return func(ctx context.Context, job prober.Job) error {
		if a.probers.coordinator != nil && reflect.DeepEqual(settings.NATS, a.Config().NATS) {
			return a.probers.coordinator.Run(ctx, job, policy)
		}
		coordinator, err := fleet.Connect(setup.NATS(settings), a.log)
		if err != nil {
			return err
		}
		defer coordinator.Close()
		return coordinator.Run(ctx, job, policy)
	}, nil
}

// fleetService keeps the connection to NATS open between sweeps, so that the metrics
// show the vantages' health at all times.
type fleetService struct{ coordinator *fleet.Coordinator }

func startFleet(d *Daemon) (service, error) {
	settings := d.Config()
	if len(settings.NATS.Servers) == 0 {
		return nil, setup.CheckQuorum(settings)
	}
	nats := setup.NATS(settings)
	nats.Wait = true
	coordinator, err := fleet.Connect(nats, d.log)
	if err != nil {
		return nil, err
	}
	d.probers.coordinator = coordinator
	d.metrics.MustRegister(coordinator.Collector(func() fleet.Policy { return setup.FleetPolicy(d.Config()) }))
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
