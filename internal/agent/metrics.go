package agent

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

func (a *Agent) registerMetrics() {
	a.metrics.MustRegister(
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		prometheus.NewGaugeFunc(prometheus.GaugeOpts{
			Name: "lamewatch_build_info", Help: "Always 1; the label gives the version.", ConstLabels: prometheus.Labels{"version": Version()},
		}, func() float64 { return 1 }),
		alerts.NewCollector(a.snapshot),
	)
}

// counts holds what the metrics count, so that it outlives a reload.
type counts struct {
	queries                prober.Counters
	imports, failedImports atomic.Int64
	dispatcher             atomic.Pointer[alerts.Dispatcher] // only under Serve
}

func (c *counts) imported(ctx context.Context, options ImportOptions, err error) {
	switch {
	case options.DryRun:
	case err == nil:
		c.imports.Add(1)
	case ctx.Err() == nil:
		c.failedImports.Add(1)
	}
}

// snapshot reads memory, the head of one ranking, and the watched domains.
func (a *Agent) snapshot() (s alerts.Snapshot, err error) {
	s = alerts.Snapshot{
		Totals: a.store.Totals(), Sweeps: a.SweepStatus(), Queries: queryStatus(a.counts.queries.Stats()),
		Imports: alerts.ImportStatus{Succeeded: int(a.counts.imports.Load()), Failed: int(a.counts.failedImports.Load()), Latest: a.store.Sources()},
		Sources: a.SourceStatus(), Notices: a.notices.snapshot(), ReloadFailed: a.reloadFailed.Load(),
	}
	if dispatcher := a.counts.dispatcher.Load(); dispatcher != nil {
		s.Deliveries = dispatcher.Status()
	}
	settings := &a.Config().Alerts
	for _, name := range settings.Watched() {
		domain, found, err := a.store.Domain(name)
		if err != nil {
			return s, err
		}
		if !found {
			domain.Name = name
			s.Unknown++
		}
		s.Watched = append(s.Watched, domain)
	}
	s.TopHosts, err = a.store.TopHosts(registry.ByLameLinks, settings.TopHosts)
	return s, err
}

func queryStatus(stats prober.Stats) alerts.QueryStatus {
	status := alerts.QueryStatus{
		Answered: stats.Answered, TimedOut: stats.TimedOut, Refused: stats.Refused, Unsent: stats.Unsent,
		OverTCP: stats.OverTCP, Dropped: stats.Dropped, Paused: stats.Paused,
		RoundTrips: map[time.Duration]uint64{}, RoundTripSum: stats.RoundTripSum,
	}
	for _, bucket := range stats.RoundTrips {
		status.RoundTrips[bucket.AtMost] = bucket.Count
	}
	return status
}
