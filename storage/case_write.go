package storage

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// noDomain is what a domain was before it was added.
var noDomain domainRecord

// mayHaveCase is false for a healthy domain, which so costs no look at the cases.
func (d *domainRecord) mayHaveCase() bool {
	return d.State.Faulty() || d.State == registry.Unchecked && d.flags.has(hasHistory) || d.UrgentKinds() != 0
}

// storedCase returns a domain's open case, or the zero one.
func (u *updater) storedCase(name registry.Name) (c caseRecord) {
	u.key = append(u.key[:0], name...)
	if value := caseBucket.in(u.tx).Get(u.key); value != nil {
		var err error
		c, err = decodeCase(u.key, value)
		u.failure = cmp.Or(u.failure, err)
	}
	return c
}

// followCase opens, advances or closes a domain's case, and returns it as it then is.
func (u *updater) followCase(before, after *domainRecord, at time.Time) *cases.Case {
	if !before.mayHaveCase() && !after.State.Faulty() && after.UrgentKinds() == 0 {
		return nil
	}
	c := u.storedCase(after.Name)
	dumped := after.restoredBy != 0 && after.awaitsOwnVerdict() // and so not seen by us
	was, checked := c.Stage, after.Checked.Unix() == at.Unix() && !dumped
	swept := checked && after.Sweeps > 0 && (after.State != before.State || after.Sweeps > before.Sweeps)
	if closed := c.Follow(&after.Domain, cases.Update{At: wholeSeconds(at), Checked: checked, Swept: swept, Findings: u.caseKinds(&c.Case)}); closed != nil {
		u.keepClosedCase(after.Name, &caseRecord{*closed, c.later}, at)
		c.later = ""
	}
	u.putCase(after.Name, was, &c)
	return &c.Case
}

// closeCase ends the case of a domain that is removed.
func (u *updater) closeCase(d *domainRecord, at time.Time) {
	if !d.mayHaveCase() {
		return
	}
	if c := u.storedCase(d.Name); c.IsOpen() {
		was := c.Stage
		u.keepClosedCase(d.Name, &caseRecord{*c.Close(cases.Removed, wholeSeconds(at)), c.later}, at)
		u.putCase(d.Name, was, &c)
	}
}

// keepClosedCase files a case with the history, and so for as long. It outlasts its
// domain, since it is the record of why that was suspended.
func (u *updater) keepClosedCase(name registry.Name, c *caseRecord, at time.Time) {
	u.value = c.encode(u.value[:0])
	u.addHistory(historySubject{closedCaseKind, name}, at)
}

// putCase stores a case, or deletes it if it is not open. was is its stored stage, if any.
func (u *updater) putCase(name registry.Name, was cases.Stage, c *caseRecord) {
	u.key = append(u.key[:0], name...)
	switch {
	case c.IsOpen():
		u.value = wire.Seal(u.key, c.encode(u.value[:0]))
		u.put(caseBucket, u.key, u.value)
	case was != "":
		u.delete(caseBucket, u.key)
	}
	if was == c.Stage {
		return
	}
	var terms termDiff
	if was != "" {
		terms.before = []term{hashed(caseTerm, was)}
		addCount(u.catalog.Cases, was, -1)
	}
	if c.IsOpen() {
		terms.after = []term{hashed(caseTerm, c.Stage)}
		addCount(u.catalog.Cases, c.Stage, 1)
	}
	terms.flush(u.patch, domainIndexBucket, name)
}

// UpdateCases lets change edit the open cases of some domains, in one transaction. It
// skips a domain that has none. change may read the store, but not write to it. A domain
// about which a notice has gone out is rechecked often for a while, since a fix is now likely.
//
// It is for lamewatch's own use, as are the other methods that take or return its cases.
func (s *Store) UpdateCases(names []registry.Name, change func(*cases.Open) error) error {
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	err := s.write(func(w *writeTx) error {
		u, reader := newUpdater(w), caseReader{tx: w.tx, catalog: w.catalog}
		for _, name := range names {
			if err := u.updateCase(&reader, name, change); err != nil {
				return err
			}
		}
		if u.failure == nil && w.len() == 0 {
			return errNoChange
		}
		return u.failure
	})
	if err != nil {
		return fmt.Errorf("update cases in %s: %w", s.path, err)
	}
	return nil
}

func (u *updater) updateCase(reader *caseReader, name registry.Name, change func(*cases.Open) error) error {
	open, err := reader.named(name)
	if err != nil || !open.IsOpen() {
		return err
	}
	stored := u.storedCase(name)
	if err := change(&open); err != nil {
		return err
	}
	changed := caseRecord{open.Case, stored.later}
	if bytes.Equal(stored.encode(nil), changed.encode(nil)) {
		return nil
	}
	u.putCase(name, stored.Stage, &changed)
	if changed.Stage != stored.Stage {
		u.markStageChange(name)
	}
	for _, w := range changed.Warnings {
		if w.Sent > stored.Warning(w.Address).Sent {
			return u.restartBackoff(name, w.Last)
		}
	}
	return nil
}

// openCases gives each faulty domain of a format 1 file its case, and moves its notices there.
func openCases(w *writeTx) error {
	u, reader := newUpdater(w), caseReader{tx: w.tx, catalog: w.catalog}
	faulty := scan{table: domainTable, clauses: []clause{reader.clause("")}, work: unbounded}
	_, err := faulty.run(w.tx, func(key, value []byte) (bool, error) {
		open, err := reader.read(key, value)
		u.putCase(open.Domain.Name, "", &caseRecord{Case: open.Case})
		return true, err
	})
	if err != nil {
		return err
	}
	err = eachWithPrefix(w.tx, outboxBucket, noticePrefix.key(""), func(key, _ []byte) (bool, error) {
		w.delete(outboxBucket, key)
		return true, nil
	})
	head, headErr := readHead(w.tx)
	if err != nil || head.Policy == nil {
		return cmp.Or(err, headErr)
	}
	head.Policy.Reviewed = true // or a sweep before the next start of serve would call domains overdue by their days alone
	return putJSON(w, outboxBucket, headPrefix.key(""), &head)
}
