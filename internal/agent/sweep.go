package agent

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

const observeEvery = 200 * time.Millisecond

// SweepOptions says how one sweep differs from the agent's own.
type SweepOptions struct {
	Overrides config.Overrides

	// Lenient gives unchecked verdicts, rather than abandon the sweep, if the
	// network fails from the start. It suits verdicts that are not kept.
	Lenient bool
}

// sweeps keeps sweeps from overlapping, and tells how they are doing.
type sweeps struct {
	turn     chan struct{} // holds a token while a sweep runs
	running  atomic.Pointer[pass]
	failures atomic.Int64
}

// pass is one run of a prober over a sweep or a recheck.
type pass struct {
	*storage.Sweep
	prober *probing
	runner runner
}

// Sweep judges every domain once, resuming an unfinished sweep. If another is
// running, it waits for that to end first. Observe is called from one goroutine.
func (a *Agent) Sweep(ctx context.Context, options SweepOptions, observe func(progress.Reading)) (registry.SweepSummary, error) {
	defer a.watchSweeps(observe)()
	release, err := a.awaitTurn(ctx)
	if err != nil {
		return registry.SweepSummary{}, err
	}
	defer release()
	if a.store.Totals().DomainCount() == 0 {
		return registry.SweepSummary{}, BadInput(errors.New("the database has no domains: import a source first"))
	}
	return a.sweep(ctx, options)
}

func (a *Agent) awaitTurn(ctx context.Context) (release func(), err error) {
	select {
	case a.sweeps.turn <- struct{}{}:
		return func() { <-a.sweeps.turn }, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// sweep needs the turn.
func (a *Agent) sweep(ctx context.Context, options SweepOptions) (registry.SweepSummary, error) {
	defer a.sweeps.running.Store(nil)
	summary, err := a.judge(ctx, options, a.store.BeginSweep, a.sweeps.running.Store)
	if _, mistyped := errors.AsType[*config.Error](err); err != nil && !mistyped && ctx.Err() == nil {
		a.sweeps.failures.Add(1)
	}
	if err == nil || summary.Number == 0 {
		return summary, err
	}
	return summary, fmt.Errorf("sweep stopped after %d of %d domains: %w", summary.Done, summary.Total, err)
}

// judge runs a sweep or a recheck to its end, however often a reload replaces the prober.
func (a *Agent) judge(ctx context.Context, options SweepOptions, begin func(time.Time) (*storage.Sweep, error), began func(*pass)) (registry.SweepSummary, error) {
	for {
		settings, err := a.Config().With(options.Overrides)
		if err != nil {
			return registry.SweepSummary{}, err
		}
		p := new(pass)
		if p.prober, err = a.proberWith(options.Overrides); err != nil {
			return registry.SweepSummary{}, err
		}
		if p.runner, err = a.runnerFor(settings, p.prober); err != nil {
			return registry.SweepSummary{}, err
		}
		job := prober.Job{Deep: settings.Sweep.Deep, Strict: !options.Lenient}
		if job.Witnesses, err = a.store.Witnesses(); err != nil {
			return registry.SweepSummary{}, err
		}
		if p.Sweep, err = begin(time.Now()); err != nil {
			return registry.SweepSummary{}, err
		}
		began(p)
		if err := p.run(ctx, job); !errors.Is(err, errRetired) {
			return p.Summary(), err
		}
	}
}

var errRetired = errors.New("the prober's settings have changed")

func (p *pass) run(ctx context.Context, job prober.Job) (err error) {
	defer func() { err = errors.Join(err, p.Close()) }()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(p.prober.inForce, func() { cancel(errRetired) })()

	job.Next, job.Emit = p.Next, p.Record
	switch err := p.runner(ctx, job); {
	case err == nil:
		return p.Finish(time.Now())
	case ctx.Err() != nil:
		return context.Cause(ctx)
	default:
		_ = p.Abandon(err) // if it was the disk that failed, this fails the same way
		return err
	}
}

// watchSweeps reports on whichever sweep is running, until it is stopped.
func (a *Agent) watchSweeps(observe func(progress.Reading)) (stop func()) {
	stopping, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for ticks := time.Tick(observeEvery); ; {
			select {
			case <-stopping:
				return
			case <-ticks:
			}
			if p := a.sweeps.running.Load(); p != nil {
				done, total := p.Progress()
				observe(progress.Reading{Stage: "sweeping", Done: int64(done), Total: int64(total), Paused: p.prober.Stats().Paused})
			}
		}
	}()
	return func() {
		close(stopping)
		<-stopped
	}
}

// SweepStatus describes the last sweep, the present one and the next. It reads only memory.
func (a *Agent) SweepStatus() alerts.SweepStatus {
	status := alerts.SweepStatus{Failures: int(a.sweeps.failures.Load())}
	status.Last, _ = a.store.LastSweep()
	status.Unfinished, _ = a.store.UnfinishedSweep()
	if p := a.sweeps.running.Load(); p != nil {
		status.Running = true
		status.Unfinished.Done, status.Unfinished.Total = p.Progress()
	}
	if t := a.timetable.Load(); t != nil {
		status.Next = t.sweeper.Next()
	}
	return status
}
