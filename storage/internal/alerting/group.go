package alerting

import (
	"fmt"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	namesInEvent    = 100
	namesInIncident = 10
	keepEnded       = 24 * time.Hour
)

// Group counts the domains that have been reported under one cause.
type Group struct {
	Lame    registry.Incident `json:"lame"` // or that of the finding which is the cause
	Overdue registry.Incident `json:"overdue"`

	// The events that still gather domains, one for each kind.
	Unpublished []registry.Event `json:"drafts,omitempty"`
}

// Key returns a text that identifies a cause. It is stored.
func Key(c registry.Cause) string {
	if c.Finding != 0 {
		return fmt.Sprintf("finding %d %s", c.Finding, c.Domain)
	}
	return fmt.Sprintf("%s %d %s %t", c.Host, c.Reason, c.Domain, c.Partial)
}

func (g *Group) incidentsOf(reported Reported) []*registry.Incident {
	if reported.Overdue() {
		return []*registry.Incident{&g.Lame, &g.Overdue}
	}
	return []*registry.Incident{&g.Lame}
}

func (g *Group) add(name registry.Name, reported Reported) {
	for _, incident := range g.incidentsOf(reported) {
		incident.Domains++
		if len(incident.Sample) < namesInIncident {
			incident.Sample = append(incident.Sample, name)
		}
	}
}

func (g *Group) remove(name registry.Name, reported Reported) {
	for _, incident := range g.incidentsOf(reported) {
		incident.Domains--
		incident.Sample = slices.DeleteFunc(incident.Sample, func(n registry.Name) bool { return n == name })
	}
}

// addToEvent adds a domain to the unpublished event of a kind.
func (g *Group) addToEvent(kind registry.EventKind, d *registry.Domain) {
	i := slices.IndexFunc(g.Unpublished, func(e registry.Event) bool { return e.Kind == kind })
	if i < 0 {
		i = len(g.Unpublished)
		g.Unpublished = append(g.Unpublished, registry.Event{Kind: kind, Cause: g.Lame.Cause})
	}
	event := &g.Unpublished[i]
	event.Domains++
	if len(event.Sample) < namesInEvent {
		event.Sample = append(event.Sample, d.Name)
	}
	if d.State == registry.Partial {
		event.Partial++
	}
	isFault := kind == registry.EventLame || kind == registry.EventOverdue
	if isFault && (event.Since.IsZero() || d.Since.Before(event.Since)) {
		event.Since = d.Since
	}
}

// UpdateIncidents starts each incident that has gained domains, and ends each that has none left.
func (g *Group) UpdateIncidents(now time.Time) {
	for _, incident := range []*registry.Incident{&g.Lame, &g.Overdue} {
		switch open := !incident.Started.IsZero() && incident.Ended.IsZero(); {
		case incident.Domains > 0 && !open:
			incident.Started, incident.Ended = now, time.Time{}
		case incident.Domains == 0 && open:
			incident.Ended = now
		}
	}
}

// Expired reports whether the group has been empty for so long that it can be forgotten.
func (g *Group) Expired(now time.Time) bool {
	return g.Lame.Domains == 0 && g.Unpublished == nil && now.Sub(g.Lame.Ended) > keepEnded
}
