package agent

import (
	"fmt"
	"log/slog"
	"slices"
	"testing"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/registry"
)

func TestCheckGivesEachDomainOnceThoseBeforeItAreReady(t *testing.T) {
	world := dnsworld.ForTest(t)
	firstEmitted := make(chan struct{})
	world.AddHost("ns.good.example")
	world.AddHost("ns.slow.example", dnsworld.When(func(dns.ResponseWriter, *dns.Msg) bool {
		select {
		case <-firstEmitted:
		case <-t.Context().Done():
		}
		return false
	}))
	delegations := []registry.Delegation{
		world.Delegate("c.test", "ns.good.example"), world.Delegate("b.test", "ns.slow.example"), world.Delegate("a.test", "ns.good.example"),
	}

	var got []string
	err := Check(t.Context(), worldSettings(t, world, "timeout: 5s"), slog.New(slog.DiscardHandler), delegations, CheckOptions{
		Emit: func(domain *registry.Domain) error {
			if got == nil {
				close(firstEmitted)
			}
			got = append(got, fmt.Sprint(domain.Name, " ", domain.State))
			return nil
		},
	})
	if want := []string{"c.test ok", "b.test ok", "a.test ok"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestARecheckThatIsWaitedForStoresNoDoubtfulLameness(t *testing.T) {
	world := dnsworld.ForTest(t)
	world.AddHost("ns1.example")
	world.AddHost("ns2.example", dnsworld.Serial(dnsworld.HealthySerial-1))
	world.Delegate("shop.test", "ns1.example", "ns2.example")
	store := alerttest.NewRegistry(t, "shop.test ns1.example ns2.example").Store
	a := newAgent(store, worldSettings(t, world, "timeout: 300ms"), slog.New(slog.DiscardHandler))

	verdict, _, err := a.Recheck(t.Context(), "shop.test")
	if err != nil || verdict.Links[1].Evidence[0].Code != registry.CodeCutShort {
		t.Fatalf("got %+v, %v", verdict, err)
	}
	if stored, _, err := store.Domain("shop.test"); err != nil || stored.State != registry.OK {
		t.Errorf("stored %+v, %v", stored, err)
	}
}

func TestAProbeSeesAGoodDomainTurnLame(t *testing.T) {
	world := dnsworld.ForTest(t)
	server := world.AddHost("ns1.example")
	world.Delegate("shop.test", "ns1.example")
	a := newAgent(alerttest.NewRegistry(t, "shop.test ns1.example").Store, worldSettings(t, world, "timeout: 1s"), slog.New(slog.DiscardHandler))
	if verdict, _, err := a.Recheck(t.Context(), "shop.test"); err != nil || verdict.Links[0].State != registry.OK {
		t.Fatalf("at first: %+v, %v", verdict, err)
	}
	server.Set(dnsworld.Refuse())
	if verdict, _, err := a.probe(t.Context(), "shop.test"); err != nil || verdict.Links[0].State != registry.Lame {
		t.Errorf("got %+v, %v", verdict, err)
	}
}
