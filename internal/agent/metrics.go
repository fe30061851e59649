package agent

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

func (d *Daemon) registerMetrics() {
	d.metrics.MustRegister(
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		prometheus.NewGaugeFunc(prometheus.GaugeOpts{
			Name: "lamewatch_build_info", Help: "Always 1; the label gives the version.", ConstLabels: prometheus.Labels{"version": Version()},
		}, func() float64 { return 1 }),
		alerts.NewCollector(d.snapshot),
	)
}

// snapshot reads memory, the heads of two rankings, and the watched domains.
func (d *Daemon) snapshot() (s alerts.Snapshot, err error) {
	s = alerts.Snapshot{
		Totals: d.store.Totals(), Sweeps: d.SweepStatus(), Queries: queryStatus(d.probers.counters.Stats()),
		Imports: alerts.ImportStatus{Succeeded: int(d.imports.succeeded.Load()), Failed: int(d.imports.failed.Load()), Latest: d.store.Sources()},
		Sources: d.SourceStatus(), Notices: d.notices.snapshot(), ReloadFailed: d.reloadFailed.Load(),
	}
	s.Cases, s.Imports.MaxAge = map[string]int{}, d.Config().Notices.SourceMaxAge
	s.Severities = d.Config().Findings.Severity
	totals := d.store.CaseTotals()
	for _, stage := range cases.Stages() {
		s.Cases[string(stage)] = totals[stage]
	}
	if d.dispatcher != nil {
		s.Deliveries = d.dispatcher.Status()
	}
	settings := &d.Config().Alerts
	for _, name := range settings.Watched() {
		domain, found, err := d.store.Domain(name)
		if err != nil {
			return s, err
		}
		if !found {
			domain.Name = name
			s.Unknown++
		}
		s.Watched = append(s.Watched, domain)
	}
	const providersWithASeries = 20
	s.Unchecked, err = d.store.UncheckedLinks(providersWithASeries)
	if err != nil {
		return s, err
	}
	s.TopHosts, err = d.store.TopHosts(registry.ByLameLinks, settings.TopHosts)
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
