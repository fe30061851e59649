package agent

import (
	"context"
	"fmt"

	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// checkStored checks one stored domain for a client that waits, within the sweeps' rate
// limits, and stores nothing. A domain with nothing to check gets an unchecked verdict.
func (a *Agent) checkStored(ctx context.Context, name registry.Name, deep bool) (verdict registry.Verdict, found bool, err error) {
	verdict.Domain = name
	delegation, found, err := a.store.Delegation(name)
	if err != nil || !found || len(delegation.NameServers) == 0 && !delegation.AskParent {
		return verdict, found, err
	}
	run, err := a.newRunner(a.Config())
	if err != nil {
		return verdict, true, err
	}
	job := prober.Job{
		Deep: deep, Quick: true, Next: onePage(delegation),
		Emit: func(verdicts []registry.Verdict) error {
			verdict = verdicts[0]
			return nil
		},
	}
	// Without witnesses, one silent domain could not be told from a dead network.
	job.Witnesses, err = a.store.Witnesses()
	if err != nil {
		return verdict, true, err
	}
	if err := run(ctx, job); err != nil {
		return verdict, true, fmt.Errorf("check %s: %w", name, err)
	}
	return verdict, true, nil
}

// Recheck checks one stored domain deeply, and stores the verdict.
func (a *Agent) Recheck(ctx context.Context, name registry.Name) (verdict registry.Verdict, found bool, err error) {
	verdict, found, err = a.checkStored(ctx, name, true)
	if err == nil && !verdict.Checked.IsZero() {
		err = a.store.Record([]registry.Verdict{verdict})
	}
	return verdict, found, err
}
