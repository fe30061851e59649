package schedule

import (
	"context"
	"fmt"
	"log/slog"
	"runtime/debug"
	"sync"
	"time"
)

const (
	// Timers stand still while a machine is suspended and ignore changes to its
	// clock, so a long wait is made of short ones.
	longestSleep = time.Minute
	longestRetry = time.Hour
)

// Runner runs one job on a schedule. Its methods are safe for concurrent use.
type Runner struct {
	job  func(context.Context) error
	log  *slog.Logger
	wake chan struct{}

	mu        sync.Mutex
	spec      Spec
	retry     time.Duration
	countFrom time.Time // the time from which the spec's next is counted; zero if a run is due at once
	failedAt  time.Time // zero unless a retry is pending
	failures  int       // in a row
	triggered bool
}

// NewRunner returns a runner that is off until [Runner.Set] is called. If the
// spec has fired since lastRun, or that is zero, the job runs at once.
func NewRunner(job func(context.Context) error, lastRun time.Time, log *slog.Logger) *Runner {
	return &Runner{job: job, countFrom: lastRun, log: log, wake: make(chan struct{}, 1)}
}

// Set changes the schedule. A failed run is tried again after retry, which
// doubles with each further failure, up to an hour.
func (r *Runner) Set(spec Spec, retry time.Duration) {
	r.change(func() { r.spec, r.retry = spec, retry })
}

// Trigger asks for one run as soon as none is in progress, even if the schedule is off.
func (r *Runner) Trigger() { r.change(func() { r.triggered = true }) }

func (r *Runner) change(edit func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	edit()
	select {
	case r.wake <- struct{}{}:
	default:
	}
}

// Next returns when the next run is due, or zero if none is planned.
func (r *Runner) Next() time.Time {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.due(time.Now())
}

func (r *Runner) due(now time.Time) time.Time {
	if r.triggered || r.countFrom.IsZero() && !r.spec.Off() {
		return now
	}
	if r.countFrom.After(now.Round(0)) { // the clock was set back, which its monotonic reading would hide
		r.countFrom = now
	}
	next := r.spec.Next(r.countFrom)
	if !r.failedAt.IsZero() {
		delay := max(r.retry, min(r.retry<<min(r.failures-1, 12), longestRetry))
		if again := r.failedAt.Add(delay); next.IsZero() || again.Before(next) {
			return again
		}
	}
	return next
}

// Run runs the job whenever it is due, until ctx ends.
func (r *Runner) Run(ctx context.Context) {
	for ctx.Err() == nil {
		sleep := longestSleep
		if due := r.Next(); !due.IsZero() {
			sleep = min(sleep, time.Until(due))
		}
		if sleep <= 0 {
			r.runOnce(ctx)
			continue
		}
		select {
		case <-ctx.Done():
		case <-r.wake:
		case <-time.After(sleep):
		}
	}
}

func (r *Runner) runOnce(ctx context.Context) {
	r.change(func() { r.countFrom, r.triggered, r.failedAt = time.Now(), false, time.Time{} })
	err := r.runJob(ctx)

	r.mu.Lock()
	defer r.mu.Unlock()
	now := time.Now()
	// The times that passed during the run are skipped, or a slow job would run without a break.
	for next := r.spec.Next(r.countFrom); !next.IsZero() && !next.After(now); next = r.spec.Next(next) {
		r.countFrom = next
	}
	if err == nil || ctx.Err() != nil {
		r.failures = 0
		return
	}
	r.failedAt = now
	r.failures++
	r.log.Error("failed, and will be tried again", "error", err, "at", r.due(now).UTC().Truncate(time.Second))
}

func (r *Runner) runJob(ctx context.Context) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return r.job(ctx)
}
