package storage

import (
	"bufio"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

var benchDomains = flag.Int("domains", 100_000, "how many domains the benchmarks use")

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// anonymousMB returns RssAnon, or 0 on a system that does not give it.
func anonymousMB() (size float64) {
	status, _ := os.ReadFile("/proc/self/status")
	_, rest, _ := strings.Cut(string(status), "RssAnon:")
	_, _ = fmt.Sscan(rest, &size)
	return size / 1024
}

// measure reports what a job costs for each domain, and returns how long it took.
func measure(b *testing.B, name string, job func()) time.Duration {
	debug.FreeOSMemory()
	var peak float64
	var sampler sync.WaitGroup
	done := make(chan struct{})
	sampler.Go(func() {
		for {
			peak = max(peak, anonymousMB())
			select {
			case <-done:
				return
			case <-time.After(20 * time.Millisecond):
			}
		}
	})
	start, cpu := time.Now(), cpuTime()
	job()
	elapsed := time.Since(start)
	b.ReportMetric(float64(cpuTime()-cpu)/float64(*benchDomains), name+"-cpu-ns/domain")
	close(done)
	sampler.Wait()
	b.ReportMetric(peak, name+"-MB")
	return elapsed
}

func benchStore(b *testing.B) *Store {
	s := must(Open(filepath.Join(b.TempDir(), "bench.db"), Options{}))
	b.Cleanup(func() { check(b, s.Close()) })
	return s
}

func reportSize(b *testing.B, name string, s *Store) {
	b.ReportMetric(float64(s.file.size())/float64(*benchDomains), name+"-B/domain")
}

func writeZone(b *testing.B, w *synthetic) string {
	file := must(os.Create(filepath.Join(b.TempDir(), "zone")))
	defer file.Close()
	out := bufio.NewWriter(file)
	for r := range w.records(0) {
		if r.Kind == registry.RecordNS {
			fmt.Fprintf(out, "%s. 3600 IN NS %s.\n", r.Owner, r.Host)
		} else {
			fmt.Fprintf(out, "%s. 3600 IN A %s\n", r.Owner, r.Address)
		}
	}
	check(b, out.Flush())
	return file.Name()
}

// BenchmarkImport compares a whole import with what miekg/dns takes to parse the file.
func BenchmarkImport(b *testing.B) {
	zone := writeZone(b, newSynthetic(*benchDomains))
	for b.Loop() {
		s := benchStore(b)
		parsing := measure(b, "parse", func() { parseZone(b, zone, nil) })
		importing := measure(b, "import", func() {
			imp := s.BeginImport()
			parseZone(b, zone, imp.Add)
			equal(b, "domains", must(imp.Commit(b.Context(), testZone, ImportOptions{})).Added, *benchDomains)
		})
		b.ReportMetric(float64(importing)/float64(parsing), "import/parse")
		reportSize(b, "file", s)
	}
}

// BenchmarkSweep measures Next, Record and Finish. The making of the verdicts is included.
func BenchmarkSweep(b *testing.B) {
	w := newSynthetic(*benchDomains)
	for b.Loop() {
		s := benchStore(b)
		must(w.load(s, 0))
		measure(b, "first", func() { check(b, w.sweep(s, day(1))) })
		measure(b, "second", func() { check(b, w.sweep(s, day(2))) })
		reportSize(b, "file", s)
	}
}

// BenchmarkIdleRecheck measures a recheck that finds nothing due, among many old faults.
func BenchmarkIdleRecheck(b *testing.B) {
	w, s := newSynthetic(*benchDomains), benchStore(b)
	must(w.load(s, 0))
	check(b, errors.Join(w.sweep(s, day(1)), w.sweep(s, day(9))))
	for now := day(9).Add(time.Hour); b.Loop(); {
		recheck := must(s.BeginRecheck(now))
		equal(b, "asked", len(drain(recheck)), 0)
		check(b, recheck.Finish(now))
	}
}

// BenchmarkGrowth follows the file's size through sweeps and daily imports.
func BenchmarkGrowth(b *testing.B) {
	w := newSynthetic(*benchDomains)
	for b.Loop() {
		s := benchStore(b)
		must(w.load(s, 0))
		check(b, w.sweep(s, day(1)))
		reportSize(b, "1-sweep", s)
		for n := range 10 {
			check(b, w.sweep(s, day(2+n)))
		}
		reportSize(b, "11-sweeps", s)
		for n := range 3 {
			measure(b, "reimport", func() { must(w.load(s, 1+n)) })
			check(b, w.sweep(s, day(12+n)))
		}
		reportSize(b, "3-reimports", s)
		measure(b, "verify", func() { check(b, s.Verify(b.Context())) })
	}
}

// BenchmarkRead runs each kind of read at ten thousand domains and at the full size.
func BenchmarkRead(b *testing.B) {
	for _, size := range []int{10_000, *benchDomains} {
		w, s := newSynthetic(size), benchStore(b)
		must(w.load(s, 0))
		check(b, w.sweep(s, day(1)))
		worst := must(s.TopHosts(registry.ByLameLinks, 1))[0].Name
		page := func(f registry.Filter) func() { return func() { must(s.Domains(f, "", 20)) } }
		for _, read := range []struct {
			name string
			run  func()
		}{
			{"domain", func() { found(s.Domain("9e3779b1-site.test")) }},
			{"totals", func() { s.Totals() }},
			{"top-providers", func() { must(s.TopProviders(registry.ByMends, 10)) }},
			{"changes", func() { must(s.ChangesSince(day(1), "", 20)) }},
			{"lame-hosts", func() { must(s.Hosts(registry.HostFilter{States: []registry.State{registry.Lame}}, "", 10)) }},
			{"all", page(registry.Filter{})},
			{"lame", page(registry.Filter{States: []registry.State{registry.Lame}})},
			{"unchecked", page(registry.Filter{States: []registry.State{registry.Unchecked}})},
			{"lame-for", page(registry.Filter{LameSince: day(0)})},
			{"reason", page(registry.Filter{Reason: registry.QueryTimeout, Zone: "test"})},
			{"host", page(registry.Filter{Host: worst, LameLink: true})},
			{"prefix", page(registry.Filter{Prefix: "9e"})},
			{"no-match", page(registry.Filter{Host: w.providers[0][0], LameLink: true})},
		} {
			b.Run(fmt.Sprintf("%s/%d", read.name, size), func(b *testing.B) {
				for b.Loop() {
					read.run()
				}
			})
		}
	}
}
