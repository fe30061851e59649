package prober

import (
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/registry"
)

func forPrefix(prefix string, behaviours ...dnsworld.Behaviour) dnsworld.Behaviour {
	return dnsworld.When(func(_ dns.ResponseWriter, query *dns.Msg) bool {
		return strings.HasPrefix(query.Question[0].Name, prefix)
	}, behaviours...)
}

func TestPatienceWithSilence(t *testing.T) {
	w := newWorld(t)
	w.AddHost("ns.dead.example", dnsworld.Silent())
	picky := w.AddHost("ns.picky.example", forPrefix("ignored", dnsworld.Silent()))
	w.AddHost("ns.tcp.example", forPrefix("filtered", dnsworld.OverUDP(dnsworld.Silent())))
	wasGood := w.Delegate("was-good.test", "ns.dead.example")
	wasGood.NameServers[0].WasGood = true
	got := sweep(t, newProber(t, w), wasGood, w.Delegate("dead.test", "ns.dead.example"),
		w.Delegate("served.test", "ns.picky.example"), w.Delegate("ignored.test", "ns.picky.example"),
		w.Delegate("plain.test", "ns.tcp.example"), w.Delegate("filtered.test", "ns.tcp.example"))

	got.want(t, "served.test", registry.CodeAuthoritative)
	got.want(t, "filtered.test", registry.CodeAuthoritative)
	for domain, least := range map[registry.Name]int{"dead.test": fewTries, "was-good.test": manyTries, "ignored.test": manyTries} {
		got.want(t, domain, registry.CodeTimeout)
		// A busy machine makes the prober disown a few tries.
		if tries := got.tries(domain); tries < least || tries > least+6 {
			t.Errorf("%s was tried %d times, want %d", domain, tries, least)
		}
	}
	if _, tcp := picky.Queries(); tcp == 0 {
		t.Error("TCP was not tried")
	}
}

func TestLossAndRateLimitsAreNotLameness(t *testing.T) {
	w := newWorld(t)
	w.AddHost("ns.lossy.example", dnsworld.Loss(0.4)).CloseTCP()
	w.AddHost("ns.policed.example", dnsworld.RateLimit(300, 20)).CloseTCP()
	all := slices.Concat(delegateMany(w, "lossy", 300, "ns.lossy.example"), delegateMany(w, "policed", 400, "ns.policed.example"))
	sweep(t, newProber(t, w, func(c *Config) { c.ServerRate = 2000 }), all...).wantAll(t, all, registry.CodeAuthoritative)
}

func TestLossOnOurOwnPathEarnsEveryServerMoreTries(t *testing.T) {
	w := newWorld(t)
	for i := range 20 {
		w.AddHost(providerHost(i), dnsworld.First(i%3, dnsworld.Silent()))
		delegateMany(w, string(providerHost(i)), 1, providerHost(i))
	}
	w.AddHost("ns.unlucky.example", dnsworld.First(5, dnsworld.Silent()))
	w.Delegate("unlucky.test", "ns.unlucky.example")
	sweep(t, newProber(t, w), w.Delegations()...).wantAll(t, w.Delegations(), registry.CodeAuthoritative)
}

func TestSilenceOnAVeryLossyPathIsUnchecked(t *testing.T) {
	w := newWorld(t)
	var mu sync.Mutex
	asked := make(map[string]int)
	firstFive := func(_ dns.ResponseWriter, query *dns.Msg) bool {
		mu.Lock()
		defer mu.Unlock()
		asked[query.Question[0].Name]++
		return asked[query.Question[0].Name] <= 5
	}
	w.AddHost("ns.lossy.example", forPrefix("lossy", dnsworld.When(firstFive, dnsworld.Silent())), forPrefix("unlucky", dnsworld.Silent())).CloseTCP()
	w.Delegate("a.test", "ns.lossy.example")
	w.Delegate("unlucky.test", "ns.lossy.example")
	delegateMany(w, "lossy", 15, "ns.lossy.example")
	got := sweep(t, newProber(t, w, func(c *Config) { c.Timeout /= 2 }), w.Delegations()...)
	got.want(t, "unlucky.test", registry.CodeTooLossy)
}

// BIND's rate limiter behaves so.
func TestAServerThatShutsUsOutIsLeftAloneUntilItRelents(t *testing.T) {
	w := newWorld(t)
	var asked, dropped, reopensAt atomic.Int64
	shut := func(dns.ResponseWriter, *dns.Msg) bool {
		if asked.Add(1) == 50 {
			reopensAt.Store(time.Now().Add(6 * testTimeout).UnixNano())
		}
		return time.Now().UnixNano() < reopensAt.Load() && dropped.Add(1) > 0
	}
	w.AddHost("ns.strict.example", dnsworld.When(shut, dnsworld.Silent())).CloseTCP()
	all := delegateMany(w, "d", 300, "ns.strict.example")
	sweep(t, newProber(t, w, func(c *Config) { c.ServerRate = 500 }), all...).wantAll(t, all, registry.CodeAuthoritative)
	if n := dropped.Load(); n == 0 || n > 250 { // the first tries alone would be 250
		t.Errorf("%d queries were sent to a closed door", n)
	}
}

func TestASlowProviderDoesNotHoldUpTheOthers(t *testing.T) {
	w := newWorld(t)
	var released atomic.Bool
	stalled := dnsworld.When(func(dns.ResponseWriter, *dns.Msg) bool { return !released.Load() }, dnsworld.Silent())
	w.AddHost("ns.quick.example")
	w.AddHost("ns.stalled.example", stalled)
	w.AddHost("ns.unresolved.example")
	w.Resolver.Set(dnsworld.For("unresolved.example", stalled))
	// Each slow provider's domains stand together, and outnumber the window.
	all := slices.Concat(delegateMany(w, "a", 600, "ns.stalled.example"), delegateMany(w, "b", 600, "ns.unresolved.example"),
		delegateMany(w, "c", 50, "ns.quick.example"))
	p := newProber(t, w, func(c *Config) { c.Timeout = time.Second })
	p.window = 256

	var got outcome
	job, quick := got.job(all), 0
	emit := job.Emit
	job.Emit = func(verdicts []registry.Verdict) error {
		// The slow ones recover only when the last of the zone is done.
		quick += len(verdicts)
		released.Store(quick >= 50)
		return emit(verdicts)
	}
	if err := p.Run(t.Context(), job); err != nil {
		t.Fatal(err)
	}
	got.wantAll(t, all, registry.CodeAuthoritative)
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
