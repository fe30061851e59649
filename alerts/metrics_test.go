package alerts_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/registry"
)

func ExampleNewCollector() {
	snapshot := alerts.Snapshot{Totals: registry.Totals{Hosts: map[registry.State]int{registry.OK: 40, registry.Lame: 2}}}
	metrics := prometheus.NewRegistry()
	metrics.MustRegister(alerts.NewCollector(func() (alerts.Snapshot, error) { return snapshot, nil }))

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
	collector := alerts.NewCollector(func() (alerts.Snapshot, error) { return snapshot, nil })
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

func TestSeriesAreBoundedHoweverManyZones(t *testing.T) {
	gather := func(zones int) (series int, lame float64) {
		snapshot := alerts.Snapshot{Totals: registry.Totals{Zones: map[registry.Name]registry.Tally{}}}
		for i := range zones {
			zone := registry.Name(fmt.Sprint(i, ".in-addr.arpa"))
			snapshot.Totals.Zones[zone] = registry.Tally{Domains: map[registry.State]int{registry.Lame: 1}}
			snapshot.Imports.Latest = append(snapshot.Imports.Latest, registry.Imported{Source: registry.Source{Zone: zone}})
		}
		metrics := prometheus.NewRegistry()
		metrics.MustRegister(alerts.NewCollector(func() (alerts.Snapshot, error) { return snapshot, nil }))
		families, err := metrics.Gather()
		if err != nil {
			t.Fatal(err)
		}
		for _, family := range families {
			for _, m := range family.GetMetric() {
				series++
				if family.GetName() == "lamewatch_domains" {
					lame += m.GetGauge().GetValue()
				}
			}
		}
		return series, lame
	}
	few, _ := gather(101)
	if many, lame := gather(5000); many != few || lame != 5000 {
		t.Errorf("%d series that count %v domains, want %d and 5000", many, lame, few)
	}
}

func TestAnUnreadableDatabaseFailsTheScrape(t *testing.T) {
	metrics := prometheus.NewRegistry()
	metrics.MustRegister(alerts.NewCollector(func() (alerts.Snapshot, error) { return alerts.Snapshot{}, errors.New("damaged") }))
	if _, err := metrics.Gather(); err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("got %v", err)
	}
}

func TestUncheckedLinksAddUpToTheirTotals(t *testing.T) {
	snapshot := alerts.Snapshot{
		Totals:    registry.Totals{UncheckedLinks: map[registry.Code]int{registry.CodeShutOut: 50, registry.CodeExcluded: 3}},
		Unchecked: []registry.UncheckedLinks{{Provider: "strict.example", Code: registry.CodeShutOut, Links: 40}},
	}
	metrics := prometheus.NewRegistry()
	metrics.MustRegister(alerts.NewCollector(func() (alerts.Snapshot, error) { return snapshot, nil }))
	reply := httptest.NewRecorder()
	promhttp.HandlerFor(metrics, promhttp.HandlerOpts{}).ServeHTTP(reply, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	for _, series := range []string{
		`{cause="shut-out",provider="strict.example"} 40`, `{cause="shut-out",provider="(other)"} 10`,
		`{cause="excluded",provider="(other)"} 3`, `{cause="erratic",provider="(other)"} 0`,
	} {
		if !strings.Contains(reply.Body.String(), "lamewatch_unchecked_links"+series+"\n") {
			t.Errorf("there is no series %s", series)
		}
	}
}
