package fleet

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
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
	trouble := w.trouble()
	if trouble == nil || ctx.Err() != nil {
		return
	}
	w.log.Warn("the worker withdraws, and hands its batches back", "cause", trouble)
	interrupted := slices.Collect(maps.Keys(w.runs))
	w.endRuns(everyRun)
	w.renewed, w.pausedSince = time.Time{}, time.Time{}
	w.withdrawal = startWithdrawal(ctx, trouble, w.lease, w.probers.lastNetworkTest())
	w.withdrawal.interrupted = interrupted
}

var errPaused = errors.New("its own network or resolvers are failing; if it is the name servers that are down, use sweep --trust-network")

// trouble returns why the worker cannot go on, or nil. While a run trusts the
// network, the doubts of other runs do not count.
func (w *worker) trouble() (trouble error) {
	trusted := false
	for _, r := range w.runs {
		trusted = trusted || r.options.TrustNetwork
	}
	for _, r := range w.runs {
		if isClosed(r.over) && r.options.TrustNetwork == trusted && !errors.Is(r.err, message.ErrNotUnderstood) {
			trouble = r.err
		}
	}
	if trusted || !w.probers.paused() {
		w.pausedSince = time.Time{}
		return trouble
	}
	w.pausedSince = cmp.Or(w.pausedSince, time.Now())
	if time.Since(w.pausedSince) >= w.pauseLimit {
		return cmp.Or(trouble, errPaused)
	}
	return trouble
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
	cause       string
	interrupted []string // the runs that it had joined
	end         context.CancelFunc
	over        chan struct{}
}

// startWithdrawal waits for a lease, and then until the test passes.
func startWithdrawal(ctx context.Context, cause error, lease time.Duration, t networkTest) *withdrawal {
	ctx, end := context.WithTimeout(ctx, longestWithdrawal*lease)
	w := &withdrawal{cause: cause.Error(), end: end, over: make(chan struct{})}
	go func() {
		defer close(w.over)
		defer end()
		for sleep(ctx, lease) {
			if t.passes(ctx) {
				return
			}
		}
	}()
	return w
}

// endIfOverruled lets the worker come back for a new run that trusts the network.
func (w *withdrawal) endIfOverruled(announced map[string]json.RawMessage) {
	for id, entry := range announced {
		if run, err := message.DecodeRun(entry); err == nil && run.TrustNetwork && !slices.Contains(w.interrupted, id) {
			w.end()
		}
	}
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
		Strict: true, Quick: true,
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
