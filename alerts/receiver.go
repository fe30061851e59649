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

func (r Receiver) wants(kind registry.EventKind) bool {
	return len(r.Kinds) == 0 || slices.Contains(r.Kinds, kind)
}

// Destination sends messages to one place, such as an [Alertmanager], a [Webhook] or a [Mail].
type Destination interface {
	// Deliver sends one message, and sets its own time limit. After an error it is
	// called again with the same content. Calls for one receiver never overlap.
	Deliver(context.Context, Delivery) error
}

// Delivery is the content of one message.
type Delivery struct {
	Events     []registry.Event    // one; for a Mail one or more, and for an Alertmanager none
	Incidents  []registry.Incident // only for an Alertmanager
	ConsoleURL string              // as in [Config]
}

// batchDestination is a [Destination] that takes several events in one message.
type batchDestination interface{ maxEvents() int }

// incidentDestination is a [Destination] that takes the present incidents instead of events.
type incidentDestination interface{ takesIncidents() }
