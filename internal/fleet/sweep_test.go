package fleet

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/miekg/dns"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

func TestManyBatchesAreOneRunOfTheProber(t *testing.T) {
	b := newTestbed(t, steady)
	var lookups atomic.Int64
	b.Resolver.Set(dnsworld.When(func(_ dns.ResponseWriter, query *dns.Msg) bool {
		if q := query.Question[0]; q.Name == healthyHost(0).FQDN() && q.Qtype == dns.TypeA {
			lookups.Add(1)
		}
		return false
	}))
	b.AddHost("ns.old.example", dnsworld.Refuse())
	good, partial := b.customers(2*batchSize), b.customers(10, healthyHost(0), "ns.old.example")
	b.worker("oslo", atRate(5000), func(c *prober.Config) { c.Timeout = 5 * time.Second })
	a := b.agent()

	s := a.start(Policy{}, slices.Concat(good, partial)).finish()
	s.want(registry.OK, good...)
	s.want(registry.Partial, partial...)
	e := s.verdicts[good[0].Name].Links[0].Evidence[0]
	if e.Vantage != "oslo" || e.Serial != dnsworld.HealthySerial || e.RTT <= 0 || !e.Address.IsValid() {
		t.Errorf("the evidence is %+v", e)
	}
	if n := lookups.Load(); n != 1 {
		t.Errorf("a host was looked up %d times", n)
	}
	if left := a.streams(); left != nil {
		t.Errorf("the run left %v in NATS", left)
	}
}

func TestAnEmptyJobNeedsNoWorker(t *testing.T) {
	newTestbed(t, steady).agent().start(Policy{}, nil).finish()
}

func TestAJobsOwnErrorsEndTheRun(t *testing.T) {
	b := newTestbed(t, steady)
	domains, errDisk := b.customers(3), errors.New("the disk is full")
	b.worker("oslo")
	a := b.agent()
	for _, failing := range []string{"Next", "Emit"} {
		unread := domains
		err := a.Run(t.Context(), prober.Job{
			Next: func(context.Context) (page []registry.Delegation, err error) {
				page, unread = unread, nil
				if page == nil && failing == "Next" {
					err = errDisk
				}
				return page, err
			},
			Emit: func([]registry.Verdict) error { return errDisk },
		}, Policy{Patience: patience})
		if !errors.Is(err, errDisk) {
			t.Errorf("when %s fails, got %v", failing, err)
		}
	}
}

// held makes a server answer nothing until it is let go.
func held() (behaviour dnsworld.Behaviour, letGo func()) {
	gate := make(chan struct{})
	return dnsworld.When(func(dns.ResponseWriter, *dns.Msg) bool { <-gate; return false }), func() { close(gate) }
}

func TestASlowProviderHoldsUpNobodyAndFillsNoMemory(t *testing.T) {
	b := newTestbed(t, steady)
	behaviour, letGo := held()
	b.AddHost("ns.slow.example", behaviour)
	const window = 1000
	slow, others := b.customers(2*window, "ns.slow.example"), b.customers(500)
	b.worker("oslo", atRate(5000), func(c *prober.Config) { c.Timeout = patience / 3 })
	a := b.agent()

	s := a.start(Policy{windowPerWorker: window}, slices.Concat(slow, others))
	s.awaitDone(len(others))
	if out := testutil.ToFloat64(a.metrics.pending.WithLabelValues("oslo")); out == 0 || out > window/3 {
		t.Errorf("%v of the slow provider's domains are out, in a window of %d", out, window)
	}
	letGo()
	s.finish().want(registry.OK, slices.Concat(slow, others)...)
}

func TestASlowBatchIsKeptAliveAndAShortRunPassesIt(t *testing.T) {
	b := newTestbed(t, timing{lease: 1500 * time.Millisecond, heartbeat: hasty.heartbeat})
	behaviour, letGo := held()
	server := b.AddHost("ns.slow.example", behaviour)
	slow, urgent := b.customers(1, "ns.slow.example"), b.customers(3)
	b.worker("oslo", func(c *prober.Config) { c.Timeout = patience / 3 })
	a := b.agent()

	s := a.start(Policy{}, slow)
	b.await("the slow server is asked", func() bool { udp, _ := server.Queries(); return udp > 0 })
	consumer, err := a.js().Consumer(t.Context(), a.streams()[0], vantageConsumer("oslo"))
	b.must(err)
	a.start(Policy{}, urgent).finish().want(registry.OK, urgent...)

	// Without renewals, no span of one and a half leases would pass without a delivery.
	deliveries, since := uint64(0), time.Now()
	b.await("the batch has stayed with its worker for longer than a lease", func() bool {
		time.Sleep(b.timing.heartbeat)
		info, err := consumer.Info(t.Context())
		if err != nil || info.Delivered.Consumer != deliveries || info.NumAckPending != 1 {
			since = time.Now()
			if err == nil {
				deliveries = info.Delivered.Consumer
			}
		}
		return time.Since(since) > b.timing.lease*3/2
	})
	letGo()
	s.finish().want(registry.OK, slow...)
}

