package agent

import (
	"cmp"
	"runtime/debug"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"

	"github.com/lamewatch/lamewatch/alerts"
)

// release is set by the linker in a release build.
var release string

// Version returns the release, or else the module's version as Go recorded it.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); release == "" && ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return cmp.Or(release, "(devel)")
}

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

func (a *Agent) snapshot() alerts.Snapshot {
	return alerts.Snapshot{Totals: a.store.Totals(), Sweeps: a.SweepStatus(), Sources: a.sourceStatus(), ReloadFailed: a.reloadFailed.Load()}
}
