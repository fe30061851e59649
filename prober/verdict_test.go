package prober

import (
	"net"
	"net/netip"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/dnsworld"

	"github.com/lamewatch/lamewatch/internal/testing/testenv"
	"github.com/lamewatch/lamewatch/registry"
)

func TestTheShowcaseGetsItsVerdicts(t *testing.T) {
	t.Parallel()
	showcase, err := dnsworld.NewShowcase()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(showcase.Close)
	got := sweep(t, newProber(t, showcase.World), showcase.Delegations()...)
	for name, want := range showcase.Want {
		verdict := got.of[name]
		state, _ := verdict.State()
		hasReason := slices.ContainsFunc(verdict.Links, func(l registry.LinkVerdict) bool { return l.Reason == want.Reason })
		if state != want.State || !hasReason {
			t.Errorf("%s: got %v %+v, want %+v", name, state, verdict.Links, want)
		}
	}
}

func TestOneAddress(t *testing.T) {
	w := newWorld(t)
	strayFirst := func(next dns.Handler) dns.Handler {
		return dns.HandlerFunc(func(rw dns.ResponseWriter, query *dns.Msg) {
			wrongID, wrongName := new(dns.Msg).SetRcode(query, dns.RcodeRefused), new(dns.Msg).SetRcode(query, dns.RcodeRefused)
			wrongID.Id++
			wrongName.Question = []dns.Question{{Name: "other.test.", Qtype: dns.TypeSOA, Qclass: dns.ClassINET}}
			_, _ = rw.WriteMsg(wrongID), rw.WriteMsg(wrongName)
			next.ServeDNS(rw, query)
		})
	}
	fromAnotherPort := dnsworld.Handle(func(rw dns.ResponseWriter, query *dns.Msg) {
		if conn, err := net.Dial("udp", rw.RemoteAddr().String()); err == nil {
			_ = (&dns.Conn{Conn: conn}).WriteMsg(new(dns.Msg).SetRcode(query, dns.RcodeRefused))
			_ = conn.Close()
		}
	})
	type behaviours = []dnsworld.Behaviour
	cases := map[registry.Name]struct {
		behaviours behaviours
		want       registry.Code
	}{
		"healthy":        {nil, registry.CodeAuthoritative},
		"stray":          {behaviours{strayFirst}, registry.CodeAuthoritative},
		"wrong-source":   {behaviours{dnsworld.OverTCP(dnsworld.Silent()), fromAnotherPort}, registry.CodeTimeout},
		"no-question":    {behaviours{dnsworld.Edit(func(m *dns.Msg) { m.Question = nil }), dnsworld.Refuse()}, registry.CodeRefused},
		"servfail-once":  {behaviours{dnsworld.First(1, dnsworld.ServFail())}, registry.CodeAuthoritative},
		"servfail":       {behaviours{dnsworld.ServFail()}, registry.CodeServFail},
		"loses-two":      {behaviours{dnsworld.First(2, dnsworld.Silent())}, registry.CodeAuthoritative},
		"truncates":      {behaviours{dnsworld.Truncate()}, registry.CodeAuthoritative},
		"tcp-refuses":    {behaviours{dnsworld.Truncate(), dnsworld.Refuse()}, registry.CodeRefused},
		"tcp-silent":     {behaviours{dnsworld.Truncate(), dnsworld.OverTCP(dnsworld.Silent())}, registry.CodeTCPTimeout},
		"tcp-closed":     {behaviours{dnsworld.Truncate()}, registry.CodeTCPRefused},
		"slipped-no-tcp": {behaviours{dnsworld.First(4, dnsworld.Truncate())}, registry.CodeAuthoritative},
		"port-closed":    {nil, registry.CodePortUnreachable},
	}
	servers := make(map[registry.Name]*dnsworld.Server)
	for name, c := range cases {
		servers[name] = w.AddHost("ns."+name+".example", c.behaviours...)
		w.Delegate(name+".test", "ns."+name+".example")
	}
	servers["tcp-closed"].CloseTCP()
	servers["slipped-no-tcp"].CloseTCP()
	servers["port-closed"].ClosePort()

	got := sweep(t, newProber(t, w), w.Delegations()...)
	for name, c := range cases {
		got.want(t, name+".test", c.want)
	}
	evidence := got.of["truncates.test"].Links[0].Evidence[0]
	if !evidence.TCP || evidence.Serial != dnsworld.HealthySerial || evidence.RTT <= 0 || evidence.Address != servers["truncates"].Addr {
		t.Errorf("evidence = %+v", evidence)
	}
}

func TestIPv6(t *testing.T) {
	w := newWorld(t)
	server := w.AddServer6()
	if server == nil {
		testenv.Missing(t, "the address ::1")
	}
	w.SetHost("ns.six.example", server.Addr)
	six := w.Delegate("six.test", "ns.six.example")
	sweep(t, newProber(t, w), six).want(t, six.Name, registry.CodeAuthoritative)
	server.ClosePort()
	sweep(t, newProber(t, w), six).want(t, six.Name, registry.CodePortUnreachable)
}

