package agent

import (
	"context"
	"sync"
	"time"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/internal/schedule"
	"github.com/lamewatch/lamewatch/registry"
)

// timetable is the work that a serving agent does by itself. The three run side
// by side, so that rechecks go on during a sweep that takes hours.
type timetable struct {
	sweeper, rechecker, refresher *schedule.Runner
}

func startTimetable(a *Agent) (service, error) {
	if _, err := a.sharedProber(); err != nil {
		return nil, err
	}
	lastSweep, lastRecheck := a.lastRuns()
	t := &timetable{
		sweeper:   schedule.NewRunner(a.scheduledSweep, lastSweep, a.log.With("job", "sweep")),
		rechecker: schedule.NewRunner(a.recheck, lastRecheck, a.log.With("job", "recheck")),
		refresher: schedule.NewRunner(func(ctx context.Context) error { return a.refresh(ctx, a.imported) }, time.Time{}, a.log.With("job", "refresh")),
	}
	t.follow(a.Config())
	if next := t.sweeper.Next(); next.IsZero() || next.After(time.Now()) { // or else the sweep refreshes them
		t.refresher.Trigger()
	}
	a.timetable.Store(t)
	return t, nil
}

// lastRuns tells the runners what the database knows of their past.
func (a *Agent) lastRuns() (sweep, recheck time.Time) {
	last, swept := a.store.LastSweep()
	if _, unfinished := a.store.UnfinishedSweep(); unfinished || !swept {
		return time.Time{}, time.Now()
	}
	if next := a.Config().Sweep.Schedule.Next(last.Started); next.After(last.Finished) {
		return last.Started, last.Finished
	}
	return last.Finished, last.Finished // a time that passed during the sweep was not missed
}

func (t *timetable) follow(settings *config.Config) {
	t.sweeper.Set(settings.Sweep.Schedule, settings.Sweep.Retry)
	t.rechecker.Set(settings.Sweep.Recheck, settings.Sweep.Retry)
	t.refresher.Set(schedule.Spec{}, settings.Sweep.Retry)
}

func (t *timetable) Run(ctx context.Context) error {
	var runners sync.WaitGroup
	for _, runner := range []*schedule.Runner{t.sweeper, t.rechecker, t.refresher} {
		runners.Go(func() { runner.Run(ctx) })
	}
	runners.Wait()
	return nil
}

func (t *timetable) Reload(next *config.Config) (func(), error) {
	return func() {
		t.follow(next)
		t.refresher.Trigger()
	}, nil
}

func (*timetable) Close() error { return nil }

// StartSweep has a serving agent sweep now, or after the sweep that is running.
func (a *Agent) StartSweep() { a.timetable.Load().sweeper.Trigger() }

// imported has what an import brought checked soon, if the schedules allow.
func (a *Agent) imported(i report.Import) {
	if i.DryRun {
		return
	}
	a.logImport(i)
	plan, status := a.Config().Sweep, a.SweepStatus()
	switch neverSwept := status.Last.Number == 0 && !status.Running; {
	case i.Added+i.Changed == 0:
	case neverSwept && !plan.Schedule.Off():
		a.StartSweep()
	case !plan.Recheck.Off():
		a.timetable.Load().rechecker.Trigger()
	}
}

func (a *Agent) scheduledSweep(ctx context.Context) error {
	before, _ := a.store.LastSweep()
	release, err := a.awaitTurn(ctx)
	if err != nil {
		return err
	}
	defer release()
	if last, _ := a.store.LastSweep(); last.Number != before.Number {
		a.refreshOrRetry(ctx, a.imported) // a command's sweep has just done the rest
		return nil
	}
	a.refreshOrRetry(ctx, a.logImport)
	if a.store.Totals().DomainCount() == 0 {
		a.log.Warn("there is nothing to sweep until a source is imported")
		return nil
	}

	unfinished, resuming := a.store.UnfinishedSweep()
	if resuming {
		a.log.Info("sweep resumed", "number", unfinished.Number, "done", unfinished.Done, "domains", unfinished.Total)
	} else {
		a.log.Info("sweep started", "domains", a.store.Totals().DomainCount())
	}
	meter := a.startMeter()
	defer meter.Stop()
	defer a.watchSweeps(meter.Update)()
	summary, err := a.sweep(ctx, SweepOptions{})
	if err == nil {
		a.logSweep(summary)
	}
	return err
}

// refreshOrRetry leaves a source that fails to the refresher, which keeps trying.
func (a *Agent) refreshOrRetry(ctx context.Context, after func(report.Import)) {
	if a.refresh(ctx, after) != nil {
		a.timetable.Load().refresher.Trigger()
	}
}

func (a *Agent) recheck(ctx context.Context) error {
	summary, err := a.judge(ctx, SweepOptions{}, a.store.BeginRecheck, func(*pass) {})
	if err == nil && summary.Done > 0 {
		a.log.Info("recheck finished", "domains", summary.Done, "changed", summary.Changed)
	}
	return err
}

func (a *Agent) logSweep(s registry.SweepSummary) {
	states := s.Result.Domains
	a.log.Info("sweep finished", "number", s.Number, "took", s.Finished.Sub(s.Started).Round(time.Second), "changed", s.Changed,
		"ok", states[registry.OK], "partial", states[registry.Partial], "lame", states[registry.Lame], "unchecked", states[registry.Unchecked],
		"undelegated", states[registry.Undelegated])
}

func (a *Agent) startMeter() *progress.Meter {
	return progress.Display{Log: a.log, Every: time.Minute}.Start()
}
