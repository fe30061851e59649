package storage

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/alerting"
)

const marksAtOnce = 10_000

// RaiseGoodNews raises the events for domains that an import has removed, or a
// single check has found fixed, and for those that a review of the cases has found
// overdue, without waiting for the next sweep or recheck to
// end. It leaves them to a sweep that is unfinished, or to a running recheck.
func (s *Store) RaiseGoodNews(now time.Time) error {
	s.running.Lock()
	rechecking := s.runs[recheckRun] != nil
	s.running.Unlock()
	if rechecking || s.catalog.Load().sweepUnfinished() {
		return nil
	}
	return s.raiseEvents(singleCheck, now)
}

// raiseEvents groups the marks into events. Only a whole sweep raises faults,
// since only then are all the domains of a cause known.
func (s *Store) raiseEvents(after runKind, now time.Time) error {
	last := recoveryMarkPrefix
	if after == fullSweep {
		last = faultMarkPrefix
	}
	head, err := readResult(s, "raise events", func(tx *bolt.Tx) (none outboxHead, _ error) {
		if key, _ := outboxBucket.in(tx).Cursor().Seek(recoveryMarkPrefix.key("")); key == nil || outboxPrefix(key[0]) > last {
			return none, nil
		}
		return readHead(tx)
	})
	if err != nil || head.Policy == nil {
		return err
	}
	pass := &eventPass{last: last, now: wholeSeconds(now), grouper: alerting.Grouper{Policy: head.Policy, HostRank: map[registry.Name]int{}}}
	top, err := s.TopHosts(registry.ByLameLinks, head.Policy.Hosts)
	for i, host := range top {
		pass.grouper.HostRank[host.Name] = i
	}
	if err == nil {
		err = s.writeInParts(pass.processSome)
	}
	if err != nil {
		return fmt.Errorf("raise events: %w", err)
	}
	return nil
}

// eventPass is one pass over the marks.
type eventPass struct {
	last    outboxPrefix // of the marks to take
	now     time.Time
	grouper alerting.Grouper
}

// processSome takes some marks. Their events are stored unpublished until the last
// mark is taken, so a pass that is killed is completed by the next.
func (p *eventPass) processSome(w *writeTx) (more bool, err error) {
	p.grouper.Groups = map[registry.Cause]*alerting.Group{}
	err = eachOutboxRecord(w.tx, causePrefix.key(""), func(_ []byte, group *alerting.Group) (bool, error) {
		p.grouper.Groups[group.Lame.Cause] = group
		return true, nil
	})
	if err != nil {
		return false, err
	}
	taken := map[registry.Name]bool{} // a domain may have both marks, and a write changes it once
	err = each(w.tx, outboxBucket, recoveryMarkPrefix.key(""), func(key, _ []byte) (bool, error) {
		if outboxPrefix(key[0]) > p.last {
			return false, nil
		}
		if len(taken) == marksAtOnce {
			more = true
			return false, nil
		}
		w.delete(outboxBucket, key)
		name := registry.Name(key[1:])
		if taken[name] {
			return true, nil
		}
		taken[name] = true
		return true, p.processMark(w, name)
	})
	if err == nil && !more {
		err = w.putEvents(p.grouper.Publish(p.now))
	}
	return more, cmp.Or(err, p.putGroups(w))
}

// processMark adds a domain to an event, if it still has a change to report.
func (p *eventPass) processMark(w *writeTx, name registry.Name) error {
	var d domainRecord
	if value := domainBucket.in(w.tx).Get([]byte(name)); value != nil {
		if err := d.decode([]byte(name), value); err != nil {
			return err
		}
	}
	if !d.mayBeReported() { // it is gone, or has been registered again since
		d.Domain = registry.Domain{Name: name}
	}
	reader, key := caseReader{tx: w.tx, catalog: w.catalog}, reportedPrefix.key(name)
	open, err := reader.gather(&d)
	if err == nil {
		err = p.processFindings(w, open)
	}
	if err != nil {
		return err
	}
	reported, err := readOutbox[alerting.Reported](w.tx, key)
	change := alerting.Compare(&open.Domain, &open.Case, reported, p.grouper.Policy)
	if open.IsOpen() && open.Exemption(p.grouper.Policy.ExemptStatuses, p.now) != nil {
		change = alerting.Exempted(reported)
	}
	reviewed := change.Kind == registry.EventOverdue && p.grouper.Policy.Reviewed // a review sees every case, as a sweep does
	if err != nil || change.IsNone() || change.IsFault() && p.last != faultMarkPrefix && !reviewed {
		return err
	}
	reported = p.grouper.Add(&open.Domain, reported, change)
	if reported == (alerting.Reported{}) {
		w.delete(outboxBucket, key)
		return nil
	}
	return putJSON(w, outboxBucket, key, &reported)
}

func (p *eventPass) putGroups(w *writeTx) error {
	for cause, group := range p.grouper.Groups {
		key := causePrefix.key(registry.Name(alerting.Key(cause)))
		group.UpdateIncidents(p.now)
		if group.Expired(p.now) {
			w.delete(outboxBucket, key)
		} else if err := putJSON(w, outboxBucket, key, group); err != nil {
			return err
		}
	}
	return nil
}

// putEvents numbers new events, and stores them if some receiver waits for them.
func (w *writeTx) putEvents(events []registry.Event) error {
	head, err := readHead(w.tx)
	for _, event := range events {
		head.Last++
		event.ID, event.Number = rand.Text(), head.Last
		if len(head.Delivered) > 0 {
			err = cmp.Or(err, putJSON(w, outboxBucket, eventKey(event.Number), &event))
		}
	}
	return cmp.Or(err, putJSON(w, outboxBucket, headPrefix.key(""), &head))
}
