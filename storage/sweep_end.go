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
func (sweep *Sweep) Finish(now time.Time) error {
	return sweep.end("finish", func(flushErr error) error {
		if flushErr != nil {
			return flushErr
		}
		if sweep.run.kind == fullSweep {
			if err := sweep.finishFullSweep(now); err != nil {
				return err
			}
		}
		if err := sweep.store.raiseEvents(sweep.run.kind, now); err != nil {
			return err
		}
		return sweep.update(func(w *writeTx, summary *registry.SweepSummary) error {
			summary.Finished, summary.Total, summary.Result = wholeSeconds(now), summary.Done, w.catalog.totals().Tally
			if sweep.run.kind != fullSweep {
				return nil
			}
			w.catalog.ConfirmedTime = w.catalog.confirmTime(now)
			return summarizeShutOut(w.tx, summary)
		})
	})
}

func (sweep *Sweep) finishFullSweep(now time.Time) error {
	if done, total := sweep.Progress(); done < total { // or else imports have taken domains out of the sweep
		left, err := readResult(sweep.store, "count domains", sweep.run.countLeft)
		if err != nil {
			return err
		}
		if left > 0 {
			return fmt.Errorf("%d domains have no verdict yet", left)
		}
	}
	if err := sweep.store.prune(now); err != nil {
		return err
	}
	return sweep.store.markLameHosts()
}

// Abandon is Close, and also notes in the summary why the sweep was given up.
func (sweep *Sweep) Abandon(cause error) error {
	return sweep.end("abandon", func(flushErr error) error {
		noteErr := sweep.update(func(_ *writeTx, summary *registry.SweepSummary) error {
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
func (sweep *Sweep) Close() error {
	err := sweep.end("close", func(flushErr error) error { return flushErr })
	if errors.Is(err, errSweepEnded) {
		return nil
	}
	return err
}

// end stops the sweep, runs its last step, and lets the next sweep begin.
func (sweep *Sweep) end(action string, last func(flushErr error) error) (err error) {
	err = errSweepEnded
	sweep.ending.Do(func() {
		err = last(sweep.queue.close())
		sweep.store.running.Lock()
		defer sweep.store.running.Unlock()
		delete(sweep.store.runs, sweep.run.kind)
		sweep.store.openSweep.CompareAndSwap(&sweep.run, nil)
	})
	if err != nil {
		return fmt.Errorf("%s sweep: %w", action, err)
	}
	return nil
}

// closeRun closes the run of a kind, if one is open.
func (s *Store) closeRun(kind runKind) error {
	s.running.Lock()
	sweep := s.runs[kind]
	s.running.Unlock()
	if sweep == nil {
		return nil
	}
	return sweep.Close()
}
