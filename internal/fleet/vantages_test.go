package fleet

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

var threeVantages = []message.Vantage{"oslo", "nairobi", "lima"}

func vantagesOf(link registry.LinkVerdict) (names []string) {
	for _, e := range link.Evidence {
		names = append(names, e.Vantage)
	}
	return names
}

func TestSecondOpinions(t *testing.T) {
	b := newTestbed(t, steady)
	far, silence := b.AddHost("ns.far.example"), b.AddServer(dnsworld.Silent())
	b.AddHost("ns.dead.example", dnsworld.Silent())
	good, cutOff, lame := b.customers(9), b.customers(2, "ns.far.example"), b.customers(2, "ns.dead.example")
	b.worker("oslo", seeing(silence, far), impatient)
	b.worker("nairobi", impatient)
	b.worker("lima", impatient)
	a, policy := b.agent(), Policy{Vantages: threeVantages, Quorum: 3}

	s := a.start(policy, slices.Concat(good, cutOff, lame)).finish()
	s.want(registry.OK, slices.Concat(good, cutOff)...)
	s.want(registry.Lame, lame...)
	if got := vantagesOf(s.verdicts[good[0].Name].Links[0]); !slices.Equal(got, []string{"oslo"}) {
		t.Errorf("a healthy domain was asked from %v", got)
	}
	if got := vantagesOf(s.verdicts[lame[0].Name].Links[0]); !slices.Equal(got, []string{"oslo", "lima", "nairobi"}) {
		t.Errorf("a lame domain was asked from %v", got)
	}
	want := []registry.Finding{{Kind: registry.SingleNameServer}, {Kind: registry.VantageFailing, Host: "ns.far.example", Detail: "from oslo: no reply"}}
	if got := s.verdicts[cutOff[0].Name].Findings; !reflect.DeepEqual(got, want) {
		t.Errorf("got the findings %v, want %v", got, want)
	}

	collector := a.Collector(func() Policy { return policy })
	if problems, err := testutil.CollectAndLint(collector); err != nil || problems != nil {
		t.Errorf("the metrics break conventions: %v %v", problems, err)
	}
	b.must(testutil.CollectAndCompare(collector, strings.NewReader(`
# HELP lamewatch_vantage_overruled_links_total Links that the vantage found lame and another ok.
# TYPE lamewatch_vantage_overruled_links_total counter
lamewatch_vantage_overruled_links_total{vantage="lima"} 0
lamewatch_vantage_overruled_links_total{vantage="nairobi"} 0
lamewatch_vantage_overruled_links_total{vantage="oslo"} 2
# HELP lamewatch_vantage_pending_domains Domains on which the vantage has yet to give an opinion.
# TYPE lamewatch_vantage_pending_domains gauge
lamewatch_vantage_pending_domains{vantage="lima"} 0
lamewatch_vantage_pending_domains{vantage="nairobi"} 0
lamewatch_vantage_pending_domains{vantage="oslo"} 0
`), "lamewatch_vantage_overruled_links_total", "lamewatch_vantage_pending_domains"))
	if got := testutil.ToFloat64(a.metrics.links.WithLabelValues("oslo", "lame")); got != 4 {
		t.Errorf("oslo found %v links lame, want 4", got)
	}
	b.await("oslo's timeouts are counted", func() bool { return testutil.ToFloat64(a.metrics.queries.WithLabelValues("oslo", "timeout")) > 0 })
}

func TestAskAllFindsWhatFailsOnlyFromALaterVantage(t *testing.T) {
	b := newTestbed(t, steady)
	refusal, domains := b.AddServer(dnsworld.Refuse()), b.customers(1, healthyHost(0))
	b.worker("oslo")
	b.worker("lima", seeing(refusal, b.healthy[0]))

	s := b.agent().start(Policy{Vantages: []message.Vantage{"oslo", "lima"}, AskAll: true}, domains).finish()
	s.want(registry.OK, domains...)
	if got := s.verdicts[domains[0].Name].Findings; len(got) != 2 || got[1].Detail != "from lima: REFUSED" {
		t.Errorf("got the findings %v", got)
	}
}

