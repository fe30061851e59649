package agent

import (
	"context"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/config"
)

// alertService delivers events.
type alertService struct {
	agent      *Agent
	dispatcher *alerts.Dispatcher
}

// startAlerts stores the event policy, so it comes after the starters that can
// find a port in use, and yet before the first sweep runs.
func startAlerts(a *Agent) (service, error) {
	events, err := a.Config().Events()
	if err != nil {
		return nil, err
	}
	dispatcher := alerts.NewDispatcher(a.store, a.log)
	if err := dispatcher.Configure(events); err != nil {
		return nil, err
	}
	a.counts.dispatcher.Store(dispatcher)
	return alertService{a, dispatcher}, nil
}

func (s alertService) Run(ctx context.Context) error {
	s.dispatcher.Run(ctx)
	return nil
}

func (s alertService) Reload(next *config.Config) (apply func(), err error) {
	events, err := next.Events()
	return func() {
		if err := s.dispatcher.Configure(events); err != nil {
			s.agent.log.Error("the old receivers stay", "error", err)
		}
	}, err
}

func (alertService) Close() error { return nil }
