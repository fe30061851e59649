package agent

import (
	"fmt"
	"log/slog"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/registry"
)

// scraper returns a scrape of a swept zone that has ten hosts, all of them lame.
func scraper(t testing.TB, size int) func() {
	domains := make([]string, size)
	for i := range domains {
		domains[i] = fmt.Sprintf("d%d.test ns%d.example", i, i%10)
	}
	r := alerttest.NewRegistry(t, domains...)
	for i := range 10 {
		r.Answers[registry.Name(fmt.Sprintf("ns%d.example", i))] = registry.CodeTimeout
	}
	r.Sweep()
	settings, metrics := config.Default(), prometheus.NewRegistry()
	settings.Alerts.Watch = []registry.Name{"d1.test", "stranger.test"}
	d := NewDaemon(newAgent(r.Store, settings, slog.New(slog.DiscardHandler)))
	metrics.MustRegister(alerts.NewCollector(d.snapshot))
	return func() {
		_, err := metrics.Gather()
		r.Must(err)
	}
}

func TestAScrapeDoesNotGrowWithTheZone(t *testing.T) {
	if small, large := testing.AllocsPerRun(5, scraper(t, 10)), testing.AllocsPerRun(5, scraper(t, 5000)); large > 1.2*small {
		t.Errorf("%v allocations for ten domains, and %v for 5,000", small, large)
	}
}

func BenchmarkScrape(b *testing.B) {
	scrapes := [...]func(){scraper(b, 10), scraper(b, 1_000_000)}
	var took [len(scrapes)]time.Duration
	for b.Loop() {
		for i, scrape := range scrapes {
			started := time.Now()
			scrape()
			took[i] += time.Since(started)
		}
	}
	b.ReportMetric(float64(took[1])/float64(took[0]), "million/ten")
}
