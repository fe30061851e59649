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
	w := &Sweep{store: s, patch: s.newPatch()}
	err := s.write(func(d *writeTx) error { return w.begin(d, kind, now, start(d.catalog)) })
	if err != nil {
		s.openSweep.CompareAndSwap(&w.run, nil)
		return nil, fmt.Errorf("begin sweep: %w", err)
	}
	batch := batchSize(s.Totals().DomainCount())
	w.reader = s.newReader(w.run)
	w.recorder = recorder{run: w.run, maxHosts: s.tuning.maxHosts, maxPages: batch / verdictsPerPage}
	w.queue = newVerdictQueue(batch, w.commit)
	s.runs[kind] = w
	return w, nil
}

// begin sets up the run, and counts its domains.
func (w *Sweep) begin(d *writeTx, kind runKind, now time.Time, summary registry.SweepSummary) (err error) {
	w.run = run{kind: kind, number: uint32(summary.Number), lastImport: d.catalog.Imports, began: wholeSeconds(now)}
	if kind == fullSweep {
		w.store.openSweep.Store(&w.run) // now, so that no write comes between
	} else {
		w.run.due, err = d.chooseRechecks(now)
		if err != nil {
			return err
		}
	}
	summary.Total = d.catalog.totals().DomainCount() - d.catalog.WithNothingToCheck
	if kind == recheckRun || summary.Done > 0 {
		left, err := w.run.countLeft(d.tx)
		if err != nil {
			return err
		}
		summary.Total = summary.Done + left
	}
	w.summary = summary
	return w.save(d, summary)
}

// verdictsPerPage is the least that a full batch has on average. Scattered verdicts,
// such as those of a sweep's last phase, are committed in smaller parts.
const verdictsPerPage = 12

// batchSize returns how many verdicts go in a transaction. Large ones are cheap,
// but each leaves as many pages free as it wrote, which must be few beside the
// file's, and two are in memory at a time.
func batchSize(domains int) int { return min(max(domains/32, 256), 16<<10) }

func (w *Sweep) save(d *writeTx, summary registry.SweepSummary) error {
	if w.run.kind != fullSweep {
		return nil
	}
	d.catalog.Sweep = summary
	if !summary.Finished.IsZero() {
		d.catalog.LastFinished = summary
	}
	return d.saveSweep()
}

// update commits a write together with its change to the summary.
func (w *Sweep) update(plan func(*writeTx, *registry.SweepSummary) error) error {
	summary := w.Summary()
	err := w.store.writeWith(w.patch, func(d *writeTx) error {
		if err := plan(d, &summary); err != nil {
			return err
		}
		return w.save(d, summary)
	}, w.store.applyInPlace)
	if err == nil {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.summary = summary
	}
	return err
}

// Record takes verdicts, in any order, and owns them from then on. They are
// committed within about a second, and it blocks while the disk lags behind.
// A second verdict on a domain is ignored, as is one on a domain that was removed
// or changed meanwhile. After a failed commit, every call returns that error.
func (w *Sweep) Record(verdicts []registry.Verdict) error { return w.queue.add(verdicts) }

func (w *Sweep) commit(verdicts []*registry.Verdict) error {
	for verdicts = sortVerdicts(verdicts); len(verdicts) > 0; {
		err := w.update(func(d *writeTx, summary *registry.SweepSummary) error {
			result, err := w.recorder.record(d, verdicts)
			verdicts = verdicts[result.taken:]
			summary.Done += result.stored
			summary.Changed += result.changed
			summary.Total = max(summary.Total, summary.Done)
			return err
		})
		if err != nil {
			return fmt.Errorf("store verdicts in %s: %w", w.store.path, err)
		}
	}
	return nil
}

// Summary describes the sweep as far as it is committed.
func (w *Sweep) Summary() registry.SweepSummary {
	w.mu.Lock()
	defer w.mu.Unlock()
	summary := w.summary
	if !summary.Finished.IsZero() {
		summary.Result, summary.ShutOutBy = cloneTally(summary.Result), slices.Clone(summary.ShutOutBy)
	}
	return summary
}

// Progress returns how many domains have a committed verdict, counting those
// from before a resumption, and how many there are.
func (w *Sweep) Progress() (done, total int) {
	summary := w.Summary()
	return summary.Done, summary.Total
}
