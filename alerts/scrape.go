package alerts

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("lamewatch_"+name, help, labels, nil)
}

// collector makes all its series again at each scrape.
type collector func(scrape)

// Describe sends nothing, because which series exist depends on the data.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (collect collector) Collect(metrics chan<- prometheus.Metric) { collect(metrics) }

// scrape takes the series of one collection.
type scrape chan<- prometheus.Metric

func (s scrape) sample(desc *prometheus.Desc, kind prometheus.ValueType, value float64, labels []string) {
	metric, err := prometheus.NewConstMetric(desc, kind, value, labels...)
	if err != nil { // a label that is not UTF-8
		metric = prometheus.NewInvalidMetric(desc, err)
	}
	s <- metric
}

func (s scrape) gauge(desc *prometheus.Desc, value float64, labels ...string) {
	s.sample(desc, prometheus.GaugeValue, value, labels)
}

func (s scrape) counter(desc *prometheus.Desc, n uint64, labels ...string) {
	s.sample(desc, prometheus.CounterValue, float64(n), labels)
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
