package storage

import (
	"cmp"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// stage is how bad a domain is said to be.
type stage uint8

const (
	unreported stage = iota
	partialStage
	lameStage
	overdueStage
)

// toldCase is what events have last said of a domain. News is the difference
// between that and the verdicts, so it survives a restart or a change of policy.
type toldCase struct {
	Stage stage          `json:"stage"`
	Cause registry.Cause `json:"cause"`
}

func (c toldCase) overdue() int {
	if c.Stage == overdueStage {
		return 1
	}
	return 0
}

// news is a step from what was told. Its zero value is no step.
type news struct {
	kind   registry.EventKind
	stage  stage
	faults []registry.Link // if it is bad news
}

func (n news) bad() bool { return n.stage != unreported }

// newsOf compares a domain with what was told of it. One that is gone has no links.
func newsOf(d *registry.Domain, told toldCase, policy *registry.EventPolicy) news {
	if told.Stage != unreported {
		mended := d.State == registry.OK || d.State == registry.Partial && told.Stage >= lameStage
		switch {
		case len(d.Links) == 0:
			return news{kind: registry.EventRemoved}
		case mended && policy.Recovered.Met(d):
			return news{kind: registry.EventRecovered}
		case mended:
			return news{}
		}
	}

	n := news{registry.EventLame, lameStage, policy.Lame.Faults(d)}
	switch {
	case n.faults == nil, d.State == registry.Partial && !policy.Partial:
		return news{}
	case d.State == registry.Partial:
		n.stage = partialStage
	case policy.Overdue.Days > 0 && policy.Overdue.Met(d):
		n.kind, n.stage = registry.EventOverdue, overdueStage
	}
	if n.stage == told.Stage && causeHolds(told.Cause, d) {
		return news{}
	}
	return n
}

// causeHolds reports whether a cause that was told is still one of the domain's.
func causeHolds(cause registry.Cause, d *registry.Domain) bool {
	return cause.Host == "" || slices.ContainsFunc(d.Links, func(l registry.Link) bool {
		return l.Host == cause.Host && l.State == registry.Lame
	})
}

// cachedPolicy is the ledger's part in the outbox.
type cachedPolicy struct {
	loaded bool
	policy *registry.EventPolicy
	err    error // the first met
}

// markForEvent marks a domain that a change has given news, in the change's own draft.
func (u *updater) markForEvent(before, after *domainRecord, at time.Time) {
	if !before.mayBeReported() && !after.State.Faulty() {
		return
	}
	if !u.eventPolicy.loaded {
		head, err := readHead(u.tx)
		u.eventPolicy = cachedPolicy{true, head.Policy, cmp.Or(u.eventPolicy.err, err)}
	}
	if u.eventPolicy.policy == nil {
		return
	}
	told, err := readOutbox[toldCase](u.tx, reportedPrefix.key(after.Name))
	u.eventPolicy.err = cmp.Or(u.eventPolicy.err, err)
	switch n := newsOf(&after.Domain, told, u.eventPolicy.policy); {
	case n.kind == 0:
	case !n.bad():
		u.put(outboxBucket, recoveryMarkPrefix.key(after.Name), nil)
	case after.Checked.Unix() == at.Unix(): // never on the word of an earlier check
		u.put(outboxBucket, faultMarkPrefix.key(after.Name), nil)
	}
}

// markRemoval marks a domain that goes, also while there is no policy: nothing
// else would ever close its case.
func (u *updater) markRemoval(d *domainRecord) {
	if d.mayBeReported() && outboxBucket.in(u.tx).Get(reportedPrefix.key(d.Name)) != nil {
		u.put(outboxBucket, recoveryMarkPrefix.key(d.Name), nil)
	}
}

// mayBeReported spares the domains that have never had a fault any look at the outbox.
func (d *domainRecord) mayBeReported() bool { return d.State.Faulty() || d.flags.has(hasHistory) }
