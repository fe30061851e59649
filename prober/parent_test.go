package prober

import (
	"reflect"
	"testing"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/registry"
)

func listed(name registry.Name) registry.Delegation {
	return registry.Delegation{Name: name, AskParent: true}
}

func TestDelegationsAreFetchedFromTheParent(t *testing.T) {
	w := newWorld(t)
	w.AddHost("ns.outside.example")
	w.SetGlue("ns.shop.test", w.AddServer().Addr)
	shop := w.SetDomain(dnsworld.Domain{
		Name: "shop.test", Hosts: []registry.Name{"ns.outside.example", "ns.shop.test"},
		DS: []registry.DS{{KeyTag: 1, Algorithm: 253, DigestType: 2, Digest: "abcd"}},
	})
	w.Delegate("deep.co.test", "ns.outside.example")
	verdicts, err := newProber(t, w).Check(t.Context(), listed("shop.test"), listed("deep.co.test"), listed("free.test"))
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []registry.State{registry.OK, registry.OK, registry.Undelegated} {
		if got, _ := verdicts[i].State(); got != want {
			t.Errorf("%s is %v, want %v", verdicts[i].Domain, got, want)
		}
	}
	shop.AskParent = true
	if !reflect.DeepEqual(verdicts[0].Fetched, &shop) {
		t.Errorf("fetched %+v, want %+v", verdicts[0].Fetched, shop)
	}
}

func TestAReferralWithAASetIsStillADelegation(t *testing.T) {
	w := newWorld(t)
	w.AddHost("ns.outside.example")
	w.Delegate("shop.test", "ns.outside.example")
	w.Parent.Set(dnsworld.Edit(func(reply *dns.Msg) { reply.Authoritative = true }))
	sweep(t, newProber(t, w), listed("shop.test")).want(t, "shop.test", registry.CodeAuthoritative)
}

func TestAFailingParentIsNoVerdict(t *testing.T) {
	w := newWorld(t)
	w.AddHost("ns.outside.example")
	w.Delegate("shop.test", "ns.outside.example")
	for _, behaviour := range []dnsworld.Behaviour{dnsworld.Silent(), dnsworld.Refuse(), dnsworld.UpwardReferral()} {
		w.Parent.Set(behaviour)
		verdict := sweep(t, newProber(t, w), listed("shop.test")).of["shop.test"]
		if state, _ := verdict.State(); state != registry.Unchecked || verdict.Fetched != nil {
			t.Errorf("got %v, %+v", state, verdict.Fetched)
		}
	}
}
