package prober

import (
	"context"
	"flag"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/registry"
)

// These tests mostly wait, so more of them run at once than there are cores.
func TestMain(m *testing.M) {
	if err := flag.Set("test.parallel", "12"); err != nil {
		panic(err)
	}
	m.Run()
}

func newWorld(t *testing.T) *dnsworld.World {
	t.Parallel()
	return dnsworld.ForTest(t)
}

func newProber(t testing.TB, w *dnsworld.World, adjust ...func(*Config)) *Prober {
	t.Helper()
	config := Config{
		Resolvers: []netip.AddrPort{w.Resolver.Listen}, AllowNets: w.AllowNets(), Redirect: w.Redirect(),
		Timeout: testTimeout, SpillDir: t.TempDir(),
	}
	for _, f := range adjust {
		f(&config)
	}
	p, err := New(config)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// outcome collects a run's verdicts.
type outcome struct {
	mu    sync.Mutex
	order []registry.Name
	of    map[registry.Name]registry.Verdict
}

func (o *outcome) count() int {
	o.mu.Lock()
	defer o.mu.Unlock()
	return len(o.order)
}

// job feeds the delegations in small pages, and fails on a second verdict for one domain.
func (o *outcome) job(delegations []registry.Delegation) Job {
	o.of = make(map[registry.Name]registry.Verdict)
	return Job{
		Next: func(context.Context) ([]registry.Delegation, error) {
			page := delegations[:min(100, len(delegations))]
			delegations = delegations[len(page):]
			return page, nil
		},
		Emit: func(verdicts []registry.Verdict) error {
			o.mu.Lock()
			defer o.mu.Unlock()
			for _, v := range verdicts {
				if _, seen := o.of[v.Domain]; seen {
					return fmt.Errorf("%s was emitted twice", v.Domain)
				}
				o.of[v.Domain], o.order = v, append(o.order, v.Domain)
			}
			return nil
		},
	}
}

func sweep(t *testing.T, p *Prober, delegations ...registry.Delegation) *outcome {
	t.Helper()
	var o outcome
	if err := p.Run(t.Context(), o.job(delegations)); err != nil {
		t.Fatal(err)
	}
	if o.count() != len(delegations) {
		t.Fatalf("got %d verdicts on %d domains", o.count(), len(delegations))
	}
	return &o
}

// want checks the code that speaks for each of a domain's links.
func (o *outcome) want(t *testing.T, domain registry.Name, codes ...registry.Code) {
	t.Helper()
	var got []registry.Code
	for _, link := range o.of[domain].Links {
		got = append(got, registry.Strongest(link.Evidence).Code)
	}
	if !slices.Equal(got, codes) {
		t.Errorf("%s: got %v, want %v", domain, got, codes)
	}
}

func (o *outcome) wantAll(t *testing.T, delegations []registry.Delegation, codes ...registry.Code) {
	t.Helper()
	for _, d := range delegations {
		o.want(t, d.Name, codes...)
	}
}

func delegateMany(w *dnsworld.World, prefix string, n int, hosts ...registry.Name) []registry.Delegation {
	delegations := make([]registry.Delegation, n)
	for i := range delegations {
		delegations[i] = w.Delegate(registry.Name(fmt.Sprintf("%s-%d.test", prefix, i)), hosts...)
	}
	return delegations
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}
