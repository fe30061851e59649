package agent

import (
	"context"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/setup"
)

// alertService delivers events.
type alertService struct {
	daemon     *Daemon
	dispatcher *alerts.Dispatcher
}

// startAlerts stores the event policy, so it comes after the starters that can
// find a port in use, and yet before the first sweep runs.
func startAlerts(d *Daemon) (service, error) {
	events, err := setup.Events(d.Config())
	if err != nil {
		return nil, err
	}
	dispatcher := alerts.NewDispatcher(d.store, d.log)
	if err := dispatcher.Configure(events); err != nil {
		return nil, err
	}
	d.dispatcher = dispatcher
	return alertService{d, dispatcher}, nil
}

func (s alertService) Run(ctx context.Context) error {
	s.dispatcher.Run(ctx)
	return nil
}

func (s alertService) Reload(next *config.Config) (apply func(), err error) {
	events, err := setup.Events(next)
	return func() {
		if err := s.dispatcher.Configure(events); err != nil {
			s.daemon.log.Error("the old receivers stay", "error", err)
		}
	}, err
}

func (alertService) Close() error { return nil }