func TestAVantageThatLeavesTakesTheQuorumWithIt(t *testing.T) {
	b := newTestbed(t, steady)
	b.AddHost("ns.old.example", dnsworld.Refuse())
	good, lame := b.customers(3), b.customers(2, "ns.old.example")
	b.worker("oslo")
	b.worker("elsewhere") // it is not on the list, so it does not count
	lima, a := b.fakeWorker("lima", message.Version), b.agent()

	s := a.start(Policy{Vantages: []message.Vantage{"oslo", "lima"}, Quorum: 2}, slices.Concat(good, lame))
	if batch, _ := lima.take(); batch.Delegations[0].NameServers[0].Host != "ns.old.example" {
		t.Errorf("lima was asked about %+v", batch.Delegations)
	}
	lima.bucket.remove(t.Context(), workerKeys+"lima.fake")
	s.finish().want(registry.OK, good...)
	s.want(registry.Unchecked, lame...)
	if got := testutil.ToFloat64(a.metrics.noQuorum); got != 2 {
		t.Errorf("%v links are counted as lacking a quorum, want 2", got)
	}
}

func TestListedDomains(t *testing.T) {
	b := newTestbed(t, steady)
	refusal, far := b.AddServer(dnsworld.Refuse()), b.AddHost("ns.far.example")
	b.Delegate("shop.test", "ns.far.example")
	b.worker("oslo", seeing(refusal, far))
	b.worker("lima")
	shop, expired := registry.Delegation{Name: "shop.test", AskParent: true}, registry.Delegation{Name: "expired.test", AskParent: true}

	s := b.agent().start(Policy{Vantages: []message.Vantage{"oslo", "lima"}, Quorum: 2}, []registry.Delegation{shop, expired}).finish()
	s.want(registry.OK, shop)
	s.want(registry.Undelegated, expired)
	if v := s.verdicts[shop.Name]; v.Fetched == nil || v.Fetched.NameServers[0].Host != "ns.far.example" || len(v.Links[0].Evidence) != 2 {
		t.Errorf("got %+v", v)
	}
}

func TestAWorkerWithoutANetworkWithdrawsAndComesBack(t *testing.T) {
	for name, pauseLimit := range map[string]time.Duration{"its prober gives up": time.Millisecond, "its prober stays paused": time.Hour} {
		t.Run(name, func(t *testing.T) {
			b := newTestbed(t, hasty)
			uplink, domains := b.AddServer(), b.customers(600)
			b.worker("oslo", seeing(uplink, b.healthy...), atRate(500), impatient, func(c *prober.Config) { c.PauseLimit = pauseLimit })
			b.worker("lima")
			a, policy := b.agent(), Policy{Vantages: []message.Vantage{"oslo", "lima"}}
			a.awaitWorkers("oslo", workerCount{ready: 1})

			s := a.start(policy, domains)
			s.awaitDone(30)
			uplink.Set(dnsworld.Silent())
			s.finish().want(registry.OK, domains...)
			for _, v := range s.verdicts {
				if len(v.Findings) > 1 {
					t.Fatalf("a server was blamed for the worker's network: %+v", v)
				}
			}
			uplink.Fix()
			a.awaitWorkers("oslo", workerCount{ready: 1})
		})
	}
}

func TestTheNetworkTestTellsWhetherItIsBack(t *testing.T) {
	b := newTestbed(t, steady)
	var check networkTest
	for i, d := range b.customers(3) {
		check.witnesses = append(check.witnesses, registry.Witness{Domain: d.Name, Host: d.NameServers[0].Host, Address: b.healthy[i].Addr})
	}
	uplink, config := b.AddServer(dnsworld.Silent()), b.proberConfig()
	seeing(uplink, b.healthy...)(&config)
	impatient(&config)
	var err error
	check.prober, err = prober.New(config)
	b.must(err)
	if check.passes(t.Context()) {
		t.Error("it passes while no server answers")
	}
	uplink.Fix()
	b.await("it passes", func() bool { return check.passes(t.Context()) })
}

