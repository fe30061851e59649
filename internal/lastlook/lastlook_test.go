package lastlook_test

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/internal/lastlook"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

func asked(name string, qtypes ...uint16) func(dns.ResponseWriter, *dns.Msg) bool {
	return func(_ dns.ResponseWriter, query *dns.Msg) bool {
		return query.Question[0].Name == name && (qtypes == nil || slices.Contains(qtypes, query.Question[0].Qtype))
	}
}

// fromTheLook selects the look's own questions, and leaves those of the prober alone.
func fromTheLook(_ dns.ResponseWriter, query *dns.Msg) bool { return query.CheckingDisabled }

func TestWhatALookFinds(t *testing.T) {
	const domain, host = "a.test", "ns.a.test"
	type world struct {
		*dnsworld.World
		resolvers []netip.AddrPort
	}
	for name, c := range map[string]struct {
		change func(*world)
		want   cases.LookResult
	}{
		"a dead domain": {func(*world) {}, cases.Unresolvable},
		"one that the resolver waits for": {func(w *world) {
			w.Resolver.Set(dnsworld.When(asked("a.test."), dnsworld.Silent()))
		}, cases.Unresolvable},
		"other hosts at the parent": {func(w *world) { w.Delegate(domain, "ns.good.example") }, cases.Moved},
		"one more host there":       {func(w *world) { w.Delegate(domain, host, "ns.good.example") }, cases.Moved},
		"no delegation there": {func(w *world) {
			w.Parent.Set(dnsworld.When(asked("a.test."), dnsworld.Parked()))
		}, cases.Moved},
		"newer glue": {func(w *world) { w.SetGlue(host, w.AddServer().Addr) }, cases.Resolves},
		"a server that gives only the address of www": {func(w *world) {
			w.Resolver.Set(dnsworld.When(asked("www.a.test.", dns.TypeA), dnsworld.OpenResolver()))
		}, cases.Resolves},
		"one that exists, and has none of the records": {func(w *world) {
			w.Resolver.Set(dnsworld.When(asked("a.test.", dns.TypeMX), dnsworld.Rcode(dns.RcodeSuccess)))
		}, cases.Resolves},
		"only the second resolver gets an answer": {func(w *world) {
			w.resolvers = append(w.resolvers, w.AddServer(dnsworld.When(asked("a.test."), dnsworld.OpenResolver()), dnsworld.Refuse()).Listen)
		}, cases.Resolves},
		"a silent parent":                  {func(w *world) { w.Parent.Set(dnsworld.Silent()) }, ""},
		"a resolver that fails for all":    {func(w *world) { w.Resolver.Set(dnsworld.When(fromTheLook, dnsworld.ServFail())) }, ""},
		"a resolver that has gone silent":  {func(w *world) { w.Resolver.Set(dnsworld.When(fromTheLook, dnsworld.Silent())) }, ""},
		"a resolver that refuses the name": {func(w *world) { w.Resolver.Set(dnsworld.When(asked("a.test."), dnsworld.Refuse())) }, ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := &world{World: dnsworld.ForTest(t)}
			w.resolvers = []netip.AddrPort{w.Resolver.Listen}
			w.AddHost("ns.good.example")
			w.AddHost(host, dnsworld.Refuse())
			stored := w.Delegate(domain, host)
			c.change(w)
			config := prober.Config{Resolvers: w.resolvers[:1], AllowNets: w.AllowNets(), Redirect: w.Redirect(), Timeout: 100 * time.Millisecond, PauseLimit: time.Second}
			p, err := prober.New(config)
			if err != nil {
				t.Fatal(err)
			}
			config.Resolvers = w.resolvers
			looker := lastlook.Looker{Probe: p.Run, Resolvers: lastlook.NewResolvers(config)}
			if got, err := looker.Look(t.Context(), []registry.Delegation{stored}); got[0] != c.want {
				t.Errorf("got %q and %v, want %q", got, err, c.want)
			}
		})
	}
}
