package storage

import (
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// compare holds every kind of read against the model.
func (g *game) compare() {
	check(g.t, g.store.Verify(g.t.Context()))
	equal(g.t, "domains", allDomains(g.store.Store, registry.Filter{}, 4), g.model.list(registry.Filter{}))
	for range 8 {
		f := g.filter()
		equal(g.t, "filtered domains", allDomains(g.store.Store, f, 1+g.IntN(2)), g.model.list(f))
	}
	g.compareHosts()
	g.compareTotals()
	g.compareHistory()
}

// maybe returns one of the values, or mostly none.
func maybe[T any](g *game, from ...T) (value T) {
	if g.IntN(5) == 0 {
		return pick(g, from)
	}
	return value
}

func (g *game) filter() registry.Filter {
	return registry.Filter{
		States: subset(g, registry.States(), 6), Zone: maybe[registry.Name](g, "test", "co.test", registry.Root),
		Registrar: maybe(g, "acme", "Bolt"), Finding: maybe(g, registry.TCPOnly), Prefix: maybe(g, "a", "b.", "zz"),
		Host: maybe(g, someHosts...), LameLink: maybe(g, true), Reason: maybe(g, registry.QueryRefused, registry.QueryTimeout),
		Unchecked: maybe(g, true), LameSince: maybe(g, g.now, g.now.Add(-20*time.Hour)),
	}
}

func (g *game) compareHosts() {
	s := g.store.Store
	all, states := allHosts(s, registry.HostFilter{}, 2), map[registry.State]int{}
	for _, name := range someHosts {
		want, inUse := g.model.hosts[name]
		got, ok, err := s.Host(name)
		check(g.t, err)
		equal(g.t, "host exists", ok, inUse || g.model.glueFor(name, true) != nil)
		equal(g.t, "glue", got.Glue, g.model.glueFor(name, true))
		equal(g.t, "domains of the host", got.Domains, len(g.model.list(registry.Filter{Host: name})))
		equal(g.t, "names of those", len(must(s.DomainNamesByHost(name, "", 100))), got.Domains)
		equal(g.t, "lame links of the host", got.LameLinks, len(g.model.list(registry.Filter{Host: name, LameLink: true})))
		equal(g.t, "unchecked links of the host", got.UncheckedLinks, len(g.model.list(registry.Filter{Host: name, Unchecked: true})))
		if inUse {
			equal(g.t, "state of "+string(name), got.State, want.State)
			equal(g.t, "reason of "+string(name), got.Reason, want.Reason)
			states[want.State]++
		}
	}
	equal(g.t, "hosts by state", s.Totals().Hosts, states)

	those := func(match func(registry.Host) bool) (some []registry.Host) {
		for _, h := range all {
			if match(h) {
				some = append(some, h)
			}
		}
		return some
	}
	addr, state := pick(g, someAddrs), pick(g, registry.States()[:4])
	equal(g.t, "hosts by address",
		allPages(func(after registry.Cursor) (registry.Page[registry.Host], error) {
			return s.HostsByAddress(addr, after, 1)
		}),
		those(func(h registry.Host) bool { return slices.Contains(h.Glue, addr) || slices.Contains(h.Addresses, addr) }))
	equal(g.t, "hosts of a provider in a state",
		allHosts(s, registry.HostFilter{Provider: "p.example", States: []registry.State{state}}, 1),
		those(func(h registry.Host) bool { return h.Name.Within("p.example") && h.State == state && h.Domains > 0 }))
	equal(g.t, "hosts in use", allHosts(s, registry.HostFilter{InUse: true}, 1), those(func(h registry.Host) bool { return h.Domains > 0 }))
}

func (g *game) compareTotals() {
	totals, zones := g.store.Totals(), map[registry.Name]registry.Tally{}
	for _, d := range g.model.domains {
		zones[d.Zone] = g.model.tally(registry.Filter{Zone: d.Zone})
	}
	equal(g.t, "totals", totals.Tally, g.model.tally(registry.Filter{}))
	equal(g.t, "totals by zone", totals.Zones, zones)
	unchecked := map[string]int{}
	for _, group := range must(g.store.UncheckedLinks(100)) {
		unchecked[uncheckedKey(group.Code, group.Provider)] = group.Links
	}
	equal(g.t, "unchecked links", unchecked, g.model.unchecked())
	for _, name := range registrars[1:] {
		got, _, err := g.store.Registrar(name)
		check(g.t, err)
		equal(g.t, "totals of "+name, cloneTally(got.Tally), g.model.tally(registry.Filter{Registrar: name}))
	}
	for _, by := range []registry.Ranking{registry.ByLameLinks, registry.ByMends} {
		equal(g.t, "top hosts", must(g.store.TopHosts(by, 100)), g.model.top(by, func(host registry.Name) registry.Name { return host }))
		equal(g.t, "top providers", must(g.store.TopProviders(by, 100)), g.model.top(by, registry.Name.Parent))
	}
}

func (g *game) compareHistory() {
	since, want := g.now.Add(-6*time.Hour), map[registry.Change]int{}
	for name, d := range g.model.domains {
		equal(g.t, "history", must(g.store.DomainHistory(name, maxLimit)), d.history)
		for _, change := range d.history {
			if !change.At.Before(since) {
				want[change]++
			}
		}
	}
	got := map[registry.Change]int{}
	for _, change := range allPages(func(after registry.Cursor) (registry.Page[registry.Change], error) {
		return g.store.ChangesSince(since, after, 3)
	}) {
		if change.Domain != "" {
			got[change]++
		}
	}
	equal(g.t, "recent changes", got, want)
}