func TestAHostsAddresses(t *testing.T) {
	w := newWorld(t)
	good, dead, unasked := w.AddHost("ns.good.example"), w.AddServer(dnsworld.Silent()), w.AddServer()
	special := w.AddServer()
	w.SetAlias("alias.example", "ns.good.example")
	w.SetAlias("dangling.example", "gone.example")
	w.SetAlias("alias.broken.example", "gone.example")
	w.SetAlias("alias.glued.test", "ns.good.example")
	w.SetGlue("alias.glued.test", good.Addr)
	w.SetHost("empty.example")
	w.SetGlue("ns.glue-only.test", good.Addr)
	w.SetHost("ns.stale.test", good.Addr)
	w.SetGlue("ns.stale.test", dead.Addr)
	w.SetGlue("ns.servfail.test", good.Addr)
	w.SetHost("two.example", dead.Addr, good.Addr)
	w.SetHost("mapped.example", netip.AddrFrom16(good.Addr.As16()))
	w.SetHost("special.example", special.Addr)
	w.SetHost("special-and-dead.example", special.Addr, dead.Addr)
	w.SetHost("ns1.opted-out.example", good.Addr)
	w.SetHost("in-excluded-net.example", unasked.Addr)
	w.SetHost("no-route.example", netip.MustParseAddr("127.99.0.1"))
	notCNAME := func(_ dns.ResponseWriter, query *dns.Msg) bool { return query.Question[0].Qtype != dns.TypeCNAME }
	w.Resolver.Set(dnsworld.For("broken.example", dnsworld.When(notCNAME, dnsworld.ServFail())),
		dnsworld.For("servfail.test", dnsworld.ServFail()),
		dnsworld.For("blocked.example", dnsworld.Refuse()))

	cases := map[registry.Name]registry.Code{
		"alias.example": registry.CodeHostCNAME, "dangling.example": registry.CodeHostCNAME,
		"alias.broken.example": registry.CodeHostCNAME, "alias.glued.test": registry.CodeHostCNAME,
		"missing.example": registry.CodeHostNXDomain, "empty.example": registry.CodeHostNoAddress,
		"ns.broken.example":  registry.CodeHostLookupFailed,
		"ns.blocked.example": registry.CodeResolverFailing,
		"ns.glue-only.test":  registry.CodeAuthoritative, "ns.servfail.test": registry.CodeAuthoritative,
		"ns.stale.test": registry.CodeTimeout, "two.example": registry.CodeAuthoritative,
		"mapped.example":  registry.CodeAuthoritative,
		"special.example": registry.CodeSpecialAddress, "special-and-dead.example": registry.CodeTimeout,
		"ns1.opted-out.example": registry.CodeExcluded, "in-excluded-net.example": registry.CodeExcluded,
		"no-route.example": registry.CodeCannotSend,
	}
	for host := range cases {
		w.Delegate(host+".customer.test", host)
	}
	p := newProber(t, w, func(c *Config) {
		c.AllowNets = prefixes(good.Addr.String()+"/32", dead.Addr.String()+"/32", unasked.Addr.String()+"/32", "127.99.0.0/24")
		c.ExcludeNets, c.ExcludeHosts = prefixes(unasked.Addr.String()+"/32"), []registry.Name{"opted-out.example"}
		c.Redirect[netip.MustParseAddr("127.99.0.1")] = netip.MustParseAddrPort("127.0.0.1:0") // no system sends to port 0
	})
	got := sweep(t, p, w.Delegations()...)
	for host, want := range cases {
		got.want(t, host+".customer.test", want)
	}
	for _, server := range []*dnsworld.Server{special, unasked} {
		if udp, tcp := server.Queries(); udp+tcp > 0 {
			t.Errorf("%s was sent %d queries", server.Addr, udp+tcp)
		}
	}
}

func TestAHostIsLookedUpOnce(t *testing.T) {
	w := newWorld(t)
	w.AddHost("ns.one.example")
	sweep(t, newProber(t, w, func(c *Config) { c.Timeout = 0 }), delegateMany(w, "d", 100, "ns.one.example")...)
	if udp, _ := w.Resolver.Queries(); udp != 2 {
		t.Errorf("the resolver got %d queries, want one for A and one for AAAA", udp)
	}
}

// soaOf serves the serials in turn, and the last one from then on.
func soaOf(primary string, serials ...uint32) dnsworld.Behaviour {
	var asked atomic.Int32
	return dnsworld.Edit(func(reply *dns.Msg) {
		for _, soa := range owned[*dns.SOA](reply.Answer, "shop.test") {
			soa.Ns, soa.Serial = primary, serials[min(int(asked.Add(1)), len(serials))-1]
		}
	})
}

func TestSerials(t *testing.T) {
	t.Parallel()
	const a, b, hidden = "ns.a.example.", "ns.b.example.", "hidden.example."
	const ok, stale = registry.CodeAuthoritative, registry.CodeSerialBehind
	for name, c := range map[string]struct {
		a, b         dnsworld.Behaviour
		wantA, wantB registry.Code
	}{
		"behind its primary":        {soaOf(a, 2), soaOf(a, 1), ok, stale},
		"primary rolled back":       {soaOf(a, 1), soaOf(a, 2), ok, stale},
		"hidden primary":            {soaOf(hidden, 7), soaOf(hidden, 9), stale, ok},
		"wrapped around":            {soaOf(hidden, 3), soaOf(hidden, 1<<32-6), ok, stale},
		"two providers":             {soaOf(a, 1), soaOf(b, 99), ok, ok},
		"catching up":               {soaOf(a, 9), soaOf(a, 1, 2), ok, ok},
		"stuck while primary moves": {soaOf(a, 9, 10), soaOf(a, 1), ok, stale},
		"changed between questions": {soaOf(a, 5, 6), soaOf(a, 6), ok, ok},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			w.AddHost("ns.a.example", c.a)
			w.AddHost("ns.b.example", c.b)
			d := w.Delegate("shop.test", "ns.a.example", "ns.b.example")
			sweep(t, newProber(t, w), d).want(t, d.Name, c.wantA, c.wantB)
		})
	}
}
