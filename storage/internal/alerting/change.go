// Package alerting holds the rules by which verdicts become events. It compares a
// domain with what events have last said of it, and groups the changes by cause.
// It reads no clock and no database.
package alerting

import (
	"slices"

	"github.com/lamewatch/lamewatch/internal/cases"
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
	Kind   registry.EventKind // zero if there is none, or it is quiet
	quiet  bool               // it only takes the domain out of an incident
	stage  Stage
	faults []registry.Link
}

// IsNone reports whether nothing has changed.
func (c Change) IsNone() bool { return c.Kind == 0 && !c.quiet }

// IsFault reports whether the change is a fault, and not the end of one.
func (c Change) IsFault() bool { return c.stage != unreported && !c.quiet }

// Exempted is the change of a domain that an exemption covers.
func Exempted(reported Reported) Change { return Change{quiet: reported.Stage != unreported} }

// Compare finds the change from what was reported of a domain. One that is gone has no
// links, and one without a fault has the zero case.
func Compare(d *registry.Domain, c *cases.Case, reported Reported, policy *registry.EventPolicy) Change {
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

	overdue := isOverdue(c, policy)
	if reported.Overdue() && !overdue {
		return Change{quiet: true, stage: lameStage}
	}
	change := Change{Kind: registry.EventLame, stage: lameStage, faults: registry.Threshold{Sweeps: policy.Lame.Sweeps}.Faults(d)}
	switch {
	case change.faults == nil, c.Seen.Days < policy.Lame.Days, d.State == registry.Partial && !policy.Partial:
		return Change{}
	case d.State == registry.Partial:
		change.stage = partialStage
	case overdue:
		change.Kind, change.stage = registry.EventOverdue, overdueStage
	}
	if change.stage == reported.Stage && causeHolds(reported.Cause, d) {
		return Change{}
	}
	return change
}

func isOverdue(c *cases.Case, policy *registry.EventPolicy) bool {
	if policy.Reviewed {
		return c.Stage == cases.Overdue
	}
	return c.Fault == cases.Lame && policy.Overdue.Days > 0 && c.Seen.Days >= policy.Overdue.Days && c.Sweeps >= policy.Overdue.Sweeps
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
