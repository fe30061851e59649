package prober

import (
	"context"
	"errors"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/registry"
)

// outage begins by itself once the servers that share it have had some queries.
type outage struct {
	after int64
	seen  atomic.Int64
	over  atomic.Bool
}

func (o *outage) causing(behaviour dnsworld.Behaviour) dnsworld.Behaviour {
	return dnsworld.When(func(dns.ResponseWriter, *dns.Msg) bool { return o.seen.Add(1) > o.after && !o.over.Load() }, behaviour)
}

func impatient(c *Config) { c.PauseLimit, c.Rate = 4*testTimeout, 1000 }

func wantAbandoned(t *testing.T, err error, cause string) {
	t.Helper()
	if !errors.Is(err, ErrAbandoned) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want it abandoned because %s", err, cause)
	}
}

func TestALastingOutageAbandonsTheRun(t *testing.T) {
	w := newWorld(t)
	cut := &outage{after: 60}
	_, all := addProviders(w, 5, 40, cut.causing(dnsworld.Silent()))
	var got outcome
	p := newProber(t, w, impatient)
	wantAbandoned(t, p.Run(t.Context(), got.job(all)), "fallen silent together")
	got.wantNoneLame(t)
	if got.count() == 0 || p.Stats().Paused {
		t.Errorf("%d verdicts from before the outage were emitted, and Paused is %t", got.count(), p.Stats().Paused)
	}
}

func TestAPassingOutageOnlyPausesTheRun(t *testing.T) {
	w := newWorld(t)
	cut := &outage{after: 60}
	_, all := addProviders(w, 5, 40, cut.causing(dnsworld.Silent()))
	p := newProber(t, w, func(c *Config) { c.Rate = 1000 })
	var got outcome
	done := make(chan error)
	go func() { done <- p.Run(t.Context(), got.job(all)) }()
	eventually(t, "the run pauses", func() bool { return p.Stats().Paused })
	cut.over.Store(true)
	if err := <-done; err != nil {
		t.Fatal(err)
	}
	got.wantAll(t, all, registry.CodeAuthoritative)
}

// resolversReply is what a resolver says to a question without recursion.
func resolversReply() dnsworld.Behaviour {
	return dnsworld.Edit(func(reply *dns.Msg) { reply.Authoritative, reply.RecursionAvailable = false, true })
}

func TestAnInterceptedNetworkMakesNothingLame(t *testing.T) {
	t.Parallel()
	for name, after := range map[string]int64{"from the start": 0, "midway": 60} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			middlebox := &outage{after: after}
			_, all := addProviders(w, manyServers, 25, middlebox.causing(resolversReply()))
			var got outcome
			job := got.job(all)
			job.Strict = true
			wantAbandoned(t, newProber(t, w, impatient).Run(t.Context(), job), "may intercept DNS")
			got.wantNoneLame(t)
		})
	}
}

func TestResolversNamedAsNameServersAreLame(t *testing.T) {
	w := newWorld(t)
	_, all := addProviders(w, manyServers, 1, resolversReply())
	sweep(t, newProber(t, w), all[:2]...).wantAll(t, all[:2], registry.CodeNotAuthoritative)
	sweep(t, newProber(t, w), all...).wantAll(t, all, registry.CodeFamilySilent)

	// One server that speaks for itself, however late, shows that the others do.
	w.AddHost("ns.slow.example", dnsworld.First(1, dnsworld.Silent()))
	got := sweep(t, newProber(t, w), append(all, w.Delegate("slow.test", "ns.slow.example"))...)
	got.wantAll(t, all, registry.CodeNotAuthoritative)
}

func TestOneLargeProviderFailingIsLameness(t *testing.T) {
	w := newWorld(t)
	_, others := addProviders(w, 2, 2)
	cut := &outage{after: 40}
	hosts := []registry.Name{"a.big.example", "b.big.example", "c.big.example", "d.big.example"}
	for _, host := range hosts {
		w.AddHost(host, cut.causing(dnsworld.Silent())).CloseTCP()
	}
	big := delegateMany(w, "big", 20, hosts...)
	got := sweep(t, newProber(t, w, func(c *Config) { c.Rate = 1000 }), append(others, big...)...)
	got.wantAll(t, others, registry.CodeAuthoritative)
	codes := make(map[registry.Code]int)
	for _, d := range big {
		for _, link := range got.of[d.Name].Links {
			codes[link.Evidence[0].Code]++
		}
	}
	if codes[registry.CodeTimeout] < 40 || codes[registry.CodeTimeout]+codes[registry.CodeAuthoritative] != 80 {
		t.Errorf("got %v, want every link after the first 40 to time out", codes)
	}
}

func TestFailingResolvers(t *testing.T) {
	t.Parallel()
	for name, behaviour := range map[string]dnsworld.Behaviour{
		"silent": dnsworld.Silent(), "servfail": dnsworld.ServFail(), "refusing": dnsworld.Refuse(), "not recursive": dnsworld.UpwardReferral(),
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			w.AddHost("ns.glued.test")
			w.AddHost("ns.outside.example")
			all := []registry.Delegation{w.Delegate("shop.test", "ns.glued.test", "ns.outside.example")}
			w.Resolver.Set(behaviour)
			sweep(t, newProber(t, w), all...).want(t, "shop.test", registry.CodeAuthoritative, registry.CodeResolverFailing)

			var got outcome
			strict := got.job(all)
			strict.Strict = true
			wantAbandoned(t, newProber(t, w, impatient).Run(t.Context(), strict), "resolvers are failing")
			got.wantNoneLame(t)
		})
	}
}

