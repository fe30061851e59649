package agent

import (
	"context"
	"fmt"
	"net/http"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// judgeOne judges one stored domain now, within the sweeps' rate limits, and stores
// nothing. A domain with nothing to check gets an unchecked verdict.
func (a *Agent) judgeOne(ctx context.Context, name registry.Name, deep bool) (verdict registry.Verdict, found bool, err error) {
	verdict.Domain = name
	delegation, found, err := a.store.Delegation(name)
	if err != nil || !found || len(delegation.NameServers) == 0 && !delegation.AskParent {
		return verdict, found, err
	}
	p, err := a.probing()
	if err != nil {
		return verdict, true, err
	}
	run, err := a.runnerFor(a.Config(), p)
	if err != nil {
		return verdict, true, err
	}
	waiting := []registry.Delegation{delegation}
	job := prober.Job{
		Deep: deep,
		Next: func(context.Context) (page []registry.Delegation, _ error) {
			page, waiting = waiting, nil
			return page, nil
		},
		Emit: func(verdicts []registry.Verdict) error {
			verdict = verdicts[0]
			return nil
		},
	}
	// Without witnesses, one silent domain could not be told from a dead network.
	if job.Witnesses, err = a.store.Witnesses(); err != nil {
		return verdict, true, err
	}
	if err := run(ctx, job); err != nil {
		return verdict, true, fmt.Errorf("check %s: %w", name, err)
	}
	return verdict, true, nil
}

// Recheck judges one stored domain deeply, and stores the verdict.
func (a *Agent) Recheck(ctx context.Context, name registry.Name) (verdict registry.Verdict, found bool, err error) {
	verdict, found, err = a.judgeOne(ctx, name, true)
	if err == nil && !verdict.Checked.IsZero() {
		err = a.store.Record([]registry.Verdict{verdict})
	}
	return verdict, found, err
}

// probeHandler serves /probe. It stores nothing, so scraping cannot move a verdict.
func (a *Agent) probeHandler() http.Handler {
	return alerts.NewProbeHandler(func(ctx context.Context, name registry.Name) (registry.Verdict, bool, error) {
		return a.judgeOne(ctx, name, false)
	})
}