func TestTheFirstVantage(t *testing.T) {
	ready := message.WorkerStatus{Version: message.Version}
	r := workerSet{workers: map[string]message.WorkerStatus{
		"oslo.a": ready, "lima.a": ready, "nairobi.a": ready, "nairobi.b": ready, "Bad*Name.a": ready,
		"perth.a": {Version: message.Version, Trouble: "no network"}, "quito.a": {Version: message.Version + 1},
	}}
	if got := r.ready(nil); !slices.Equal(got, []message.Vantage{"nairobi", "lima", "oslo"}) {
		t.Errorf("without a list, the order is %v", got)
	}
	if got := r.ready([]message.Vantage{"perth", "oslo", "nowhere", "nairobi"}); !slices.Equal(got, []message.Vantage{"oslo", "nairobi"}) {
		t.Errorf("with a list, the order is %v", got)
	}
}

// deadProviders adds n silent providers with a domain each, and returns what an earlier sweep knew of them.
func (b *testbed) deadProviders(n int) (domains []registry.Delegation, witnesses []registry.Witness) {
	for i := range n {
		host := registry.Name(fmt.Sprintf("ns.dead%d.example", i))
		server, domain := b.AddHost(host, dnsworld.Silent()), b.customers(1, host)[0]
		domains, witnesses = append(domains, domain), append(witnesses, registry.Witness{Domain: domain.Name, Host: host, Address: server.Addr})
	}
	return domains, witnesses
}

// A second vantage hears only of failures, which must not make it doubt its own network.
func TestManyDeadProvidersAreConfirmedByASecondVantage(t *testing.T) {
	b := newTestbed(t, steady)
	var good []registry.Delegation
	for i := range 40 {
		host := registry.Name(fmt.Sprintf("ns.live%d.example", i))
		b.AddHost(host)
		good = append(good, b.customers(1, host)...)
	}
	dead, _ := b.deadProviders(25)
	b.worker("oslo")
	b.worker("lima")
	s := b.agent().start(Policy{Vantages: []message.Vantage{"oslo", "lima"}, Quorum: 2}, slices.Concat(good, dead)).finish()
	s.want(registry.Lame, dead...)
}

func TestTrustInTheNetworkBringsAWithdrawnWorkerBack(t *testing.T) {
	b := newTestbed(t, steady)
	dead, witnesses := b.deadProviders(20)
	b.worker("oslo", impatient, func(c *prober.Config) { c.PauseLimit = time.Millisecond })
	a := b.agent()
	a.awaitWorkers("oslo", workerCount{ready: 1})

	doubting := a.startJob(prober.Job{Witnesses: witnesses}, Policy{Patience: time.Second}, dead)
	<-doubting.over
	if !errors.Is(doubting.err, prober.ErrAbandoned) || !strings.Contains(doubting.err.Error(), "--trust-network") {
		t.Fatalf("got %v", doubting.err)
	}
	a.startJob(prober.Job{Witnesses: witnesses, TrustNetwork: true}, Policy{}, dead).finish().want(registry.Lame, dead...)
}

func TestAWorkerThatLosesIPv6GoesOnOverIPv4(t *testing.T) {
	b := newTestbed(t, hasty)
	silence := b.AddServer6(dnsworld.Silent())
	if silence == nil {
		t.Skip("this machine has no ::1")
	}
	var domains []registry.Delegation
	var witnesses []registry.Witness
	toSilence := map[netip.Addr]netip.AddrPort{}
	for i := range 20 {
		host, v4, v6 := registry.Name(fmt.Sprintf("ns.dual%d.example", i)), b.AddServer(), netip.AddrFrom16([16]byte{0xfd, byte(i), 15: 53})
		b.SetHost(host, v4.Addr, v6)
		toSilence[v6] = silence.Listen
		domain := b.customers(1, host)[0]
		domains = append(domains, domain)
		witnesses = append(witnesses, registry.Witness{Domain: domain.Name, Host: host, Address: v4.Addr}, registry.Witness{Domain: domain.Name, Host: host, Address: v6})
	}
	b.worker("oslo", impatient, func(c *prober.Config) {
		maps.Copy(c.Redirect, toSilence)
		c.AllowNets = append(c.AllowNets, netip.MustParsePrefix("fd00::/8"))
		c.PauseLimit = 3 * hasty.lease // it gives IPv6 up later than a paused worker would withdraw
	})
	b.agent().startJob(prober.Job{Witnesses: witnesses}, Policy{}, domains).finish().want(registry.OK, domains...)
}
