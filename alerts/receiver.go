package alerts

import (
	"context"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// Receiver is somebody who is told of events.
type Receiver struct {
	Name  string
	Kinds []registry.EventKind // the only ones that it gets, unless empty
	To    Destination
}

// Destination is an [Alertmanager], a [Webhook] or a [Mail].
type Destination interface {
	queued() bool // it takes each event from the outbox, rather than the present incidents
	courier(route) courier
}

// route is what a courier needs besides its destination.
type route struct {
	Receiver
	outbox  Outbox
	console console
}

func (r route) wants(kind registry.EventKind) bool {
	return len(r.Kinds) == 0 || slices.Contains(r.Kinds, kind)
}

// courier sends one message, if there is anything to send. It bounds its own waits.
type courier func(context.Context) (trip, error)

type trip struct {
	sent    bool
	waiting int // events left in the outbox
}

// queue returns the courier that gives send up to so many events at a time, and
// acknowledges them once that has succeeded.
func (r route) queue(atOnce int, send func(context.Context, []registry.Event) error) courier {
	return func(ctx context.Context) (trip, error) {
		events, waiting, err := r.outbox.Events(r.Name, atOnce)
		if err != nil || len(events) == 0 {
			return trip{}, err
		}
		last, taken := events[len(events)-1].Number, len(events)
		if events = slices.DeleteFunc(events, func(e registry.Event) bool { return !r.wants(e.Kind) }); len(events) > 0 {
			err = send(ctx, events)
		}
		if err == nil {
			err = r.outbox.Acknowledge(r.Name, last)
		}
		if err != nil {
			return trip{waiting: waiting}, err
		}
		return trip{sent: len(events) > 0, waiting: waiting - taken}, nil
	}
}
