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

// roster is the workers as last read from the board. It is never changed.
type roster struct {
	workers map[string]message.Presence // by VANTAGE.ID
	err     error                       // why it is not up to date
}

// strength counts the workers of a vantage.
type strength struct{ ready, withdrawn int }

// vantageOf returns the vantage in a worker's key, or none if the key is not well formed.
func vantageOf(key string) (v message.Vantage) {
	name, _, _ := strings.Cut(key, ".")
	if v.UnmarshalText([]byte(name)) != nil || string(v) != name {
		return ""
	}
	return v
}

// troubleOf says why a worker takes no work, or nothing if it does.
func troubleOf(p message.Presence) string {
	if p.Version != message.Version {
		return fmt.Sprintf("its messages are of version %d, not %d", p.Version, message.Version)
	}
	return p.Trouble
}

func (r *roster) strengths() map[message.Vantage]strength {
	all := map[message.Vantage]strength{}
	for key, presence := range r.workers {
		s := all[vantageOf(key)]
		if troubleOf(presence) == "" {
			s.ready++
		} else {
			s.withdrawn++
		}
		all[vantageOf(key)] = s
	}
	delete(all, "")
	return all
}

// ready lists the vantages that can be asked, the best for a first opinion first:
// in the given order, or if there is none, by their number of workers and then by name.
func (r *roster) ready(preferred []message.Vantage) []message.Vantage {
	strengths := r.strengths()
	order := slices.Clone(preferred)
	if len(order) == 0 {
		order = slices.SortedFunc(maps.Keys(strengths), func(a, b message.Vantage) int {
			return cmp.Or(cmp.Compare(strengths[b].ready, strengths[a].ready), cmp.Compare(a, b))
		})
	}
	return slices.DeleteFunc(order, func(v message.Vantage) bool { return strengths[v].ready == 0 })
}

// whyNone explains a roster in which no vantage is ready.
func (r *roster) whyNone() error {
	for _, key := range slices.Sorted(maps.Keys(r.workers)) {
		if trouble := troubleOf(r.workers[key]); trouble != "" {
			return fmt.Errorf("no worker is ready: one at %s has withdrawn: %s", vantageOf(key), trouble)
		}
	}
	if others := r.ready(nil); len(others) > 0 {
		return fmt.Errorf("no worker is alive at the configured vantages, only at %v", others)
	}
	return errNoWorker
}

func (r *roster) logChanges(before *roster, log *slog.Logger) {
	for key, presence := range r.workers {
		earlier, known := before.workers[key]
		switch trouble := troubleOf(presence); {
		case known && (trouble == "") == (troubleOf(earlier) == ""):
		case trouble == "":
			log.Info("a worker is ready", "worker", key)
		default:
			log.Warn("a worker has withdrawn", "worker", key, "cause", trouble)
		}
	}
	for key := range before.workers {
		if _, stays := r.workers[key]; !stays {
			log.Warn("a worker is gone", "worker", key)
		}
	}
}
