package alerting

import (
	"cmp"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// Grouper gathers the changes of many domains into a few events.
type Grouper struct {
	Policy   *registry.EventPolicy
	HostRank map[registry.Name]int     // of the hosts that are causes of their own; 0 has the most lame links
	Groups   map[registry.Cause]*Group // few, since all small causes share one
}

// Add takes a domain's change, and returns what is then reported of the domain.
func (g *Grouper) Add(d *registry.Domain, reported Reported, change Change) Reported {
	if reported.Stage != unreported {
		g.group(reported.Cause).remove(d.Name, reported)
	}
	switch {
	case change.quiet && change.stage == unreported:
		return Reported{}
	case change.quiet:
		reported.Stage = change.stage
		g.group(reported.Cause).add(d.Name, reported)
		return reported
	case !change.IsFault():
		g.group(reported.Cause).addToEvent(change.Kind, d)
		return Reported{}
	}

	next := Reported{change.stage, reported.Cause}
	onlyOlder := reported.Stage == lameStage && change.stage == overdueStage && causeHolds(reported.Cause, d)
	if !onlyOlder {
		next.Cause = g.causeOf(d.Name, change)
	}
	group := g.group(next.Cause)
	group.add(d.Name, next)
	if change.Kind == registry.EventOverdue && !onlyOlder {
		group.addToEvent(registry.EventLame, d) // nothing is overdue that was never lame
	}
	group.addToEvent(change.Kind, d)
	return next
}

// causeOf chooses the one of a domain's lame hosts that has the most lame links.
func (g *Grouper) causeOf(name registry.Name, change Change) (cause registry.Cause) {
	if slices.Contains(g.Policy.Watch, name) {
		return registry.Cause{Domain: name, Partial: change.stage == partialStage}
	}
	best := len(g.HostRank)
	for _, link := range change.faults {
		if rank, ranked := g.HostRank[link.Host]; ranked && rank < best {
			best, cause = rank, registry.Cause{Host: link.Host, Reason: link.Reason}
		}
	}
	return cause
}

func (g *Grouper) group(cause registry.Cause) *Group {
	if g.Groups[cause] == nil {
		g.Groups[cause] = &Group{
			Lame:    registry.Incident{Kind: registry.EventLame, Cause: cause},
			Overdue: registry.Incident{Kind: registry.EventOverdue, Cause: cause},
		}
		if cause.Finding != 0 {
			g.Groups[cause].Lame.Kind = registry.EventFinding
		}
	}
	return g.Groups[cause]
}

// Publish takes the gathered events out of the groups, by kind and the largest
// first. They still lack an ID and a number.
func (g *Grouper) Publish(now time.Time) (events []registry.Event) {
	for _, group := range g.Groups {
		for _, event := range group.Unpublished {
			event.At, event.Open = now, group.Lame.Domains
			events = append(events, event)
		}
		group.Unpublished = nil
	}
	slices.SortFunc(events, func(a, b registry.Event) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(b.Domains, a.Domains), cmp.Compare(Key(a.Cause), Key(b.Cause)))
	})
	return events
}
