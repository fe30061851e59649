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

// stall is the time since a run last got a verdict.
type stall struct {
	checked          time.Time
	stalled, blocked time.Duration // all of it, and the part with a known obstacle
	logged           string        // the obstacle that the operator was last told of
}

func (s *stall) reset() { s.stalled, s.blocked = 0, 0 }

// checkProgress counts the time since its last call, and fails if the run has waited
// too long. Only a verdict sets the count
// back, so that a worker that keeps failing and coming back cannot prolong the run.
func (r *run) checkProgress(obstacle error) error {
	s, now := &r.stall, time.Now()
	passed := min(now.Sub(cmp.Or(s.checked, now)), r.lease) // any more is our own delay
	s.checked, s.stalled = now, s.stalled+passed
	if obstacle == nil {
		s.logged = ""
		if s.stalled < max(stallLimit, r.policy.Patience) {
			return nil
		}
		return fmt.Errorf("%w: no verdict has come for %s", prober.ErrAbandoned, s.stalled.Round(time.Minute))
	}
	if s.logged != obstacle.Error() {
		s.logged = obstacle.Error()
		r.log.Warn("the sweep is waiting", "cause", obstacle, "patience", r.policy.Patience)
	}
	s.blocked += passed
	if s.blocked >= r.policy.Patience {
		return fmt.Errorf("%w: %w (waited %s)", prober.ErrAbandoned, obstacle, r.policy.Patience)
	}
	return nil
}
