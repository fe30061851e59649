package alerts_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/registry"
)

func ExampleNewCollector() {
	snapshot := alerts.Snapshot{Totals: registry.Totals{Hosts: map[registry.State]int{registry.OK: 40, registry.Lame: 2}}}
	metrics := prometheus.NewRegistry()
	metrics.MustRegister(alerts.NewCollector(func() alerts.Snapshot { return snapshot }))

	families, _ := metrics.Gather()
	for _, family := range families {
		if family.GetName() == "lamewatch_hosts" {
			for _, series := range family.GetMetric() {
				fmt.Println(series.GetLabel()[0].GetValue(), series.GetGauge().GetValue())
			}
		}
	}
	// Output:
	// lame 2
	// ok 40
	// unchecked 0
}

func TestMetricsFollowTheSnapshot(t *testing.T) {
	snapshot := alerts.Snapshot{
		Totals:  registry.Totals{Zones: map[registry.Name]registry.Tally{"test": {}, "co.test": {}}},
		Sweeps:  alerts.SweepStatus{Unfinished: registry.SweepSummary{Abandoned: "no network"}},
		Sources: []alerts.SourceStatus{{Location: "test.zone", Failing: true, LastSuccess: time.Unix(1000, 0)}},
	}
	collector := alerts.NewCollector(func() alerts.Snapshot { return snapshot })
	if problems, err := testutil.CollectAndLint(collector); err != nil || len(problems) > 0 {
		t.Errorf("lint: %v %v", problems, err)
	}
	want := `
# HELP lamewatch_source_failing Whether the last refresh of a source failed, leaving older data in use.
# TYPE lamewatch_source_failing gauge
lamewatch_source_failing{source="test.zone"} 1
# HELP lamewatch_sweep_abandoned Whether the last attempt at a sweep was abandoned.
# TYPE lamewatch_sweep_abandoned gauge
lamewatch_sweep_abandoned 1
# HELP lamewatch_sweep_last_success_timestamp_seconds When the last complete sweep finished; 0 if none has.
# TYPE lamewatch_sweep_last_success_timestamp_seconds gauge
lamewatch_sweep_last_success_timestamp_seconds 0
`
	if err := testutil.CollectAndCompare(collector, strings.NewReader(want),
		"lamewatch_source_failing", "lamewatch_sweep_abandoned", "lamewatch_sweep_last_success_timestamp_seconds"); err != nil {
		t.Error(err)
	}

	delete(snapshot.Totals.Zones, "co.test")
	if got := testutil.CollectAndCount(collector, "lamewatch_domains"); got != len(registry.States()) {
		t.Errorf("%d series for the one zone that is left", got)
	}
}
