package fleet

import (
	"cmp"
	"fmt"
	"time"

	"github.com/lamewatch/lamewatch/prober"
)

// stallLimit ends a run that gets no verdict although nothing seems amiss. No
// domain takes a prober this long.
const stallLimit = 2 * time.Hour

// wait is the time since a run last got a verdict.
type wait struct {
	reviewed         time.Time
	stalled, blocked time.Duration // all of it, and the part with a known obstacle
	logged           string        // the obstacle that the operator was last told of
}

func (w *wait) reset() { w.stalled, w.blocked = 0, 0 }

// endure counts the time since the last review. Only a verdict sets the count
// back, so that a worker that keeps failing and coming back cannot prolong the run.
func (r *run) endure(obstacle error) error {
	w, now := &r.wait, time.Now()
	passed := min(now.Sub(cmp.Or(w.reviewed, now)), r.lease) // any more is our own delay
	w.reviewed, w.stalled = now, w.stalled+passed
	if obstacle == nil {
		if w.logged = ""; w.stalled < max(stallLimit, r.policy.Patience) {
			return nil
		}
		return fmt.Errorf("%w: no verdict has come for %s", prober.ErrAbandoned, w.stalled.Round(time.Minute))
	}
	if w.logged != obstacle.Error() {
		w.logged = obstacle.Error()
		r.log.Warn("the sweep is waiting", "cause", obstacle, "patience", r.policy.Patience)
	}
	if w.blocked += passed; w.blocked >= r.policy.Patience {
		return fmt.Errorf("%w: %w (waited %s)", prober.ErrAbandoned, obstacle, r.policy.Patience)
	}
	return nil
}
