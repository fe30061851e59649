package fleet

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
)

var errNoWorker = errors.New("no worker is alive")

// workerSet is the workers as last read from the bucket. It is never changed.
type workerSet struct {
	workers map[string]message.WorkerStatus // by VANTAGE.ID
	err     error                           // why it is not up to date
}

// workerCount counts the workers of a vantage.
type workerCount struct{ ready, withdrawn int }

// vantageOf returns the vantage in a worker's key, or none if the key is not well formed.
func vantageOf(key string) (v message.Vantage) {
	name, _, _ := strings.Cut(key, ".")
	if v.UnmarshalText([]byte(name)) != nil || string(v) != name {
		return ""
	}
	return v
}

// withdrawalCause says why a worker takes no work, or nothing if it does.
func withdrawalCause(p message.WorkerStatus) string {
	if p.Version != message.Version {
		return fmt.Sprintf("its messages are of version %d, not %d", p.Version, message.Version)
	}
	return p.Trouble
}

// forRun returns the set as one run sees it: a worker that refuses the run has withdrawn.
func (s *workerSet) forRun(id string) *workerSet {
	seen := &workerSet{workers: maps.Clone(s.workers), err: s.err}
	for key, status := range seen.workers {
		status.Trouble = cmp.Or(status.Trouble, status.Refused[id])
		seen.workers[key] = status
	}
	return seen
}

func (s *workerSet) counts() map[message.Vantage]workerCount {
	all := map[message.Vantage]workerCount{}
	for key, status := range s.workers {
		count := all[vantageOf(key)]
		if withdrawalCause(status) == "" {
			count.ready++
		} else {
			count.withdrawn++
		}
		all[vantageOf(key)] = count
	}
	delete(all, "")
	return all
}

// ready lists the vantages that can be asked, the best for a first opinion first:
// in the given order, or if there is none, by their number of workers and then by name.
func (s *workerSet) ready(preferred []message.Vantage) []message.Vantage {
	counts := s.counts()
	order := slices.Clone(preferred)
	if len(order) == 0 {
		order = slices.SortedFunc(maps.Keys(counts), func(a, b message.Vantage) int {
			return cmp.Or(cmp.Compare(counts[b].ready, counts[a].ready), cmp.Compare(a, b))
		})
	}
	return slices.DeleteFunc(order, func(v message.Vantage) bool { return counts[v].ready == 0 })
}

// whyNone explains why no vantage is ready.
func (s *workerSet) whyNone() error {
	for _, key := range slices.Sorted(maps.Keys(s.workers)) {
		if trouble := withdrawalCause(s.workers[key]); trouble != "" {
			return fmt.Errorf("no worker is ready: one at %s has withdrawn: %s", vantageOf(key), trouble)
		}
	}
	if others := s.ready(nil); len(others) > 0 {
		return fmt.Errorf("no worker is alive at the configured vantages, only at %v", others)
	}
	return errNoWorker
}

func (s *workerSet) logChanges(before *workerSet, log *slog.Logger) {
	for key, status := range s.workers {
		earlier, known := before.workers[key]
		switch trouble := withdrawalCause(status); {
		case known && (trouble == "") == (withdrawalCause(earlier) == ""):
		case trouble == "":
			log.Info("a worker is ready", "worker", key)
		default:
			log.Warn("a worker has withdrawn", "worker", key, "cause", trouble)
		}
	}
	for key := range before.workers {
		if _, stays := s.workers[key]; !stays {
			log.Warn("a worker is gone", "worker", key)
		}
	}
}
