package fleet

import (
	"slices"
	"sync"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/registry"
)

// metrics has a few series for each vantage that has been seen or is configured.
type metrics struct {
	connected, quorum                prometheus.Gauge
	noQuorum, discarded, badMessages prometheus.Counter
	workers, pending, lastReport     *prometheus.GaugeVec
	links, overruled, queries        *prometheus.CounterVec

	all  []prometheus.Collector
	mu   sync.Mutex // for seen, and for one scrape at a time
	seen map[message.Vantage]bool
}

func newMetrics() *metrics {
	m := &metrics{seen: map[message.Vantage]bool{}}
	gauge := func(name, help string, labels ...string) *prometheus.GaugeVec {
		vector := prometheus.NewGaugeVec(prometheus.GaugeOpts{Name: name, Help: help}, labels)
		m.all = append(m.all, vector)
		return vector
	}
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		vector := prometheus.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
		m.all = append(m.all, vector)
		return vector
	}
	m.connected = gauge("lamewatch_fleet_connected", "1 if JetStream answers the agent.").WithLabelValues()
	m.quorum = gauge("lamewatch_fleet_quorum", "How many vantages must agree that a link is lame.").WithLabelValues()
	m.noQuorum = counter("lamewatch_fleet_no_quorum_links_total", "Links left unchecked because too few vantages found them lame.").WithLabelValues()
	m.discarded = counter("lamewatch_fleet_discarded_verdicts_total", "Verdicts from workers that were repeated, late or not asked for.").WithLabelValues()
	m.badMessages = counter("lamewatch_fleet_bad_messages_total", "Reports from workers that could not be read.").WithLabelValues()
	m.workers = gauge("lamewatch_vantage_workers", "Live workers, by whether they are ready or have withdrawn.", "vantage", "state")
	m.pending = gauge("lamewatch_vantage_pending_domains", "Domains on which the vantage has yet to give an opinion.", "vantage")
	m.lastReport = gauge("lamewatch_vantage_last_report_timestamp_seconds", "When the vantage last reported on its work, or 0.", "vantage")
	m.links = counter("lamewatch_vantage_links_total", "Links checked, by the vantage's own opinion.", "vantage", "state")
	m.overruled = counter("lamewatch_vantage_overruled_links_total", "Links that the vantage found lame and another ok.", "vantage")
	m.queries = counter("lamewatch_vantage_queries_total", "Queries that the vantage's workers sent, by outcome.", "vantage", "outcome")
	return m
}

// vantageMetrics are the series that change with every domain.
type vantageMetrics struct {
	pending, lastReport prometheus.Gauge
	links               map[registry.State]prometheus.Counter
}

// of also starts the vantage's series at zero.
func (m *metrics) of(v message.Vantage) vantageMetrics {
	name := string(v)
	m.overruled.WithLabelValues(name)
	series := vantageMetrics{m.pending.WithLabelValues(name), m.lastReport.WithLabelValues(name), map[registry.State]prometheus.Counter{}}
	for _, state := range []registry.State{registry.OK, registry.Lame, registry.Unchecked} {
		series.links[state] = m.links.WithLabelValues(name, state.String())
	}
	return series
}

func (m vantageMetrics) countLinks(opinion *registry.Verdict) {
	for i := range opinion.Links {
		m.links[opinion.Links[i].State].Inc()
	}
}

// countOutcome counts the links on which the verdict is not that of every opinion.
func (m *metrics) countOutcome(v *registry.Verdict, opinions []registry.Verdict) {
	for i := range v.Links {
		link := &v.Links[i]
		if link.Evidence[len(link.Evidence)-1].Code == registry.CodeNoQuorum {
			m.noQuorum.Inc()
		}
		if link.State != registry.OK || len(opinions) == 1 {
			continue
		}
		lameThere := func(there registry.LinkVerdict) bool { return there.Host == link.Host && there.State == registry.Lame }
		for j := range opinions {
			if slices.ContainsFunc(opinions[j].Links, lameThere) {
				m.overruled.WithLabelValues(vantageIn(&opinions[j])).Inc()
			}
		}
	}
}

// countQueries adds what each worker has sent between two readings of the workers' entries.
func (m *metrics) countQueries(before, now *workerSet) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for key, status := range now.workers {
		vantage := vantageOf(key)
		if vantage == "" {
			continue
		}
		m.seen[vantage] = true
		earlier, known := before.workers[key]
		if !known {
			earlier = status
		}
		add := func(outcome string, from, to uint64) {
			m.queries.WithLabelValues(string(vantage), outcome).Add(float64(max(from, to) - from))
		}
		from, to := earlier.Queries, status.Queries
		add("answered", from.Answered, to.Answered)
		add("timeout", from.TimedOut, to.TimedOut)
		add("connection_refused", from.Refused, to.Refused)
		add("unsent", from.Unsent, to.Unsent)
	}
}

// Collector returns the fleet's metrics, under whatever policy is in force at each scrape.
func (c *Coordinator) Collector(policy func() Policy) prometheus.Collector {
	return collector{c, policy}
}

type collector struct {
	*Coordinator
	policy func() Policy
}

func (c collector) Describe(descriptions chan<- *prometheus.Desc) {
	for _, metric := range c.metrics.all {
		metric.Describe(descriptions)
	}
}

func (c collector) Collect(values chan<- prometheus.Metric) {
	m, workers, policy := c.metrics, c.workers.Load(), c.policy()
	m.mu.Lock()
	defer m.mu.Unlock()
	m.quorum.Set(float64(policy.Quorum))
	m.connected.Set(0)
	var counts map[message.Vantage]workerCount // without NATS, no worker is of any use
	if workers.err == nil {
		m.connected.Set(1)
		counts = workers.counts()
	}
	for _, v := range policy.Vantages {
		m.seen[v] = true
	}
	m.workers.Reset()
	for v := range m.seen {
		if len(policy.Vantages) == 0 || slices.Contains(policy.Vantages, v) {
			m.of(v)
			m.workers.WithLabelValues(string(v), "ready").Set(float64(counts[v].ready))
			m.workers.WithLabelValues(string(v), "withdrawn").Set(float64(counts[v].withdrawn))
		}
	}
	for _, metric := range m.all {
		metric.Collect(values)
	}
}
