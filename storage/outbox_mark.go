package storage

import (
	"cmp"
	"time"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/alerting"
)

// policy returns the event policy, or nil while nobody listens. It is read once in a write.
func (u *updater) policy() *registry.EventPolicy {
	if u.head == nil {
		head, err := readHead(u.tx)
		u.head, u.failure = &head, cmp.Or(u.failure, err)
	}
	return u.head.Policy
}

// markForEvent marks a domain whose change may deserve an event, in the same transaction.
// Whether it is exempt is left to the pass that takes the mark. Its case may be nil.
func (u *updater) markForEvent(before, after *domainRecord, c *cases.Case, at time.Time) {
	if !before.mayBeReported() && !after.State.Faulty() || u.policy() == nil {
		return
	}
	reported, err := readOutbox[alerting.Reported](u.tx, reportedPrefix.key(after.Name))
	u.failure = cmp.Or(u.failure, err)
	switch change := alerting.Compare(&after.Domain, cmp.Or(c, &noCase), reported, u.policy()); {
	case change.IsNone():
	case !change.IsFault():
		u.put(outboxBucket, recoveryMarkPrefix.key(after.Name), nil)
	case after.Checked.Unix() == at.Unix(): // an earlier check alone never raises a fault
		u.put(outboxBucket, faultMarkPrefix.key(after.Name), nil)
	}
}

var noCase cases.Case

// markStageChange marks a domain that a review has moved to another list.
func (u *updater) markStageChange(name registry.Name) {
	if u.policy() != nil {
		u.put(outboxBucket, recoveryMarkPrefix.key(name), nil)
	}
}

// markRemoval marks a domain that is removed, also while there is no policy:
// nothing else would ever end its reported fault.
func (u *updater) markRemoval(d *domainRecord) {
	if d.mayBeReported() && outboxBucket.in(u.tx).Get(reportedPrefix.key(d.Name)) != nil {
		u.put(outboxBucket, recoveryMarkPrefix.key(d.Name), nil)
	}
}

// mayBeReported is false for a domain that never had a fault, which saves a look at the outbox.
func (d *domainRecord) mayBeReported() bool {
	return d.State.Faulty() || d.flags.has(hasHistory) || d.UrgentKinds() != 0
}
