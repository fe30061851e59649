package storage

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/backoff"
)

// recheckTimes are kept for a domain that has a lame link or is pending.
type recheckTimes struct {
	asked     time.Time // its last check, also one that judged nothing; zero if a change has not been checked yet
	restarted time.Time // the last notice, or the first check after a change
}

// noteCheck records that the domain was asked about.
func (d *domainRecord) noteCheck(at time.Time) {
	if d.flags.has(pending) && d.recheck.asked.IsZero() {
		d.recheck.restarted = at
	}
	d.recheck.asked = at
}

// backoffStart returns the time from which the domain's rechecks slow down.
func (d *domainRecord) backoffStart() time.Time {
	start := d.recheck.restarted
	for i := range d.Links {
		if link := &d.Links[i]; link.State == registry.Lame && link.Since.After(start) {
			start = link.Since
		}
	}
	return start
}

func (d *domainRecord) recheckCost() int {
	lame := 0
	for i := range d.Links {
		if d.Links[i].State != registry.OK { // an unchecked link has met failures too
			lame++
		}
	}
	return backoff.Cost(max(len(d.Links), 1), lame)
}

// chooseRechecks returns, sorted, the domains that have been checked before and are
// due again. If the budget does not cover them all, the youngest faults are chosen.
func (w *writeTx) chooseRechecks(now time.Time) (names []registry.Name, err error) {
	totals := w.catalog.totals()
	plan := backoff.NewPlan(w.catalog.RecheckBudget, backoff.Cost(totals.Links, totals.LameLinkCount()), now)
	last := termOfRecheck(plan.OldestDue(w.catalog.LastFinished.Started))
	domains := domainBucket.in(w.tx).Cursor()
	var d domainRecord
	err = each(w.tx, domainIndexBucket, recheckTerm.appendTo(nil), func(key, _ []byte) (bool, error) {
		if plan.Exhausted() || term(binary.BigEndian.Uint64(key)) > last {
			return false, nil
		}
		_, value := domains.Seek(key[termSize:])
		if err := d.decode(key[termSize:], value); err != nil {
			return false, err
		}
		if plan.Due(d.backoffStart(), d.recheck.asked) {
			plan.Take(d.recheckCost())
			names = append(names, d.Name)
		}
		return true, nil
	})
	w.catalog.RecheckBudget = plan.Budget
	slices.Sort(names)
	return names, err
}

// restartBackoff makes a domain's rechecks quick again, because its holder has just been told.
func (u *updater) restartBackoff(name registry.Name, at time.Time) error {
	key := []byte(name)
	value := domainBucket.in(u.tx).Get(key)
	if value == nil {
		return nil
	}
	var before, after domainRecord
	if err := before.decode(key, value); err != nil || !before.hasLameLink() {
		return err
	}
	after.copyFrom(&before)
	after.recheck.restarted = at
	u.replaceDomain(&before, &after)
	return nil
}
