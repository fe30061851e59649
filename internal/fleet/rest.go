package fleet

import (
	"context"
	"net/netip"
	"time"

	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// longestRest is in leases. After it a worker tries work again whatever its
// witnesses say, since it may be they that have gone.
const longestRest = 90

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