func TestAResolverThatAnswersOnlyFromItsCacheIsFailing(t *testing.T) {
	w := newWorld(t)
	w.AddHost("ns.cached.example")
	w.AddHost("ns.new.example")
	uncached := func(_ dns.ResponseWriter, query *dns.Msg) bool { return query.Question[0].Name != "ns.cached.example." }
	w.Resolver.Set(dnsworld.When(uncached, dnsworld.ServFail()))
	d := w.Delegate("shop.test", "ns.cached.example", "ns.new.example")
	sweep(t, newProber(t, w), d).want(t, d.Name, registry.CodeAuthoritative, registry.CodeResolverFailing)
}

func TestOneDeadResolverOfTwoIsPassedOver(t *testing.T) {
	w := newWorld(t)
	dead := w.AddServer(dnsworld.Silent())
	_, all := addProviders(w, 6, 1)
	missing := w.Delegate("typo.test", "ns.missing.example")
	p := newProber(t, w, func(c *Config) { c.Resolvers = []netip.AddrPort{dead.Listen, w.Resolver.Listen} })
	got := sweep(t, p, append(all, missing)...)
	got.wantAll(t, all, registry.CodeAuthoritative)
	got.want(t, missing.Name, registry.CodeHostNXDomain)
}

func TestAFamilyInWhichNobodyAnswers(t *testing.T) {
	w := newWorld(t)
	servers, all := addProviders(w, manyServers, 1, dnsworld.Silent())
	sweep(t, newProber(t, w), all[:2]...).wantAll(t, all[:2], registry.CodeTimeout)
	sweep(t, newProber(t, w), all...).wantAll(t, all, registry.CodeFamilySilent)

	strict := new(outcome).job(all)
	strict.Strict = true
	wantAbandoned(t, newProber(t, w).Run(t.Context(), strict), "no name server answers")

	// Witnesses that answer show that the fault is not ours; silent ones, that it is.
	var got outcome
	good := w.AddHost("ns.good.example")
	job := got.job(all)
	job.Witnesses = []registry.Witness{{Domain: all[0].Name, Host: "ns.good.example", Address: good.Addr}}
	if err := newProber(t, w).Run(t.Context(), job); err != nil {
		t.Fatal(err)
	}
	got.wantAll(t, all, registry.CodeTimeout)

	job = got.job(all[:1])
	for i := 1; i <= minWitnesses; i++ {
		job.Witnesses = append(job.Witnesses, registry.Witness{Domain: all[i].Name, Host: providerHost(i), Address: servers[i].Addr})
	}
	if err := newProber(t, w).Run(t.Context(), job); err != nil {
		t.Fatal(err)
	}
	got.wantAll(t, all[:1], registry.CodeFamilySilent)
}

func TestARecheckDoesNotTrustAFamilyThatSweepsNeverReached(t *testing.T) {
	w := newWorld(t)
	good, blackHoled := w.AddHost("ns.good.example"), w.AddServer6(dnsworld.Silent())
	if blackHoled == nil {
		t.Skip("this machine has no ::1")
	}
	w.SetHost("ns.six.example", blackHoled.Addr)
	var got outcome
	job := got.job([]registry.Delegation{w.Delegate("six.test", "ns.six.example")})
	job.Witnesses = []registry.Witness{{Domain: "six.test", Host: "ns.good.example", Address: good.Addr}}
	if err := newProber(t, w).Run(t.Context(), job); err != nil {
		t.Fatal(err)
	}
	got.want(t, "six.test", registry.CodeFamilySilent)
}

func TestHalfALookupMakesNothingLame(t *testing.T) {
	w := newWorld(t)
	w.AddHost("ns.half.example", dnsworld.Refuse())
	forAAAA := func(_ dns.ResponseWriter, query *dns.Msg) bool { return query.Question[0].Qtype == dns.TypeAAAA }
	w.Resolver.Set(dnsworld.When(forAAAA, dnsworld.Refuse()))
	sweep(t, newProber(t, w), w.Delegate("shop.test", "ns.half.example")).want(t, "shop.test", registry.CodeResolverFailing)
}

func TestAGoodLinkOutlastsAPassingLookupFailure(t *testing.T) {
	w := newWorld(t)
	w.AddHost("ns.shaky.example")
	w.Resolver.Set(dnsworld.For("shaky.example", dnsworld.First(3*lookupErrors, dnsworld.ServFail())))
	d := w.Delegate("shop.test", "ns.shaky.example")
	d.NameServers[0].WasGood = true
	sweep(t, newProber(t, w), d).want(t, d.Name, registry.CodeAuthoritative)
}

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
		"not an IPv4 address": {Resolvers: resolvers, Source4: netip.IPv6Loopback()},
		"cannot send from":    {Resolvers: resolvers, Source6: netip.MustParseAddr("fd00:dead::1")},
	} {
		if _, err := New(config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
