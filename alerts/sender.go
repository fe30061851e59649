package alerts

import (
	"context"
	"reflect"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// sender takes messages from the outbox to one receiver.
type sender struct {
	Receiver
	outbox     Outbox
	consoleURL string

	// For an incidentDestination: what it was last sent, and when to repeat that.
	incidents []registry.Incident
	resendAt  time.Time
}

// attempt is the outcome of trying to send a message.
type attempt struct {
	sent    bool
	waiting int // events left in the outbox
}

// sendNext sends one message, if there is anything to send.
func (s *sender) sendNext(ctx context.Context) (attempt, error) {
	switch to := s.To.(type) {
	case incidentDestination:
		return s.sendIncidents(ctx)
	case batchDestination:
		return s.sendEvents(ctx, to.maxEvents())
	}
	return s.sendEvents(ctx, 1)
}

// sendEvents acknowledges events only once they are delivered.
func (s *sender) sendEvents(ctx context.Context, limit int) (attempt, error) {
	events, waiting, err := s.outbox.Events(s.Name, limit)
	if err != nil || len(events) == 0 {
		return attempt{}, err
	}
	last, taken := events[len(events)-1].Number, len(events)
	events = slices.DeleteFunc(events, func(e registry.Event) bool { return !s.wants(e.Kind) })
	if len(events) > 0 {
		err = s.To.Deliver(ctx, Delivery{Events: events, ConsoleURL: s.consoleURL})
	}
	if err == nil {
		err = s.outbox.Acknowledge(s.Name, last)
	}
	if err != nil {
		return attempt{waiting: waiting}, err
	}
	return attempt{sent: len(events) > 0, waiting: waiting - taken}, nil
}

// sendIncidents sends an empty list too, so that a dead Alertmanager shows before it is needed.
func (s *sender) sendIncidents(ctx context.Context) (attempt, error) {
	incidents, err := s.outbox.Incidents()
	now := time.Now()
	incidents = slices.DeleteFunc(incidents, func(i registry.Incident) bool {
		return !s.wants(i.Kind) || !i.Ended.IsZero() && now.Sub(i.Ended) > firesFor
	})
	if err != nil || now.Before(s.resendAt) && reflect.DeepEqual(incidents, s.incidents) {
		return attempt{}, err
	}
	if err := s.To.Deliver(ctx, Delivery{Incidents: incidents, ConsoleURL: s.consoleURL}); err != nil {
		s.resendAt = now
		return attempt{}, err
	}
	s.incidents, s.resendAt = incidents, now.Add(resendEvery)
	return attempt{sent: true}, nil
}
