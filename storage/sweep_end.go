package storage

import (
	"errors"
	"fmt"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

var errSweepEnded = errors.New("the sweep has ended")

// Finish commits the last verdicts and ends the sweep. Only now do hosts that
// never replied become lame, and old history is removed. It fails, leaving the
// sweep to be resumed, if some domain has had no verdict.
func (w *Sweep) Finish(now time.Time) error {
	return w.end("finish", func(flushErr error) error {
		if flushErr != nil {
			return flushErr
		}
		if w.run.kind == fullSweep {
			if err := w.finishFullSweep(now); err != nil {
				return err
			}
		}
		if err := w.store.raiseEvents(w.run.kind, now); err != nil {
			return err
		}
		return w.update(func(d *writeTx, summary *registry.SweepSummary) error {
			summary.Finished, summary.Total, summary.Result = wholeSeconds(now), summary.Done, d.catalog.totals().Tally
			if w.run.kind != fullSweep {
				return nil
			}
			return summarizeShutOut(d.tx, summary)
		})
	})
}

func (w *Sweep) finishFullSweep(now time.Time) error {
	if done, total := w.Progress(); done < total { // or else imports have taken domains out of the sweep
		left, err := readResult(w.store, "count domains", w.run.countLeft)
		if err != nil {
			return err
		}
		if left > 0 {
			return fmt.Errorf("%d domains have no verdict yet", left)
		}
	}
	if err := w.store.prune(now.Add(-w.store.options.KeepHistory)); err != nil {
		return err
	}
	return w.store.markLameHosts()
}

// Abandon is Close, and also notes in the summary why the sweep was given up.
func (w *Sweep) Abandon(cause error) error {
	return w.end("abandon", func(flushErr error) error {
		noteErr := w.update(func(_ *writeTx, summary *registry.SweepSummary) error {
			summary.Abandoned = fmt.Sprint(cause)
			return nil
		})
		if flushErr != nil {
			return flushErr
		}
		return noteErr
	})
}

// Close commits the verdicts recorded so far, and leaves the sweep to be resumed.
// It does nothing to a sweep that has ended, so it can be deferred.
func (w *Sweep) Close() error {
	err := w.end("close", func(flushErr error) error { return flushErr })
	if errors.Is(err, errSweepEnded) {
		return nil
	}
	return err
}

// end stops the sweep, runs its last step, and makes way for the next sweep.
func (w *Sweep) end(action string, last func(flushErr error) error) (err error) {
	err = errSweepEnded
	w.ending.Do(func() {
		err = last(w.queue.close())
		w.store.running.Lock()
		defer w.store.running.Unlock()
		delete(w.store.runs, w.run.kind)
		w.store.openSweep.CompareAndSwap(&w.run, nil)
	})
	if err != nil {
		return fmt.Errorf("%s sweep: %w", action, err)
	}
	return nil
}

func (s *Store) closeRun(kind runKind) error {
	s.running.Lock()
	w := s.runs[kind]
	s.running.Unlock()
	if w == nil {
		return nil
	}
	return w.Close()
}
