package alerts

import "github.com/prometheus/client_golang/prometheus"

var (
	sweepSuccessDesc   = describe("sweep_last_success_timestamp_seconds", "When the last complete sweep finished; 0 if none has.")
	sweepDurationDesc  = describe("sweep_last_duration_seconds", "How long the last complete sweep took, interruptions included.")
	sweepChangedDesc   = describe("sweep_last_changed_domains", "Domains whose state the last complete sweep changed.")
	sweepNextDesc      = describe("sweep_next_timestamp_seconds", "When the next sweep is due; 0 if none is planned.")
	sweepRunningDesc   = describe("sweep_running", "Whether a sweep is running.")
	sweepAbandonedDesc = describe("sweep_abandoned", "Whether the last attempt at a sweep was abandoned.")
	sweepFailuresDesc  = describe("sweep_failures_total", "Attempts at a sweep that were abandoned or failed.")
	sweepDomainsDesc   = describe("sweep_domains", "Domains in the unfinished sweep; 0 if there is none.")
	sweepDoneDesc      = describe("sweep_done_domains", "Domains that the unfinished sweep has judged.")

	queriesDesc    = describe("queries_total", "DNS queries, retries and lookups included, by outcome.", "outcome")
	tcpQueriesDesc = describe("tcp_queries_total", "DNS queries that went over TCP.")
	droppedDesc    = describe("dropped_replies_total", "Replies lost to the prober's own full socket buffers.")
	roundTripDesc  = describe("query_duration_seconds", "Round trips of the answered DNS queries.")
	pausedDesc     = describe("prober_paused", "Whether the prober is waiting for its own network or resolvers.")

	importsDesc       = describe("imports_total", "Imports by outcome.", "outcome")
	importTimeDesc    = describe("import_last_timestamp_seconds", "When a zone or a dump was last imported.", "zone", "kind")
	importChangesDesc = describe("import_last_domains", "Domains that the last import of a zone or a dump added, removed or changed.", "zone", "kind", "change")
	sourceChangeDesc  = describe("source_last_change_timestamp_seconds", "When an import of a source last changed anything.", "zone", "kind")
	sourceMaxAgeDesc  = describe("source_max_age_seconds", "How long a source stays fresh without a change; 0 for no limit.")
	sourceFailingDesc = describe("source_failing", "Whether the last refresh of a source failed, leaving older data in use.", "source")
	sourceSuccessDesc = describe("source_last_success_timestamp_seconds", "When a source was last imported or found unchanged; 0 if never.", "source")

	deliveriesDesc      = describe("deliveries_total", "Attempts to reach a receiver of events, by outcome.", "receiver", "outcome")
	deliveryFailingDesc = describe("delivery_failing", "Whether the last attempt to reach a receiver failed.", "receiver")
	deliveryWaitingDesc = describe("delivery_waiting_events", "Events that a receiver has yet to get.", "receiver")

	noticesDesc         = describe("notices_total", "Messages to contacts and registrars, by outcome.", "outcome")
	noticesFailingDesc  = describe("notices_failing", "Whether the last run of notices broke off, or had every message refused.")
	noticesDeferredDesc = describe("notices_deferred_addresses", "Addresses that the last run of notices left to a later one, because of its cap or a failure.")

	reloadDesc = describe("config_last_reload_successful", "Whether the last reload of the configuration was accepted.")
)

// health gives the metrics that are about the agent, and not about the registry.
func (s scrape) health(of *Snapshot) {
	s.sweeps(of.Sweeps)
	s.queries(of.Queries)
	s.imports(of.Imports)
	for _, source := range of.Sources {
		s.flag(sourceFailingDesc, source.Failing, source.Location)
		s.time(sourceSuccessDesc, source.LastSuccess, source.Location)
	}
	for _, d := range of.Deliveries {
		s.counter(deliveriesDesc, uint64(d.Succeeded), d.Receiver, "success")
		s.counter(deliveriesDesc, uint64(d.Failed), d.Receiver, "failure")
		s.flag(deliveryFailingDesc, d.Failing, d.Receiver)
		s.count(deliveryWaitingDesc, d.Waiting, d.Receiver)
	}
	s.counter(noticesDesc, uint64(of.Notices.Sent), "sent")
	s.counter(noticesDesc, uint64(of.Notices.Refused), "refused")
	s.flag(noticesFailingDesc, of.Notices.Failing)
	s.count(noticesDeferredDesc, of.Notices.Deferred)
	s.flag(reloadDesc, !of.ReloadFailed)
}

func (s scrape) sweeps(status SweepStatus) {
	s.time(sweepSuccessDesc, status.Last.Finished)
	s.gauge(sweepDurationDesc, status.Last.Finished.Sub(status.Last.Started).Seconds())
	s.count(sweepChangedDesc, status.Last.Changed)
	s.time(sweepNextDesc, status.Next)
	s.flag(sweepRunningDesc, status.Running)
	s.flag(sweepAbandonedDesc, status.Unfinished.Abandoned != "")
	s.count(sweepDomainsDesc, status.Unfinished.Total)
	s.count(sweepDoneDesc, status.Unfinished.Done)
	s.counter(sweepFailuresDesc, uint64(status.Failures))
}

func (s scrape) queries(q QueryStatus) {
	s.counter(queriesDesc, q.Answered, "answered")
	s.counter(queriesDesc, q.TimedOut, "timeout")
	s.counter(queriesDesc, q.Refused, "connection_refused")
	s.counter(queriesDesc, q.Unsent, "unsent")
	s.counter(tcpQueriesDesc, q.OverTCP)
	s.counter(droppedDesc, q.Dropped)
	s.flag(pausedDesc, q.Paused)
	buckets := map[float64]uint64{}
	for atMost, count := range q.RoundTrips {
		buckets[atMost.Seconds()] = count
	}
	s <- prometheus.MustNewConstHistogram(roundTripDesc, q.Answered, q.RoundTripSum.Seconds(), buckets)
}

func (s scrape) imports(status ImportStatus) {
	s.counter(importsDesc, uint64(status.Succeeded), "success")
	s.counter(importsDesc, uint64(status.Failed), "failure")
	s.gauge(sourceMaxAgeDesc, status.MaxAge.Seconds())
	for _, imported := range status.Latest[:min(len(status.Latest), mostZones)] {
		zone, kind := string(imported.Zone), "zone"
		if imported.Dump {
			kind = "dump"
		} else if imported.Overlay {
			kind = "overlay"
		}
		s.time(sourceChangeDesc, imported.ContentChanged, zone, kind)
		s.time(importTimeDesc, imported.At, zone, kind)
		s.count(importChangesDesc, imported.Changes.Added, zone, kind, "added")
		s.count(importChangesDesc, imported.Changes.Removed, zone, kind, "removed")
		s.count(importChangesDesc, imported.Changes.Changed, zone, kind, "changed")
	}
}
