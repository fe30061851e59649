package storage

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/registry"
)

const marksAtOnce = 10_000

// RaiseGoodNews raises the events for domains that an import has removed, or a
// lone check has found mended, without waiting for the next sweep or recheck to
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

// raiseEvents groups the marks into events. Only a whole sweep raises bad news,
// since only then are all the domains of a cause known.
func (s *Store) raiseEvents(after runKind, now time.Time) error {
	last := recoveryMarkPrefix
	if after == fullSweep {
		last = faultMarkPrefix
	}
	head, err := fetch(s, "raise events", func(tx *bolt.Tx) (none outboxHead, _ error) {
		if key, _ := outboxBucket.in(tx).Cursor().Seek(recoveryMarkPrefix.key("")); key == nil || outboxPrefix(key[0]) > last {
			return none, nil
		}
		return readHead(tx)
	})
	if err != nil || head.Policy == nil {
		return err
	}
	g := &eventPass{policy: head.Policy, last: last, now: wholeSeconds(now), rank: map[registry.Name]int{}}
	top, err := s.TopHosts(registry.ByLameLinks, g.policy.Hosts)
	for i, host := range top {
		g.rank[host.Name] = i
	}
	for g.more = true; g.more && err == nil; {
		err = s.write(g.processPage)
	}
	if err != nil {
		return fmt.Errorf("raise events: %w", err)
	}
	return nil
}

// eventPass is one pass over the marks. It holds a record for each cause, and no
// more than a page of domains.
type eventPass struct {
	policy *registry.EventPolicy
	last   outboxPrefix // of the marks to take
	now    time.Time
	rank   map[registry.Name]int // of the hosts that are causes of their own
	more   bool                  // marks are left

	*writeTx
	causes causeRecords
}

// processPage takes some marks. What they add up to waits in the causes' records until
// the last page, so a pass that is killed is completed by the next.
func (g *eventPass) processPage(d *writeTx) (err error) {
	g.writeTx, g.more = d, false
	if g.causes, err = readCauses(d.tx); err != nil {
		return err
	}
	taken := map[registry.Name]bool{} // a domain may have both marks, and a draft changes it once
	err = each(d.tx, outboxBucket, recoveryMarkPrefix.key(""), func(key, _ []byte) (bool, error) {
		if outboxPrefix(key[0]) > g.last {
			return false, nil
		}
		if g.more = len(taken) == marksAtOnce; g.more {
			return false, nil
		}
		d.delete(outboxBucket, key)
		name := registry.Name(key[1:])
		if taken[name] {
			return true, nil
		}
		taken[name] = true
		return true, g.processMark(name)
	})
	if err == nil && !g.more {
		err = g.causes.publish(d, g.now)
	}
	return cmp.Or(err, g.causes.write(d, g.now))
}

// processMark tells a domain's news, as it stands now.
func (g *eventPass) processMark(name registry.Name) error {
	var d domainRecord
	if value := domainBucket.in(g.tx).Get([]byte(name)); value != nil {
		if err := d.decode([]byte(name), value); err != nil {
			return err
		}
	}
	if !d.mayBeReported() { // it is gone, or has been registered anew since
		d.Domain = registry.Domain{Name: name}
	}
	key := reportedPrefix.key(name)
	told, err := readOutbox[toldCase](g.tx, key)
	n := newsOf(&d.Domain, told, g.policy)
	if err != nil || n.kind == 0 || n.bad() && g.last != faultMarkPrefix {
		return err
	}
	if told.Stage != unreported {
		g.causes.of(told.Cause).leave(name, told)
	}
	if !n.bad() {
		g.causes.of(told.Cause).report(n.kind, &d.Domain)
		g.delete(outboxBucket, key)
		return nil
	}

	next := toldCase{n.stage, told.Cause}
	growsOld := told.Stage == lameStage && n.stage == overdueStage && causeHolds(told.Cause, &d.Domain)
	if !growsOld {
		next.Cause = g.causeOf(name, n)
	}
	cause := g.causes.of(next.Cause)
	cause.join(name, next)
	if n.kind == registry.EventOverdue && !growsOld {
		cause.report(registry.EventLame, &d.Domain) // nothing is overdue that was never lame
	}
	cause.report(n.kind, &d.Domain)
	return putJSON(g.writeTx, outboxBucket, key, &next)
}

// causeOf blames the one of a domain's lame hosts that has the most lame links.
func (g *eventPass) causeOf(name registry.Name, n news) (cause registry.Cause) {
	if slices.Contains(g.policy.Watch, name) {
		return registry.Cause{Domain: name, Partial: n.stage == partialStage}
	}
	best := len(g.rank)
	for _, link := range n.faults {
		if rank, ranked := g.rank[link.Host]; ranked && rank < best {
			best, cause = rank, registry.Cause{Host: link.Host, Reason: link.Reason}
		}
	}
	return cause
}
