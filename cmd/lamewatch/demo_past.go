package main

import (
	"context"
	"fmt"
	"net/netip"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

// daysAtOnce is how many past days are probed side by side. Each mostly waits for
// second looks, and needs a world of its own.
const daysAtOnce = 10

// makeHistory gives the demo a month of history. The verdicts come from real checks, and
// only their dates are set back.
func (d *demo) makeHistory(ctx context.Context, a *agent.Agent) error {
	settings := a.Config()
	reader := agent.Reader{Settings: settings, Observe: func(progress.Reading) {}}
	if _, err := a.Import(ctx, reader.Records(ctx, settings.Sources[0]), agent.ImportOptions{}); err != nil {
		return err
	}
	var delegations []registry.Delegation
	for name := range d.world.Want {
		delegation, _, err := a.Store().Delegation(name)
		if err != nil {
			return err
		}
		delegations = append(delegations, delegation)
	}

	meter := startMeter(d.cmd, settings)
	defer meter.Stop()
	meter.Update(progress.Reading{Stage: "making history"})
	var verdicts [dnsworld.PastDays + 1][]registry.Verdict // by how many days ago
	days, probing := errgroup.WithContext(ctx)
	days.SetLimit(daysAtOnce)
	for daysAgo := dnsworld.PastDays; daysAgo > 0; daysAgo-- {
		days.Go(func() (err error) {
			verdicts[daysAgo], err = probePastDay(probing, daysAgo, delegations, settings.Prober.Timeout)
			return err
		})
	}
	if err := days.Wait(); err != nil {
		return fmt.Errorf("sweep the demo's past: %w", err)
	}
	for daysAgo := dnsworld.PastDays; daysAgo > 0; daysAgo-- {
		if err := storeSweep(a.Store(), time.Now().Add(-time.Duration(daysAgo)*24*time.Hour), verdicts[daysAgo]); err != nil {
			return fmt.Errorf("store the demo's past: %w", err)
		}
	}
	return nil
}

// probePastDay checks the delegations in a copy of the world as it was on that day.
func probePastDay(ctx context.Context, daysAgo int, delegations []registry.Delegation, timeout time.Duration) (verdicts []registry.Verdict, _ error) {
	world, err := dnsworld.NewShowcase()
	if err != nil {
		return nil, err
	}
	defer world.Close()
	p, err := prober.New(prober.Config{
		Resolvers: []netip.AddrPort{world.Resolver.Listen}, AllowNets: world.AllowNets(), Redirect: world.Redirect(), Timeout: timeout,
	})
	if err != nil {
		return nil, err
	}
	job := prober.Job{
		Strict: true,
		Next: func(context.Context) (page []registry.Delegation, _ error) {
			page, delegations = delegations, nil
			return page, nil
		},
		Emit: func(reached []registry.Verdict) error {
			verdicts = append(verdicts, reached...)
			return nil
		},
	}
	for day := range world.Past() {
		if day == daysAgo {
			err = p.Run(ctx, job)
		}
	}
	return verdicts, err
}

// storeSweep stores verdicts as a whole sweep at the given time.
func storeSweep(store *storage.Store, at time.Time, verdicts []registry.Verdict) error {
	sweep, err := store.BeginSweep(at)
	if err != nil {
		return err
	}
	defer sweep.Close()
	for i := range verdicts {
		verdicts[i].Checked = at
	}
	if err := sweep.Record(verdicts); err != nil {
		return err
	}
	return sweep.Finish(at)
}
