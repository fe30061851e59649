package web_test

import (
	"flag"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

var benchDomains = flag.Int("domains", 1_000_000, "the size of the larger registry in BenchmarkScale")

const (
	smallRegistry = 10_000
	mostRatio     = 3
)

func siteName(n int) registry.Name {
	return registry.Name(fmt.Sprintf("%08x.test", uint32(n)*2654435761))
}

// crowded is a registry of any size with the same proportions: a fifth of the
// domains are with provider 0, and the rest spread in fifties. One provider in ten
// refuses its domains, and another has one silent host.
func crowded(b *testing.B, size int) *stage {
	store := must(storage.Open(filepath.Join(b.TempDir(), "bench.db"), storage.Options{NoSync: true}))
	b.Cleanup(func() { check(b, store.Close()) })
	s := stageOver(b, store, loopback, "http: {limits: {action_rate: 0}}")
	pending := store.BeginImport()
	defer pending.Close()
	for n := range size {
		provider := fmt.Sprintf("p%d.example", min(n%5, 1)*(n/62))
		for _, record := range delegate(siteName(n), fmt.Sprintf("Registrar %d", n%61), registry.Name("ns1."+provider), registry.Name("ns2."+provider)) {
			check(b, pending.Add(record))
		}
	}
	must(pending.Commit(b.Context(), registry.Source{Zone: "test"}, storage.ImportOptions{}))

	// Domains break on different days, as the index of lame ones is kept by day.
	const sweeps = 3
	for age := sweeps; age > 0; age-- {
		s.answers = func(domain, host registry.Name) []registry.Evidence {
			evidence := registry.Evidence{Address: netip.AddrFrom4([4]byte{10, 0, host[2], host[5]}), Code: registry.CodeAuthoritative, Tries: 1}
			switch {
			case strings.HasSuffix(string(host), "1.example") && int(domain[7])%sweeps+1 >= age:
				evidence.Code = registry.CodeRefused
			case strings.HasSuffix(string(host), "2.example") && host[2] == '2':
				evidence.Code = registry.CodeTimeout
			}
			return []registry.Evidence{evidence}
		}
		s.sweep(time.Now().Add(-time.Duration(age) * 10 * day))
	}
	return s
}

func scalePages() (targets []string) {
	lame := string(siteName(63))
	both := []string{
		"/domains", "/domains?cursor=8", "/domains?state=lame", "/domains?state=ok", "/domains?state=unchecked", "/domains?lame_for=15d",
		"/domains?reason=queryTimeout", "/domains?finding=no-tcp", "/domains?prefix=9", "/domains?host=ns1.p0.example",
		"/domains?registrar=Registrar+7", "/domains?zone=test&state=partial",
		"/domains?registrar=Registrar+7&state=lame,partial&limit=20",
		"/domains?host=ns1.p0.example&state=lame", // two large sets with nothing in common
		"/domains/" + lame, "/hosts", "/hosts?state=lame&limit=10", "/hosts?provider=p1.example", "/hosts/ns1.p0.example", "/hosts/ns1.p1.example",
		"/registrars", "/registrars/" + url.PathEscape("Registrar 7"), "/sweeps",
	}
	targets = append([]string{"/", "/search?q=" + lame, "/search?q=9e", "/search?q=unknown.test", "/sweeps/progress"}, both...)
	for _, path := range slices.Concat(both, []string{
		"/summary", "/changes", "/top/hosts", "/top/providers", "/top/registrars", "/domains/" + lame + "/history", "/hosts/ns2.p2.example/history",
	}) {
		targets = append(targets, "/api/v1"+path)
	}
	return append(targets, "/rdap/domain/"+lame, "/rdap/nameserver/ns1.p0.example", "POST /api/v1/domains/"+lame+"/recheck")
}

// BenchmarkScale gives, for each page, its median time in a registry of ten thousand
// domains and in one of a million, and their ratio. The two take turns, so that
// whatever else the machine does weighs on both alike.
func BenchmarkScale(b *testing.B) {
	stages := []*stage{crowded(b, smallRegistry), crowded(b, *benchDomains)}
	runtime.GC()
	for _, target := range scalePages() {
		b.Run(target, func(b *testing.B) {
			var times [2][]time.Duration
			for b.Loop() {
				for i, s := range stages {
					start := time.Now()
					r := s.ask(target)
					times[i] = append(times[i], time.Since(start))
					if r.Code >= http.StatusBadRequest && !strings.Contains(target, "unknown") {
						b.Fatalf("status %d: %s", r.Code, r.Body)
					}
				}
			}
			median := func(all []time.Duration) float64 { return float64(slices.Sorted(slices.Values(all))[len(all)/2]) / 1e3 }
			small, large := median(times[0]), median(times[1])
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(small, "small-µs")
			b.ReportMetric(large, "large-µs")
			b.ReportMetric(large/small, "ratio")
			if large > mostRatio*small {
				b.Errorf("%.0f µs against %.0f µs is over %d times as long", large, small, mostRatio)
			}
		})
	}
}
