package alerting

import (
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// ReportedFindings is the causes under which events have reported a domain's urgent findings.
type ReportedFindings []registry.Cause

// Kinds returns the kinds of finding that have been reported.
func (reported ReportedFindings) Kinds() (kinds registry.KindSet) {
	for _, cause := range reported {
		kinds |= registry.SetOfKinds(cause.Finding)
	}
	return kinds
}

// AddFindings takes a domain's urgent findings, and returns what is then reported of
// them. A domain that is exempt leaves its incidents without an event.
func (g *Grouper) AddFindings(d *registry.Domain, reported ReportedFindings, exempt bool) (next ReportedFindings) {
	urgent := d.UrgentKinds()
	for _, cause := range reported {
		if urgent.Has(cause.Finding) && !exempt {
			next = append(next, cause)
			continue
		}
		g.group(cause).remove(d.Name, Reported{})
		if !urgent.Has(cause.Finding) {
			g.group(cause).addToEvent(registry.EventCleared, d)
		}
	}
	if exempt {
		return nil
	}
	for kind := range (urgent &^ reported.Kinds()).All {
		cause := registry.Cause{Finding: kind}
		if slices.Contains(g.Policy.Watch, d.Name) {
			cause.Domain = d.Name
		}
		g.group(cause).add(d.Name, Reported{})
		g.group(cause).addToEvent(registry.EventFinding, d)
		next = append(next, cause)
	}
	return next
}
