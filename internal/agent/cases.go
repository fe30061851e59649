package agent

import (
	"context"
	"errors"
	"time"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/lastlook"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/internal/schedule"
	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/registry"
)

// Assessor judges the cases by the present settings.
func (a *Agent) Assessor() *notice.Assessor {
	assessor := setup.Assessor(a.Config(), a.store)
	assessor.Provisional = !a.serves
	return assessor
}

// reviewCases takes the last looks that are due, with the prober of some settings, and then
// stores how each case stands. A look that fails leaves its domain off the overdue list.
func (a *Agent) reviewCases(ctx context.Context, settings *config.Config) error {
	err := a.Assessor().TakeLooks(ctx, func(ctx context.Context, names []registry.Name) (map[registry.Name]notice.Looked, error) {
		return a.look(ctx, settings, names)
	})
	if err != nil && ctx.Err() == nil {
		a.log.Warn("some last looks could not be taken", "error", err)
	}
	if err := a.Assessor().Review(ctx); err != nil {
		return err
	}
	return a.store.RaiseGoodNews(time.Now())
}

func (a *Agent) look(ctx context.Context, settings *config.Config, names []registry.Name) (map[registry.Name]notice.Looked, error) {
	run, runnerErr := a.newRunner(settings)
	local, proberErr := setup.Prober(settings, a.log)
	witnesses, err := a.store.Witnesses()
	if err := errors.Join(runnerErr, proberErr, err); err != nil {
		return nil, err
	}
	var delegations []registry.Delegation
	for _, name := range names {
		delegation, found, err := a.store.Delegation(name)
		if err != nil {
			return nil, err
		}
		if found {
			delegations = append(delegations, delegation)
		}
	}
	looker := lastlook.Looker{Probe: run, Witnesses: witnesses, Resolvers: lastlook.NewResolvers(local)}
	results, err := looker.Look(ctx, delegations)
	looked := map[registry.Name]notice.Looked{}
	for i, delegation := range delegations {
		looked[delegation.Name] = notice.Looked{Hosts: lastlook.HostsOf(&delegation), Result: results[i]}
	}
	return looked, err
}

// Time alone ends exemptions and makes verdicts stale, so the cases are also reviewed by the clock.
const (
	reviewSchedule = "@every 1h"
	reviewRetry    = 5 * time.Minute
)

// caseService reviews the cases at the start, on a schedule, and whenever it is triggered.
type caseService struct{ runner *schedule.Runner }

func newReviewer(d *Daemon) *schedule.Runner {
	review := func(ctx context.Context) error { return d.reviewCases(ctx, d.Config()) }
	return schedule.NewRunner(review, time.Time{}, d.log.With("job", "cases"))
}

func startCases(d *Daemon) (service, error) {
	var every schedule.Spec
	err := every.UnmarshalText([]byte(reviewSchedule))
	d.reviewer.Set(every, reviewRetry)
	return caseService{d.reviewer}, err
}

func (s caseService) Run(ctx context.Context) error {
	s.runner.Run(ctx)
	return nil
}

func (s caseService) Reload(*config.Config) (apply func(), err error) { return s.runner.Trigger, nil }

func (caseService) Close() error { return nil }
