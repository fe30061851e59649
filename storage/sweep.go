package storage

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// resumeWithin is how long an unfinished sweep stays worth resuming. Later its
// first verdicts are too old to judge the hosts by, and a new sweep starts.
const resumeWithin = 7 * 24 * time.Hour

// runKind says what kind of run a verdict comes from.
type runKind int

const (
	fullSweep runKind = iota
	recheckRun
	singleCheck // not a run: it has no number

	runKinds = int(singleCheck)
)

// run identifies a sweep or a recheck. Each domain's record holds the number of
// the last run that stored its verdict. That is the only checkpoint that is
// needed: it holds however far out of order verdicts come.
type run struct {
	kind       runKind
	number     uint32
	lastImport uint32          // the last import before the run began or resumed
	began      time.Time       // or resumed
	due        []registry.Name // for a recheck: see chooseRechecks
}

// wants reports whether the run has yet to store a verdict for a domain. One
// that changed after the run began is left to the next recheck or sweep.
func (r *run) wants(h *domainHeader) bool {
	return !h.flags.has(nothingToCheck) && (r.kind == singleCheck || h.lastImport <= r.lastImport && h.lastRun[r.kind] != r.number)
}

// Sweep is one pass over the domains: all of them, or for a recheck those that
// are faulty or new. Next and Record may be called concurrently. It ends with
// Finish, Abandon or Close.
type Sweep struct {
	store *Store
	run   run

	// The queue has one commit run at a time, and those reuse the next two.
	queue    *verdictQueue
	patch    *patch
	recorder recorder

	reading sync.Mutex
	reader  delegationReader

	mu      sync.Mutex
	summary registry.SweepSummary
	ending  sync.Once
}

// BeginSweep starts a sweep of every domain that has something to check, or
// resumes an unfinished one. New and changed domains come first, and those with a
// lame link last. Only one can be open at a time.
func (s *Store) BeginSweep(now time.Time) (*Sweep, error) {
	return s.beginRun(fullSweep, now, func(c *catalog) registry.SweepSummary {
		active := c.Sweep.Started
		if !c.Sweep.Resumed.IsZero() {
			active = c.Sweep.Resumed
		}
		if c.sweepUnfinished() && now.Sub(active) < resumeWithin {
			c.Sweep.Resumed, c.Sweep.Abandoned = wholeSeconds(now), ""
			return c.Sweep
		}
		return registry.SweepSummary{Number: c.Sweep.Number + 1, Started: wholeSeconds(now)}
	})
}

// BeginRecheck starts a pass over the domains that imports have added or changed
// since the first sweep began, and then over those with a lame link that are due.
// The older a fault is, the less often it is due, and the rechecks of a day cost
// less than one sweep. A recheck may run beside a sweep. It is never resumed, makes
// no host lame, and leaves no summary.
func (s *Store) BeginRecheck(now time.Time) (*Sweep, error) {
	return s.beginRun(recheckRun, now, func(c *catalog) registry.SweepSummary {
		c.Rechecks++
		return registry.SweepSummary{Number: int(c.Rechecks), Started: wholeSeconds(now)}
	})
}

func (s *Store) beginRun(kind runKind, now time.Time, start func(*catalog) registry.SweepSummary) (*Sweep, error) {
	s.running.Lock()
	defer s.running.Unlock()
	if s.runs[kind] != nil {
		return nil, errors.New("begin sweep: another is running")
	}
	sweep := &Sweep{store: s, patch: s.newPatch()}
	err := s.write(func(w *writeTx) error { return sweep.begin(w, kind, now, start(w.catalog)) })
	if err != nil {
		s.openSweep.CompareAndSwap(&sweep.run, nil)
		return nil, fmt.Errorf("begin sweep: %w", err)
	}
	batch := batchSize(s.Totals().DomainCount())
	sweep.reader = s.newReader(sweep.run)
	sweep.recorder = recorder{run: sweep.run, maxHosts: s.tuning.maxHosts, maxPages: pagesPerCommit(batch), expireAfter: s.options.ExpireAfter}
	sweep.queue = newVerdictQueue(batch, sweep.commit)
	s.runs[kind] = sweep
	return sweep, nil
}

