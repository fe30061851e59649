package agent

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

const progressInterval = 200 * time.Millisecond

// SweepOptions says how one sweep differs from the agent's own.
type SweepOptions struct {
	Overrides config.Overrides

	// Lenient gives unchecked verdicts, rather than abandon the sweep, if the
	// network fails from the start. It suits verdicts that are not kept.
	Lenient bool

	// TrustNetwork is the operator's word that silent providers are really down.
	TrustNetwork bool
}

// sweepState keeps sweeps from overlapping, and tells how they are doing.
type sweepState struct {
	lock     chan struct{} // full while a sweep runs; unlike a mutex, it can be waited for with a context
	running  atomic.Pointer[storage.Sweep]
	failures atomic.Int64
}

// Sweep checks every domain once, resuming an unfinished sweep, and then reviews the cases.
// If another is running, it waits for that to end first. Observe is called from one goroutine.
func (a *Agent) Sweep(ctx context.Context, options SweepOptions, observe func(progress.Reading)) (registry.SweepSummary, error) {
	stopReporting := sync.OnceFunc(a.reportProgress(observe))
	defer stopReporting()
	unlock, err := a.lockSweeps(ctx)
	if err != nil {
		return registry.SweepSummary{}, err
	}
	defer unlock()
	if a.store.Totals().DomainCount() == 0 {
		return registry.SweepSummary{}, BadInput(errors.New("the database has no domains: import a source first"))
	}
	summary, err := a.sweepLocked(ctx, options)
	if err != nil || options.Lenient {
		return summary, err
	}
	stopReporting()
	observe(progress.Reading{Stage: "reviewing the cases"})
	settings, err := a.Config().With(options.Overrides)
	if err == nil {
		err = a.reviewCases(ctx, settings)
	}
	return summary, err
}

func (a *Agent) lockSweeps(ctx context.Context) (unlock func(), err error) {
	select {
	case a.sweeps.lock <- struct{}{}:
		return func() { <-a.sweeps.lock }, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// sweepLocked is for a caller that holds the lock on sweeps.
func (a *Agent) sweepLocked(ctx context.Context, options SweepOptions) (registry.SweepSummary, error) {
	defer a.sweeps.running.Store(nil)
	summary, err := a.checkAll(ctx, options, func(now time.Time) (*storage.Sweep, error) {
		sweep, err := a.store.BeginSweep(now)
		a.sweeps.running.Store(sweep)
		return sweep, err
	})
	if _, inSettings := errors.AsType[*config.Error](err); err != nil && !inSettings && ctx.Err() == nil {
		a.sweeps.failures.Add(1)
	}
	if err == nil || summary.Number == 0 {
		return summary, err
	}
	return summary, fmt.Errorf("sweep stopped after %d of %d domains: %w", summary.Done, summary.Total, err)
}

// beginFunc starts or resumes a sweep, or a round of rechecks, in the store.
type beginFunc func(now time.Time) (*storage.Sweep, error)

var errProberChanged = errors.New("the prober's settings have changed")

// checkAll checks and stores every domain that begin selects. When a reload changes the
// prober's settings it resumes with a new prober, so that a new exclusion or rate does
// not wait for the end of a sweep.
func (a *Agent) checkAll(ctx context.Context, options SweepOptions, begin beginFunc) (registry.SweepSummary, error) {
	for {
		summary, err := a.checkUntilProberChanges(ctx, options, begin)
		if !errors.Is(err, errProberChanged) {
			return summary, err
		}
	}
}

func (a *Agent) checkUntilProberChanges(ctx context.Context, options SweepOptions, begin beginFunc) (registry.SweepSummary, error) {
	version := a.settings.Load()
	settings, err := version.With(options.Overrides)
	if err != nil {
		return registry.SweepSummary{}, err
	}
	run, err := a.newRunner(settings)
	if err != nil {
		return registry.SweepSummary{}, err
	}
	if err := a.useFindingPolicy(settings); err != nil {
		return registry.SweepSummary{}, err
	}
	sweep, err := begin(time.Now())
	if err != nil {
		return registry.SweepSummary{}, err
	}
	if _, total := sweep.Progress(); total == 0 { // as for most rechecks
		err = sweep.Finish(time.Now())
		return sweep.Summary(), err
	}
	witnesses, err := a.store.Witnesses()
	if err != nil {
		return registry.SweepSummary{}, errors.Join(err, sweep.Close())
	}

	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() {
		if a.awaitProberChange(ctx, version, options.Overrides) {
			cancel(errProberChanged)
		}
	}()
	err = run(ctx, prober.Job{
		Next: sweep.Next, Emit: sweep.Record, Witnesses: witnesses,
		Deep: settings.Sweep.Deep, DNSSEC: settings.Sweep.DNSSEC, Strict: !options.Lenient, TrustNetwork: options.TrustNetwork,
	})
	switch {
	case err == nil:
		err = sweep.Finish(time.Now())
	case ctx.Err() != nil:
		err = context.Cause(ctx)
	default:
		_ = sweep.Abandon(err) // if it was the disk that failed, this fails the same way
	}
	err = errors.Join(err, sweep.Close())
	return sweep.Summary(), err
}

// reportProgress reports on whichever sweep is running, until it is stopped.
func (a *Agent) reportProgress(observe func(progress.Reading)) (stop func()) {
	stopping, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		ticks := time.Tick(progressInterval)
		for {
			select {
			case <-stopping:
				return
			case <-ticks:
			}
			if status := a.sweepStatus(); status.Running {
				observe(progress.Reading{
					Stage: "sweeping", Done: int64(status.Unfinished.Done), Total: int64(status.Unfinished.Total),
					Paused: a.probers.counters.Stats().Paused, LastTook: status.Last.Finished.Sub(status.Last.Started),
				})
			}
		}
	}()
	return func() {
		close(stopping)
		<-stopped
	}
}

// sweepStatus describes the last sweep and the present one. It reads only memory.
func (a *Agent) sweepStatus() alerts.SweepStatus {
	status := alerts.SweepStatus{Failures: int(a.sweeps.failures.Load())}
	status.Last, _ = a.store.LastSweep()
	status.Unfinished, _ = a.store.UnfinishedSweep()
	if sweep := a.sweeps.running.Load(); sweep != nil {
		status.Running = true
		status.Unfinished.Done, status.Unfinished.Total = sweep.Progress()
	}
	return status
}
