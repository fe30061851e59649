package agent

import (
	"context"
	"sync"
	"time"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/internal/schedule"
	"github.com/lamewatch/lamewatch/registry"
)

// scheduler runs the work that a daemon does by itself. The three jobs run side by
// side, so that rechecks go on during a sweep that takes hours.
type scheduler struct {
	sweeper, rechecker, refresher *schedule.Runner
}

func newScheduler(d *Daemon) *scheduler {
	lastSweep, lastRecheck := d.lastRuns()
	refresh := func(ctx context.Context) error { return d.refresh(ctx, d.afterImport) }
	return &scheduler{
		sweeper:   schedule.NewRunner(d.scheduledSweep, lastSweep, d.log.With("job", "sweep")),
		rechecker: schedule.NewRunner(d.scheduledRechecks, lastRecheck, d.log.With("job", "recheck")),
		refresher: schedule.NewRunner(refresh, time.Time{}, d.log.With("job", "refresh")),
	}
}

func startScheduler(d *Daemon) (service, error) {
	if _, err := d.NewProber(d.Config()); err != nil { // now, and not at the first sweep
		return nil, err
	}
	d.scheduler.configure(d.Config())
	if next := d.scheduler.sweeper.Next(); next.IsZero() || next.After(time.Now()) { // or else the sweep refreshes them
		d.scheduler.refresher.Trigger()
	}
	return d.scheduler, nil
}

// lastRuns tells the runners what the database knows of their past.
func (d *Daemon) lastRuns() (sweep, recheck time.Time) {
	last, swept := d.store.LastSweep()
	if _, unfinished := d.store.UnfinishedSweep(); unfinished || !swept {
		return time.Time{}, time.Now()
	}
	if next := d.Config().Sweep.Schedule.Next(last.Started); next.After(last.Finished) {
		return last.Started, last.Finished
	}
	return last.Finished, last.Finished // a time that passed during the sweep was not missed
}

func (s *scheduler) configure(settings *config.Config) {
	s.sweeper.Set(settings.Sweep.Schedule, settings.Sweep.Retry)
	s.rechecker.Set(settings.Sweep.Recheck, settings.Sweep.Retry)
	s.refresher.Set(schedule.Spec{}, settings.Sweep.Retry)
}

func (s *scheduler) Run(ctx context.Context) error {
	var runners sync.WaitGroup
	for _, runner := range []*schedule.Runner{s.sweeper, s.rechecker, s.refresher} {
		runners.Go(func() { runner.Run(ctx) })
	}
	runners.Wait()
	return nil
}

func (s *scheduler) Reload(next *config.Config) (func(), error) {
	return func() {
		s.configure(next)
		s.refresher.Trigger()
	}, nil
}

func (*scheduler) Close() error { return nil }

// SweepStatus describes the last sweep, the present one and the next. It reads only memory.
func (d *Daemon) SweepStatus() alerts.SweepStatus {
	status := d.sweepStatus()
	status.Next = d.scheduler.sweeper.Next()
	return status
}

// StartSweep has the daemon sweep now, or after the sweep that is running.
func (d *Daemon) StartSweep() { d.scheduler.sweeper.Trigger() }

// afterImport has the new and changed domains checked soon, if the schedules allow.
func (d *Daemon) afterImport(i report.Import) {
	if i.DryRun {
		return
	}
	d.logImport(i)
	d.reviewer.Trigger()
	if !i.Overlay {
		d.checkSoon(i.Added + i.Changed)
	}
}

// checkSoon starts a check of the domains that a source has added or changed.
func (d *Daemon) checkSoon(domains int) {
	plan, status := d.Config().Sweep, d.SweepStatus()
	switch neverSwept := status.Last.Number == 0 && !status.Running; {
	case domains == 0:
	case neverSwept && !plan.Schedule.Off():
		d.StartSweep()
	case !plan.Recheck.Off():
		d.scheduler.rechecker.Trigger()
	}
}

func (d *Daemon) scheduledSweep(ctx context.Context) error {
	before, _ := d.store.LastSweep()
	unlock, err := d.lockSweeps(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	if last, _ := d.store.LastSweep(); last.Number != before.Number {
		d.refreshOrRetry(ctx, d.afterImport) // a command's sweep has just done the rest
		return nil
	}
	d.refreshOrRetry(ctx, d.logImport)
	if d.store.Totals().DomainCount() == 0 {
		d.log.Warn("there is nothing to sweep until a source is imported")
		return nil
	}

	unfinished, resuming := d.store.UnfinishedSweep()
	if resuming {
		d.log.Info("sweep resumed", "number", unfinished.Number, "done", unfinished.Done, "domains", unfinished.Total)
	} else {
		d.log.Info("sweep started", "domains", d.store.Totals().DomainCount())
	}
	meter := d.startMeter()
	defer meter.Stop()
	stopReporting := d.reportProgress(meter.Update)
	defer stopReporting()
	summary, err := d.sweepLocked(ctx, SweepOptions{})
	if err == nil {
		d.logSweep(summary)
		d.reviewer.Trigger()
	}
	return err
}

// refreshOrRetry leaves a source that fails to the refresher, which keeps trying.
func (d *Daemon) refreshOrRetry(ctx context.Context, after func(report.Import)) {
	if d.refresh(ctx, after) != nil {
		d.scheduler.refresher.Trigger()
	}
}

// scheduledRechecks checks again the domains whose recheck is due.
func (d *Daemon) scheduledRechecks(ctx context.Context) error {
	summary, err := d.checkAll(ctx, SweepOptions{}, d.store.BeginRecheck)
	if err == nil && summary.Done > 0 {
		d.log.Info("recheck finished", "domains", summary.Done, "changed", summary.Changed)
	}
	return err
}

func (d *Daemon) logSweep(s registry.SweepSummary) {
	states := s.Result.Domains
	d.log.Info("sweep finished", "number", s.Number, "took", s.Finished.Sub(s.Started).Round(time.Second), "changed", s.Changed,
		"ok", states[registry.OK], "partial", states[registry.Partial], "lame", states[registry.Lame], "unchecked", states[registry.Unchecked],
		"undelegated", states[registry.Undelegated])
}

func (a *Agent) startMeter() *progress.Meter {
	return progress.Display{Log: a.log, Every: time.Minute}.Start()
}
