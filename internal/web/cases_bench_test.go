//go:build unix

package web_test

import (
	"context"
	"fmt"
	"net/http"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

// allLame has so many domains, all with an open case. Ten share a contact, and one in ten has none.
func allLame(b *testing.B, size int) *stage {
	store := must(storage.Open(filepath.Join(b.TempDir(), "bench.db"), storage.Options{NoSync: true}))
	b.Cleanup(func() { check(b, store.Close()) })
	s := stageOver(b, store, loopback, "notices: {mode: dry-run, first_day: 0, reminder_days: [], overdue_day: 1, sweeps: 1}")
	s.answers = func(_, _ registry.Name) []registry.Evidence { return sampleAnswers("", oldISP) }
	pending := store.BeginImport()
	defer pending.Close()
	for n := range size {
		records := delegate(siteName(n), fmt.Sprintf("Registrar %d", n%61), registry.Name(fmt.Sprintf("ns.p%d.example", n%50)))
		records[0].Contact = strings.Repeat(fmt.Sprintf("h%d@holder.example", n/10), min(n%10, 1))
		for _, record := range records {
			check(b, pending.Add(record))
		}
	}
	must(pending.Commit(b.Context(), registry.Source{Zone: "test"}, storage.ImportOptions{}))
	check(b, s.assessor().Exempt(b.Context(), &cases.Exemption{Subject: cases.Subject{Scope: cases.ProviderScope, Name: "p7.example"}, Reason: "why", Author: "ana"}))
	s.sweep(time.Now().Add(-day))
	return s
}

func cpuTime(b *testing.B, work func()) time.Duration {
	used := func() time.Duration {
		var usage syscall.Rusage
		check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	runtime.GC()
	start := used()
	work()
	return used() - start
}

// BenchmarkCases gives the processor time for each case, or for each page, with 10,000
// open cases and with 100,000, and their ratio. Its steps build on each other: use -benchtime 1x.
func BenchmarkCases(b *testing.B) {
	sizes := []int{10_000, 100_000}
	stages := []*stage{allLame(b, sizes[0]), allLame(b, sizes[1])}
	compare := func(name string, work func(s *stage, size int) (items int)) {
		b.Run(name, func(b *testing.B) {
			var cost [2]float64
			for i, s := range stages {
				var items int
				spent := cpuTime(b, func() { items = work(s, sizes[i]) })
				cost[i] = spent.Seconds() * 1e6 / float64(items)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(cost[0], "small-µs")
			b.ReportMetric(cost[1], "large-µs")
			b.ReportMetric(cost[1]/cost[0], "ratio")
		})
	}
	runNotices := func(send func(context.Context, alerts.Message) error, due bool) func(*stage, int) int {
		return func(s *stage, size int) int {
			yesterday := s.assessor()
			yesterday.Now = func() time.Time { return time.Now().Add(-day) }
			run := notice.Run{Assessor: yesterday, Template: must(notice.LoadTemplate("")), Cap: size, Send: send, Observe: func(*notice.Letter) error { return nil }}
			if got := must(run.Do(b.Context())); due != (got.Sent == size/10) {
				b.Fatalf("got %+v", got)
			}
			return size
		}
	}
	accept := func(context.Context, alerts.Message) error { return nil }
	compare("dry run", runNotices(nil, true))
	compare("run", runNotices(accept, true))
	compare("run with nothing due", runNotices(accept, false))
	compare("sweep", func(s *stage, size int) int { s.sweep(time.Now()); return size })
	compare("review", func(s *stage, size int) int { s.review(); return size })
	compare("overdue.csv", func(s *stage, _ int) int {
		return strings.Count(s.ask("/overdue.csv").is(http.StatusOK).Body.String(), "\n")
	})

	domain := "/domains/" + string(siteName(63))
	lists := []string{"/overdue", "/overdue?cursor=8", "/overdue?stage=unreachable", "/overdue?stage=exempt", "/overdue?registrar=Registrar+7", "/exemptions", domain, domain + "/cases"}
	for _, base := range []string{"", "/api/v1"} {
		for _, path := range lists {
			compare(base+path, func(s *stage, _ int) int {
				const times = 100
				for range times {
					s.ask(base + path).is(http.StatusOK)
				}
				return times
			})
		}
	}
}
