package storage

import (
	"cmp"
	"time"

	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/alerting"
)

// cachedPolicy is the event policy, read at most once in a write.
type cachedPolicy struct {
	loaded bool
	policy *registry.EventPolicy
	err    error // the first met
}

// markForEvent marks a domain whose change deserves an event, in the same transaction.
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
	reported, err := readOutbox[alerting.Reported](u.tx, reportedPrefix.key(after.Name))
	u.eventPolicy.err = cmp.Or(u.eventPolicy.err, err)
	switch change := alerting.Compare(&after.Domain, reported, u.eventPolicy.policy); {
	case change.Kind == 0:
	case !change.IsFault():
		u.put(outboxBucket, recoveryMarkPrefix.key(after.Name), nil)
	case after.Checked.Unix() == at.Unix(): // an earlier check alone never raises a fault
		u.put(outboxBucket, faultMarkPrefix.key(after.Name), nil)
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
func (d *domainRecord) mayBeReported() bool { return d.State.Faulty() || d.flags.has(hasHistory) }