func TestWorkersHonourTheAgentsExclusions(t *testing.T) {
	b := newTestbed(t, steady)
	byName, byAddress := b.AddHost("ns.shy.example"), b.AddHost("ns.coy.example")
	excluded, good := slices.Concat(b.customers(2, "ns.shy.example"), b.customers(2, "ns.coy.example")), b.customers(3)
	var list message.Restrictions
	for i := range 12_000 { // more than one message holds
		list.ExcludeHosts = append(list.ExcludeHosts, registry.Name(fmt.Sprintf("operator%d.example", i)))
	}
	list.ExcludeHosts, list.ExcludeNets = append(list.ExcludeHosts, "shy.example"), []netip.Prefix{netip.PrefixFrom(byAddress.Addr, 32)}
	b.worker("oslo")
	b.worker("lima")
	a := b.agent()

	policy := Policy{Vantages: []message.Vantage{"oslo", "lima"}, AskAll: true, Restrictions: list}
	s := a.start(policy, slices.Concat(excluded, good)).finish()
	s.want(registry.Unchecked, excluded...)
	s.want(registry.OK, good...)
	for _, server := range []*dnsworld.Server{byName, byAddress} {
		if udp, tcp := server.Queries(); udp+tcp > 0 {
			t.Errorf("%s was asked %d times", server.Addr, udp+tcp)
		}
	}
	a.start(Policy{}, excluded).finish().want(registry.OK, excluded...) // the list is the run's, and ends with it
}

func TestWorkersOfAVantageShareEachServersLimit(t *testing.T) {
	b := newTestbed(t, steady)
	const limit = 2000
	var first atomic.Pointer[time.Time]
	b.AddHost("ns.big.example", dnsworld.When(func(dns.ResponseWriter, *dns.Msg) bool {
		first.CompareAndSwap(nil, new(time.Now()))
		return false
	}))
	domains := b.customers(3*batchSize, "ns.big.example")
	for range 3 {
		b.worker("oslo", func(c *prober.Config) { c.ServerRate = limit })
	}
	a := b.agent()
	a.awaitWorkers("oslo", workerCount{ready: 3})
	time.Sleep(joinHeartbeats * steady.heartbeat)

	a.start(Policy{}, domains).finish().want(registry.OK, domains...)
	// A loaded machine can only make it slower.
	if rate := float64(len(domains)) / time.Since(*first.Load()).Seconds(); rate > limit*1.2 {
		t.Errorf("the server got %.0f queries a second, with a limit of %d", rate, limit)
	}
}

func TestAWorkerErrsOnThePoliteSide(t *testing.T) {
	b := newTestbed(t, steady)
	probers, err := newProbers(b.proberConfig())
	b.must(err)
	w := &worker{connection: &connection{timing: defaultTiming, log: b.logger("oslo")}, id: "self", probers: probers}
	w.shareWith(map[string]message.WorkerStatus{"self": {}, "peer": {}, "withdrawn": {Trouble: "no network"}})
	if probers.sharers != 2 || time.Until(w.mayStart) < defaultTiming.heartbeat {
		t.Errorf("on joining, it shares by %d and starts in %s", probers.sharers, time.Until(w.mayStart))
	}
	w.noteDisruption()
	w.shareWith(map[string]message.WorkerStatus{"self": {}})
	if probers.sharers != 2 {
		t.Errorf("just after a failure of NATS, it took the share of a peer that may still be sending")
	}
	w.disrupted.Store(nil)
	w.shareWith(map[string]message.WorkerStatus{"self": {}})
	if probers.sharers != 1 {
		t.Errorf("alone, it shares by %d", probers.sharers)
	}
}

func TestRunsOfAWorkerShareTheAgentsRateForANetwork(t *testing.T) {
	b := newTestbed(t, steady)
	const limit, each = 100, 100
	var first atomic.Pointer[time.Time]
	server := b.AddHost("ns.shy.example", dnsworld.When(func(dns.ResponseWriter, *dns.Msg) bool {
		first.CompareAndSwap(nil, new(time.Now()))
		return false
	}))
	domains := b.customers(2*each, "ns.shy.example")
	b.worker("oslo", func(c *prober.Config) { // a worker's own rate cannot lift the agent's
		c.NetRates = []prober.NetRate{{Net: netip.PrefixFrom(server.Addr, 32), Rate: 100 * limit}}
	})
	a, rates := b.agent(), map[netip.Prefix]int{registry.NetworkOf(server.Addr): limit}

	one := a.start(Policy{Restrictions: message.Restrictions{NetRates: rates}}, domains[:each])
	other := a.start(Policy{Restrictions: message.Restrictions{NetRates: rates, ExcludeHosts: []registry.Name{"else.example"}}}, domains[each:])
	one.finish().want(registry.OK, domains[:each]...)
	other.finish().want(registry.OK, domains[each:]...)
	if rate := float64(len(domains)) / time.Since(*first.Load()).Seconds(); rate > limit*1.2 {
		t.Errorf("the network got %.0f queries a second, with a limit of %d", rate, limit)
	}
}

func TestWorkersAreQuickForAQuickJob(t *testing.T) {
	b := newTestbed(t, steady)
	b.AddHost("ns.stale.example", dnsworld.Serial(dnsworld.HealthySerial-1))
	domains := b.customers(1, healthyHost(0), "ns.stale.example")
	b.worker("oslo")
	s := b.agent().startJob(prober.Job{Quick: true}, Policy{}, domains).finish()
	if e := s.verdicts[domains[0].Name].Links[1].Evidence[0]; e.Code != registry.CodeCutShort || e.Seen != registry.CodeSerialBehind {
		t.Errorf("the evidence is %+v", e)
	}
}
