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

// longestWithdrawal is in leases. After it a worker tries work again whatever its
// witnesses say, since it may be they that have gone.
const longestWithdrawal = 90

// checkHealth withdraws the worker if its prober cannot work, and brings it back when it can.
func (w *worker) checkHealth(ctx context.Context) {
	if w.withdrawal != nil {
		if isClosed(w.withdrawal.over) {
			w.log.Info("the worker takes work again")
			w.withdrawal = nil
		}
		return
	}
	var trouble error
	if !w.probers.paused() {
		w.pausedSince = time.Time{}
	} else if w.pausedSince = cmp.Or(w.pausedSince, time.Now()); time.Since(w.pausedSince) >= w.pauseLimit {
		trouble = errors.New("its own network or resolvers are failing")
	}
	for _, r := range w.runs {
		if isClosed(r.over) {
			trouble = cmp.Or(r.err, trouble)
		}
	}
	if trouble == nil || ctx.Err() != nil {
		return
	}
	w.log.Warn("the worker withdraws, and hands its batches back", "cause", trouble)
	w.endRuns(everyRun)
	w.renewed, w.pausedSince = time.Time{}, time.Time{}
	w.withdrawal = startWithdrawal(ctx, trouble, w.lease, w.probers.lastNetworkTest())
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// withdrawal is the time for which a worker has withdrawn, and takes no work.
type withdrawal struct {
	cause string
	over  chan struct{}
}

// startWithdrawal waits for a lease, and then until the test passes.
func startWithdrawal(ctx context.Context, cause error, lease time.Duration, t networkTest) *withdrawal {
	r := &withdrawal{cause: cause.Error(), over: make(chan struct{})}
	go func() {
		defer close(r.over)
		ctx, cancel := context.WithTimeout(ctx, longestWithdrawal*lease)
		defer cancel()
		for sleep(ctx, lease) {
			if t.passes(ctx) {
				return
			}
		}
	}()
	return r
}

// networkTest tests a worker's network without taking work that it might have to hand back.
type networkTest struct {
	prober    *prober.Prober
	witnesses []registry.Witness
}

// passes reports whether the resolvers work and a quarter of the witnesses answer.
// Without witnesses, only work can tell.
func (t networkTest) passes(ctx context.Context) bool {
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