// begin sets up the run, and counts its domains.
func (sweep *Sweep) begin(w *writeTx, kind runKind, now time.Time, summary registry.SweepSummary) (err error) {
	sweep.run = run{kind: kind, number: uint32(summary.Number), lastImport: w.catalog.Imports, began: wholeSeconds(now)}
	if kind == fullSweep {
		sweep.store.openSweep.Store(&sweep.run) // now, so that no write comes between
	} else {
		sweep.run.due, err = w.chooseRechecks(now)
		if err != nil {
			return err
		}
	}
	summary.Total = w.catalog.totals().DomainCount() - w.catalog.WithNothingToCheck
	if kind == recheckRun || summary.Done > 0 {
		left, err := sweep.run.countLeft(w.tx)
		if err != nil {
			return err
		}
		summary.Total = summary.Done + left
	}
	sweep.summary = summary
	return sweep.save(w, summary)
}

// pagesPerCommit bounds a transaction's memory. A batch that lies on more pages of
// domains, as the scattered ones of a sweep's last phase do, is committed in parts.
func pagesPerCommit(batch int) int { return max(batch/24, 20) }

// batchSize returns how many verdicts go in a transaction. Large ones are cheap,
// but each leaves as many pages free as it wrote, which must be few beside the
// file's, and two are in memory at a time.
func batchSize(domains int) int { return min(max(domains/32, 256), 16<<10) }

func (sweep *Sweep) save(w *writeTx, summary registry.SweepSummary) error {
	if sweep.run.kind != fullSweep {
		return nil
	}
	w.catalog.Sweep = summary
	if !summary.Finished.IsZero() {
		w.catalog.LastFinished = summary
	}
	return w.saveSweep()
}

// update commits a write together with its change to the summary.
func (sweep *Sweep) update(plan func(*writeTx, *registry.SweepSummary) error) error {
	summary := sweep.Summary()
	err := sweep.store.writeWith(sweep.patch, func(w *writeTx) error {
		if err := plan(w, &summary); err != nil {
			return err
		}
		return sweep.save(w, summary)
	}, sweep.store.applyInPlace)
	if err == nil {
		sweep.mu.Lock()
		defer sweep.mu.Unlock()
		sweep.summary = summary
	}
	return err
}

// Record takes verdicts, in any order, and owns them from then on. They are
// committed within about a second, and it blocks while the disk lags behind.
// A second verdict on a domain is ignored, as is one on a domain that was removed
// or changed meanwhile. After a failed commit, every call returns that error.
func (sweep *Sweep) Record(verdicts []registry.Verdict) error { return sweep.queue.add(verdicts) }

func (sweep *Sweep) commit(verdicts []*registry.Verdict) error {
	for verdicts = sortVerdicts(verdicts); len(verdicts) > 0; {
		err := sweep.update(func(w *writeTx, summary *registry.SweepSummary) error {
			result, err := sweep.recorder.record(w, verdicts)
			verdicts = verdicts[result.taken:]
			summary.Done += result.stored
			summary.Changed += result.changed
			summary.Total = max(summary.Total, summary.Done)
			return err
		})
		if err != nil {
			return fmt.Errorf("store verdicts in %s: %w", sweep.store.path, err)
		}
	}
	return nil
}

// Summary describes the sweep as far as it is committed.
func (sweep *Sweep) Summary() registry.SweepSummary {
	sweep.mu.Lock()
	defer sweep.mu.Unlock()
	summary := sweep.summary
	if !summary.Finished.IsZero() {
		summary.Result, summary.ShutOutBy = cloneTally(summary.Result), slices.Clone(summary.ShutOutBy)
	}
	return summary
}

// Progress returns how many domains have a committed verdict, counting those
// from before a resumption, and how many there are.
func (sweep *Sweep) Progress() (done, total int) {
	summary := sweep.Summary()
	return summary.Done, summary.Total
}
