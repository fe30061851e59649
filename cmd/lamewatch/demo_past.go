package main

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// makeHistory gives the demo a month of history. The sweeps and their verdicts are
// real, and only their dates are set back.
func (d *demo) makeHistory(ctx context.Context, a *agent.Agent) error {
	settings := a.Config()
	reader := agent.Reader{Settings: settings, Observe: func(progress.Reading) {}}
	if _, err := a.Import(ctx, reader.Records(ctx, settings.Sources[0]), agent.ImportOptions{}); err != nil {
		return err
	}
	// No server was silent in the past, so the timeout only sets the pauses between
	// tries. A busy machine may hold such a prober up, which is not worth a warning.
	fast := *settings
	fast.Prober.Rate, fast.Prober.ServerRate, fast.Prober.Timeout = 0, 0, 40*time.Millisecond
	proberConfig, err := setup.Prober(&fast, slog.New(slog.DiscardHandler))
	if err != nil {
		return err
	}
	p, err := prober.New(proberConfig)
	if err != nil {
		return err
	}
	meter := startMeter(d.cmd, settings)
	defer meter.Stop()
	for daysAgo := range d.world.Past() {
		meter.Update(progress.Reading{Stage: "making history", Done: int64(dnsworld.PastDays - daysAgo), Total: dnsworld.PastDays})
		if err := sweepBackdated(ctx, a, p, time.Duration(daysAgo)*24*time.Hour); err != nil {
			return fmt.Errorf("sweep the demo's past: %w", err)
		}
	}
	return nil
}

func sweepBackdated(ctx context.Context, a *agent.Agent, p *prober.Prober, ago time.Duration) error {
	sweep, err := a.Store().BeginSweep(time.Now().Add(-ago))
	if err != nil {
		return err
	}
	defer sweep.Close()
	err = p.Run(ctx, prober.Job{Strict: true, Next: sweep.Next, Emit: func(verdicts []registry.Verdict) error {
		for i := range verdicts {
			verdicts[i].Checked = verdicts[i].Checked.Add(-ago)
		}
		return sweep.Record(verdicts)
	}})
	if err != nil {
		return err
	}
	return sweep.Finish(time.Now().Add(-ago))
}
