package fleet

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"time"

	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// longestRest is in leases. After it a worker tries work again whatever its
// witnesses say, since it may be they that have gone.
const longestRest = 90

// checkHealth withdraws the worker if its prober cannot work, and brings it back when it can.
func (w *worker) checkHealth(ctx context.Context) {
	if w.rest != nil {
		if isClosed(w.rest.over) {
			w.log.Info("the worker takes work again")
			w.rest = nil
		}
		return
	}
	var trouble error
	if !w.probers.paused() {
		w.pausedSince = time.Time{}
	} else if w.pausedSince = cmp.Or(w.pausedSince, time.Now()); time.Since(w.pausedSince) >= w.pauseLimit {
		trouble = errors.New("its own network or resolvers are failing")
	}
	for _, s := range w.shifts {
		if isClosed(s.over) {
			trouble = cmp.Or(s.err, trouble)
		}
	}
	if trouble == nil || ctx.Err() != nil {
		return
	}
	w.log.Warn("the worker withdraws, and hands its batches back", "cause", trouble)
	w.endShifts(everyRun)
	w.renewed, w.pausedSince = time.Time{}, time.Time{}
	w.rest = startRest(ctx, trouble, w.lease, w.probers.lastTrial())
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// rest is the time for which a worker has withdrawn.
type rest struct {
	cause string
	over  chan struct{}
}

// startRest rests for a lease, and then until the trial passes.
func startRest(ctx context.Context, cause error, lease time.Duration, t trial) *rest {
	r := &rest{cause: cause.Error(), over: make(chan struct{})}
	go func() {
		defer close(r.over)
		ctx, cancel := context.WithTimeout(ctx, longestRest*lease)
		defer cancel()
		for sleep(ctx, lease) {
			if t.passes(ctx) {
				return
			}
		}
	}()
	return r
}

// trial tests a worker's network without taking work that it might have to hand back.
type trial struct {
	prober    *prober.Prober
	witnesses []registry.Witness
}

// passes reports whether the resolvers work and a quarter of the witnesses answer.
// Without witnesses, only work can tell.
func (t trial) passes(ctx context.Context) bool {
	if len(t.witnesses) == 0 {
		return true
	}
	var unasked []registry.Delegation
	for _, w := range t.witnesses {
		unasked = append(unasked, registry.Delegation{Name: w.Domain, NameServers: []registry.NameServer{{Host: w.Host, Glue: []netip.Addr{w.Address}}}})
	}
	answered := 0
	err := t.prober.Run(ctx, prober.Job{
		Strict: true,
		Next: func(context.Context) (page []registry.Delegation, _ error) {
			page, unasked = unasked, nil
			return page, nil
		},
		Emit: func(verdicts []registry.Verdict) error {
			for _, v := range verdicts {
				if v.Links[0].HostState() == registry.OK {
					answered++
				}
			}
			return nil
		},
	})
	return err == nil && 4*answered >= len(t.witnesses)
}
