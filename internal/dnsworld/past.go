package dnsworld

import (
	"iter"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// PastDays is how far back [Showcase.Past] goes.
const PastDays = 30

// Past takes the showcase through the days that led to its present state. It yields
// how many days ago each was, while the servers behave as they did then.
//
// A campaign of notices fixes the domains that had lost their zone, one provider
// drops its customers bit by bit, and another has an outage of two days.
func (s *Showcase) Past() iter.Seq[int] {
	brokeOn, fixedOn := s.fates()
	return func(yield func(daysAgo int) bool) {
		present := map[*Server]*dns.Handler{}
		for _, server := range s.Servers {
			present[server] = server.handler.Load()
		}
		defer func() {
			for server, handler := range present {
				server.handler.Store(handler)
			}
		}()
		for day := PastDays; day > 0; day-- {
			for host, server := range s.Servers {
				server.Set(Handle(func(out dns.ResponseWriter, query *dns.Msg) {
					domain, _ := question(query)
					handler := *present[server]
					switch broke, breaks := brokeOn[domain]; {
					case host == budget1 && (day == 12 || day == 11):
						handler = ServFail()(server.healthy)
					case fixedOn[domain] > 0 && day > fixedOn[domain]:
						handler = Refuse()(server.healthy)
					case breaks && day > broke:
						handler = server.healthy
					}
					handler.ServeDNS(out, query)
				}))
			}
			if !yield(day) {
				return
			}
		}
	}
}

// fates says how many days ago some domains met their present fault, and others
// were cured of one. Faults that take a sweep time to confirm began only today.
func (s *Showcase) fates() (brokeOn, fixedOn map[registry.Name]int) {
	brokeOn = map[registry.Name]int{"unplugged.test": 0, "stale.test": 0, "moved-away.test": 16, "parked.test": 23, "no-zone.test": 6, "expired.test": 19}
	fixedOn = map[registry.Name]int{"xn--bcher-kva.test": 9}
	random := rand.New(rand.NewPCG(3, 5))
	for _, name := range slices.Sorted(maps.Keys(s.Want)) {
		if slices.ContainsFunc(s.Cases, func(c Case) bool { return c.Domain == name }) {
			continue
		}
		switch want := s.Want[name]; {
		case want.Reason == registry.DNSProtocolLevelError:
			brokeOn[name] = 19 + 20*random.IntN(2)
		case want != healthy:
			brokeOn[name] = 1 + random.IntN(2*PastDays)
		case random.IntN(8) == 0:
			fixedOn[name] = 1 + random.IntN(PastDays-3)
		}
	}
	return brokeOn, fixedOn
}
