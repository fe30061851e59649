// Package alerting holds the rules by which verdicts become events. It compares a
// domain with what events have last said of it, and groups the changes by cause.
// It reads no clock and no database.
package alerting

import (
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// Stage is how bad a domain was reported to be. Its numbers are stored.
type Stage uint8

const (
	unreported Stage = iota
	partialStage
	lameStage
	overdueStage
)

// Reported is what events have last said of a domain. An event comes from the
// difference between this and the verdicts, so none is lost by a restart or by a
// change of policy. The zero value is for a domain with no reported fault.
type Reported struct {
	Stage Stage          `json:"stage"`
	Cause registry.Cause `json:"cause"`
}

// Overdue reports whether the domain was reported as overdue.
func (r Reported) Overdue() bool { return r.Stage == overdueStage }

// Change is a difference that deserves an event.
type Change struct {
	Kind   registry.EventKind // zero if there is none
	stage  Stage
	faults []registry.Link
}

// IsFault reports whether the change is a fault, and not the end of one.
func (c Change) IsFault() bool { return c.stage != unreported }

// Compare finds the change from what was reported of a domain. One that is gone has no links.
func Compare(d *registry.Domain, reported Reported, policy *registry.EventPolicy) Change {
	if reported.Stage != unreported {
		fixed := d.State == registry.OK || d.State == registry.Partial && reported.Stage >= lameStage
		switch {
		case len(d.Links) == 0:
			return Change{Kind: registry.EventRemoved}
		case faultExpired(d, reported):
			return Change{Kind: registry.EventExpired}
		case fixed && policy.Recovered.Met(d):
			return Change{Kind: registry.EventRecovered}
		case fixed:
			return Change{}
		}
	}

	change := Change{registry.EventLame, lameStage, policy.Lame.Faults(d)}
	switch {
	case change.faults == nil, d.State == registry.Partial && !policy.Partial:
		return Change{}
	case d.State == registry.Partial:
		change.stage = partialStage
	case policy.Overdue.Days > 0 && policy.Overdue.Met(d):
		change.Kind, change.stage = registry.EventOverdue, overdueStage
	}
	if change.stage == reported.Stage && causeHolds(reported.Cause, d) {
		return Change{}
	}
	return change
}

// causeHolds reports whether a reported cause is still one of the domain's.
func causeHolds(cause registry.Cause, d *registry.Domain) bool {
	return cause.Host == "" || slices.ContainsFunc(d.Links, func(l registry.Link) bool {
		return l.Host == cause.Host && l.State == registry.Lame
	})
}

// faultExpired reports whether a reported fault has ended only because links can no longer be checked.
func faultExpired(d *registry.Domain, reported Reported) bool {
	return slices.ContainsFunc(d.Links, func(l registry.Link) bool {
		if l.Unchecked == nil || !l.Unchecked.Expired {
			return false
		}
		return d.State == registry.Unchecked || d.State == registry.OK && reported.Stage == partialStage && l.Unchecked.Was == registry.Lame
	})
}
