package prober_test

import (
	"context"
	"fmt"
	"net/netip"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

func ExampleProber_Check() {
	// Two name servers on loopback stand in for the Internet.
	world, err := dnsworld.New("test")
	if err != nil {
		panic(err)
	}
	defer world.Close()
	world.AddHost("ns.new.example")
	world.AddHost("ns.old.example", dnsworld.Refuse())
	world.Delegate("shop.test", "ns.new.example", "ns.old.example")

	p, err := prober.New(prober.Config{
		Resolvers: []netip.AddrPort{world.Resolver.Listen},
		Rate:      prober.DefaultRate, ServerRate: prober.DefaultServerRate,
		AllowNets: world.AllowNets(), Redirect: world.Redirect(),
	})
	if err != nil {
		panic(err)
	}
	verdicts, err := p.Check(context.Background(), registry.Delegation{Name: "shop.test", AskParent: true})
	if err != nil {
		panic(err)
	}
	for _, link := range verdicts[0].Links {
		fmt.Println(link.Host, link.State, link.Evidence[0].Code)
	}
	// Output:
	// ns.new.example ok authoritative
	// ns.old.example lame refused
}
