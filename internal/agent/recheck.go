package agent

import (
	"context"
	"fmt"

	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// Recheck checks one stored domain deeply, and stores the verdict.
func (a *Agent) Recheck(ctx context.Context, name registry.Name) (verdict registry.Verdict, found bool, err error) {
	delegation, found, err := a.store.Delegation(name)
	if err != nil || !found {
		return verdict, found, err
	}
	if err := a.useFindingPolicy(a.Config()); err != nil {
		return verdict, true, err
	}
	verdict, err = a.checkQuickly(ctx, delegation, true)
	if err == nil && !verdict.Checked.IsZero() {
		err = a.store.Record([]registry.Verdict{verdict})
	}
	return verdict, true, err
}

// probe checks one stored domain for /probe, and stores nothing.
//
// Like the check command, it does not know which links were good. It takes longer to
// confirm that one has turned lame than a quick check has, so a probe would never see it.
func (a *Agent) probe(ctx context.Context, name registry.Name) (verdict registry.Verdict, found bool, err error) {
	delegation, found, err := a.store.Delegation(name)
	if err != nil || !found {
		return verdict, found, err
	}
	for i := range delegation.NameServers {
		delegation.NameServers[i].WasGood = false
	}
	verdict, err = a.checkQuickly(ctx, delegation, false)
	return verdict, true, err
}

// checkQuickly checks one domain for a client that waits, within the sweeps' rate limits.
// A domain with nothing to check gets an unchecked verdict.
func (a *Agent) checkQuickly(ctx context.Context, delegation registry.Delegation, deep bool) (registry.Verdict, error) {
	verdict := registry.Verdict{Domain: delegation.Name}
	if len(delegation.NameServers) == 0 && !delegation.AskParent {
		return verdict, nil
	}
	run, err := a.newRunner(a.Config())
	if err != nil {
		return verdict, err
	}
	// Without witnesses, one silent domain could not be told from a dead network.
	witnesses, err := a.store.Witnesses()
	if err != nil {
		return verdict, err
	}
	err = run(ctx, prober.Job{
		Deep: deep, Quick: true, Witnesses: witnesses, Next: onePage(delegation),
		Emit: func(verdicts []registry.Verdict) error {
			verdict = verdicts[0]
			return nil
		},
	})
	if err != nil {
		return verdict, fmt.Errorf("check %s: %w", delegation.Name, err)
	}
	return verdict, nil
}
