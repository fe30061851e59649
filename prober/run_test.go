package prober

import (
	"context"
	"errors"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/registry"
)

func TestRunEnds(t *testing.T) {
	w := newWorld(t)
	w.AddHost("ns.good.example")
	w.AddHost("ns.dead.example", dnsworld.Silent())
	all := []registry.Delegation{w.Delegate("good.test", "ns.good.example"), w.Delegate("dead.test", "ns.dead.example")}
	p, broken := newProber(t, w, func(c *Config) { c.Timeout = 0 }), errors.New("broken")

	ctx, cancel := context.WithCancel(t.Context())
	var got outcome
	job := got.job(all)
	emit := job.Emit
	job.Emit = func(verdicts []registry.Verdict) error { cancel(); return emit(verdicts) }
	if err := p.Run(ctx, job); !errors.Is(err, context.Canceled) || got.count() != 1 {
		t.Errorf("cancelled: got %v after %d verdicts", err, got.count())
	}

	job = got.job(all)
	job.Emit = func([]registry.Verdict) error { return broken }
	if err := p.Run(t.Context(), job); !errors.Is(err, broken) {
		t.Errorf("failing Emit: got %v", err)
	}

	job.Next = func(context.Context) ([]registry.Delegation, error) { return nil, broken }
	if err := p.Run(t.Context(), job); !errors.Is(err, broken) {
		t.Errorf("failing Next: got %v", err)
	}

	if _, err := p.Check(t.Context(), registry.Delegation{Name: "a..test"}); err == nil || !strings.Contains(err.Error(), "empty label") {
		t.Errorf("bad name: got %v", err)
	}
}

func TestBadConfiguration(t *testing.T) {
	resolvers := []netip.AddrPort{netip.MustParseAddrPort("127.0.0.1:1")}
	for want, config := range map[string]Config{
		"no resolver":         {},
		"address and a port":  {Resolvers: []netip.AddrPort{{}}},
		"cannot be negative":  {Resolvers: resolvers, Rate: -1},
		"a positive number":   {Resolvers: resolvers, NetRates: []NetRate{{Net: netip.MustParsePrefix("127.0.0.0/8")}}},
		"not an IPv4 address": {Resolvers: resolvers, Source4: netip.IPv6Loopback()},
		"cannot send from":    {Resolvers: resolvers, Source6: netip.MustParseAddr("fd00:dead::1")},
	} {
		if _, err := New(config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestRatesHoldAcrossConcurrentRuns(t *testing.T) {
	w := newWorld(t)
	w.AddHost("ns.one.example")
	all := delegateMany(w, "d", 200, "ns.one.example")
	for name, limit := range map[string]func(*Config){
		"in all":      func(c *Config) { c.Rate = 400 },
		"per address": func(c *Config) { c.ServerRate = 400 },
	} {
		p, began := newProber(t, w, limit), time.Now()
		var runs sync.WaitGroup
		for half := range slices.Chunk(all, 100) {
			runs.Go(func() {
				if err := p.Run(t.Context(), new(outcome).job(half)); err != nil {
					t.Error(err)
				}
			})
		}
		runs.Wait()
		// A lower bound, which no load on the machine can break.
		if took := time.Since(began); took < 450*time.Millisecond {
			t.Errorf("%s: 200 queries at 400 a second took %s", name, took)
		}
	}
}

func TestLossAndRateLimitsOnRealSockets(t *testing.T) {
	w := newWorld(t)
	w.AddHost("ns.lossy.example", dnsworld.Loss(0.3)).CloseTCP()
	w.AddHost("ns.policed.example", dnsworld.RateLimit(300, 20)).CloseTCP()
	all := slices.Concat(delegateMany(w, "lossy", 200, "ns.lossy.example"), delegateMany(w, "policed", 400, "ns.policed.example"))
	sweep(t, newProber(t, w, func(c *Config) { c.ServerRate = 2000 }), all...).wantAll(t, all, registry.CodeAuthoritative)
}

func TestACallersNamesAreMadeCanonical(t *testing.T) {
	w := newWorld(t)
	w.AddHost("ns.good.example")
	w.Delegate("xn--bcher-kva.test", "ns.good.example")
	w.Delegate("shop.test", "ns.good.example")
	given := []registry.Delegation{
		{Name: "Shop.test.", NameServers: []registry.NameServer{{Host: "NS.Good.example."}}},
		{Name: "Bücher.test", AskParent: true},
	}
	verdicts, err := newProber(t, w).Check(t.Context(), given...)
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []registry.Name{"shop.test", "xn--bcher-kva.test"} {
		if state, _ := verdicts[i].State(); state != registry.OK || verdicts[i].Domain != want || verdicts[i].Links[0].Host != "ns.good.example" {
			t.Errorf("%s: got %v, %+v", want, state, verdicts[i])
		}
	}
	if given[0].Name != "Shop.test." || given[0].NameServers[0].Host != "NS.Good.example." {
		t.Errorf("the caller's delegation was changed to %+v", given[0])
	}
}
