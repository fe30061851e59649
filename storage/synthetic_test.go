package storage

import (
	"context"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// synthetic is a made-up registry. Its domains come in no order and crowd on a
// few providers, by Zipf's law. Half the providers have glue, and among the
// smaller ones a host in eight is lame.
type synthetic struct {
	domains   int
	providers [][]registry.Name
	answers   map[registry.Name]registry.Evidence
}

func newSynthetic(domains int) *synthetic {
	w := &synthetic{domains: domains, answers: map[registry.Name]registry.Evidence{}}
	random := rand.New(rand.NewPCG(1, 1))
	for rank := range min(max(domains/50, 40), 24_000) {
		var hosts []registry.Name
		for i := range []int{2, 2, 2, 2, 3, 4}[random.IntN(6)] {
			host := registry.Name(fmt.Sprintf("ns%d.dns.provider%d.%s", i, rank, []string{"test", "example"}[rank%2]))
			code := registry.CodeAuthoritative
			if rank >= 20 && random.IntN(8) == 0 {
				code = []registry.Code{registry.CodeRefused, registry.CodeRefused, registry.CodeTimeout}[random.IntN(3)]
			}
			w.answers[host] = registry.Evidence{Address: netip.AddrFrom4([4]byte{10, byte(rank >> 8), byte(rank), byte(i)}), Code: code, Tries: 1}
			hosts = append(hosts, host)
		}
		w.providers = append(w.providers, hosts)
	}
	return w
}

// records gives the zone on a day. From one day to the next, a domain in a hundred moves.
func (w *synthetic) records(day int) iter.Seq[registry.Record] {
	return func(yield func(registry.Record) bool) {
		random := rand.New(rand.NewPCG(2, 2))
		for n := range w.domains {
			name := registry.Name(fmt.Sprintf("%08x-site.test", uint32(n)*2654435761))
			rank := int(math.Pow(float64(len(w.providers)+1), random.Float64())) - 1
			if n%100 < day {
				rank = (rank + 1) % len(w.providers)
			}
			for _, host := range w.providers[rank] {
				if !yield(ns(name, host)) {
					return
				}
			}
		}
		for host, answer := range w.answers {
			if host.Within("test") && !yield(registry.Record{Kind: registry.RecordAddress, Owner: host, Address: answer.Address}) {
				return
			}
		}
	}
}

func (w *synthetic) load(s *Store, day int) (registry.Changes, error) {
	imp := s.BeginImport()
	defer imp.Close()
	for record := range w.records(day) {
		if err := imp.Add(record); err != nil {
			return registry.Changes{}, err
		}
	}
	return imp.Commit(context.Background(), testZone, ImportOptions{Force: true})
}

func (w *synthetic) judge(page []registry.Delegation, at time.Time) []registry.Verdict {
	links := 0
	for i := range page {
		links += len(page[i].NameServers)
	}
	verdicts := make([]registry.Verdict, len(page))
	judged, evidence := make([]registry.LinkVerdict, 0, links), make([]registry.Evidence, 0, links)
	for i := range page {
		first := len(judged)
		for _, server := range page[i].NameServers {
			e := w.answers[server.Host]
			if e.Code == registry.CodeAuthoritative {
				e.Serial, e.RTT = uint32(at.Unix()), registry.RoundTrip(at.Unix()%97)*registry.RoundTrip(time.Millisecond)
			}
			evidence = append(evidence, e)
			judged = append(judged, registry.JudgeLink(server.Host, evidence[len(judged):]))
		}
		verdicts[i] = registry.Verdict{Domain: page[i].Name, Checked: at, Links: judged[first:]}
	}
	return verdicts
}

// work runs a sweep to the end of its domains.
func (w *synthetic) work(sweep *Sweep, at time.Time) error {
	for {
		page, err := sweep.Next(context.Background())
		if err != nil || len(page) == 0 {
			return err
		}
		if err := sweep.Record(w.judge(page, at)); err != nil {
			return err
		}
	}
}

func (w *synthetic) sweep(s *Store, at time.Time) error {
	sweep, err := s.BeginSweep(at)
	if err != nil {
		return err
	}
	defer sweep.Close()
	if err := w.work(sweep, at); err != nil {
		return err
	}
	return sweep.Finish(at)
}
