package alerts

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/lamewatch/lamewatch/registry"
)

// Snapshot is the agent's state at one moment.
type Snapshot struct {
	Totals  registry.Totals
	Sweeps  SweepStatus
	Sources []SourceStatus

	ReloadFailed bool // the last reload of the configuration was refused
}

// SweepStatus describes the last sweep, the present one and the next.
type SweepStatus struct {
	Last       registry.SweepSummary // the last that finished; zero if none has
	Unfinished registry.SweepSummary // running, interrupted or abandoned; zero if there is none
	Running    bool
	Failures   int       // sweeps abandoned or failed since the agent started
	Next       time.Time // zero if none is planned
}

// SourceStatus describes a source that the agent refreshes.
type SourceStatus struct {
	Location    string
	Failing     bool      // the last refresh failed, and older data is in use
	LastSuccess time.Time // when it was last imported or found unchanged
}

var (
	domainsDesc   = describe("domains", "Domains by state.", "zone", "state")
	linksDesc     = describe("links", "Pairs of a domain and one of its name servers.", "zone")
	lameLinksDesc = describe("lame_links", "Lame pairs of a domain and a name server, by reason.", "zone", "reason")
	findingsDesc  = describe("findings", "Domains with a risk that does not make them lame, by kind.", "zone", "kind")
	hostsDesc     = describe("hosts", "Name server hosts by state.", "state")

	sweepSuccessDesc   = describe("sweep_last_success_timestamp_seconds", "When the last complete sweep finished; 0 if none has.")
	sweepDurationDesc  = describe("sweep_last_duration_seconds", "How long the last complete sweep took, interruptions included.")
	sweepNextDesc      = describe("sweep_next_timestamp_seconds", "When the next sweep is due; 0 if none is planned.")
	sweepRunningDesc   = describe("sweep_running", "Whether a sweep is running.")
	sweepAbandonedDesc = describe("sweep_abandoned", "Whether the last attempt at a sweep was abandoned.")
	sweepFailuresDesc  = describe("sweep_failures_total", "Attempts at a sweep that were abandoned or failed.")
	sweepDomainsDesc   = describe("sweep_domains", "Domains in the unfinished sweep; 0 if there is none.")
	sweepDoneDesc      = describe("sweep_done_domains", "Domains that the unfinished sweep has judged.")

	sourceFailingDesc = describe("source_failing", "Whether the last refresh of a source failed, leaving older data in use.", "source")
	sourceSuccessDesc = describe("source_last_success_timestamp_seconds", "When a source was last imported or found unchanged; 0 if never.", "source")

	reloadDesc = describe("config_last_reload_successful", "Whether the last reload of the configuration was accepted.")
)

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("lamewatch_"+name, help, labels, nil)
}

// NewCollector returns the lamewatch_* metrics. Each scrape calls snapshot once,
// which must be cheap and safe for concurrent use.
func NewCollector(snapshot func() Snapshot) prometheus.Collector {
	return collector(snapshot)
}

type collector func() Snapshot

// Describe sends nothing, because which series exist depends on the zones and sources.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (snapshot collector) Collect(metrics chan<- prometheus.Metric) {
	s, out := snapshot(), scrape(metrics)
	out.totals(s.Totals)
	out.sweeps(s.Sweeps)
	for _, source := range s.Sources {
		out.flag(sourceFailingDesc, source.Failing, source.Location)
		out.time(sourceSuccessDesc, source.LastSuccess, source.Location)
	}
	out.flag(reloadDesc, !s.ReloadFailed)
}

type scrape chan<- prometheus.Metric

// totals gives zeros too, so that a series exists before its first lame domain.
func (s scrape) totals(totals registry.Totals) {
	for zone, tally := range totals.Zones {
		for _, state := range registry.States() {
			s.count(domainsDesc, tally.Domains[state], string(zone), state.String())
		}
		s.count(linksDesc, tally.Links, string(zone))
		for _, reason := range registry.Reasons() {
			s.count(lameLinksDesc, tally.LameLinks[reason], string(zone), reason.String())
		}
		for _, kind := range registry.FindingKinds() {
			s.count(findingsDesc, tally.Findings[kind], string(zone), kind.String())
		}
	}
	for _, state := range []registry.State{registry.Unchecked, registry.OK, registry.Lame} {
		s.count(hostsDesc, totals.Hosts[state], state.String())
	}
}

func (s scrape) sweeps(status SweepStatus) {
	s.time(sweepSuccessDesc, status.Last.Finished)
	s.gauge(sweepDurationDesc, status.Last.Finished.Sub(status.Last.Started).Seconds())
	s.time(sweepNextDesc, status.Next)
	s.flag(sweepRunningDesc, status.Running)
	s.flag(sweepAbandonedDesc, status.Unfinished.Abandoned != "")
	s.count(sweepDomainsDesc, status.Unfinished.Total)
	s.count(sweepDoneDesc, status.Unfinished.Done)
	s <- prometheus.MustNewConstMetric(sweepFailuresDesc, prometheus.CounterValue, float64(status.Failures))
}

func (s scrape) gauge(desc *prometheus.Desc, value float64, labels ...string) {
	metric, err := prometheus.NewConstMetric(desc, prometheus.GaugeValue, value, labels...)
	if err != nil { // a label that is not UTF-8
		metric = prometheus.NewInvalidMetric(desc, err)
	}
	s <- metric
}

func (s scrape) count(desc *prometheus.Desc, n int, labels ...string) {
	s.gauge(desc, float64(n), labels...)
}

func (s scrape) flag(desc *prometheus.Desc, set bool, labels ...string) {
	value := 0.0
	if set {
		value = 1
	}
	s.gauge(desc, value, labels...)
}

func (s scrape) time(desc *prometheus.Desc, at time.Time, labels ...string) {
	s.gauge(desc, float64(max(0, at.Unix())), labels...)
}
