package prober

import (
	"slices"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	// maxFetchedHosts bounds the lookups that one answer can cause.
	maxFetchedHosts = 64
	// maxParentServers bounds the queries that one domain can cause at its parent.
	maxParentServers = 32
)

// parentZone is the zone that holds a name, and the servers that may be asked about it.
type parentZone struct {
	backlog
	found      future
	foundAt    instant
	apex       registry.Name
	servers    []*server
	failures   map[*server]int // for how many domains in a row
	turn       int
	barred     bool // one of its addresses may not be asked
	complained bool
}

// zoneAt finds the zone that holds a name, by asking the resolvers for NS records
// at the name and then above it.
func (e *engine) zoneAt(name registry.Name) *parentZone {
	z := e.parents[name]
	if z != nil && (!z.found.done || len(z.servers) > 0 || e.now-z.foundAt < e.timeouts(ordinaryLookup)) {
		return z
	}
	z = &parentZone{apex: name, failures: make(map[*server]int), complained: z != nil}
	e.parents[name] = z
	z.found.then(func() { z.foundAt = e.now })
	e.lookUp(name, dns.TypeNS, standard{odds: 1}, func(reply *dns.Msg) {
		if reply == nil {
			z.found.finish()
		} else if hosts := hostsIn(reply.Answer, name); len(hosts) > 0 || name == registry.Root {
			e.findServers(z, hosts[:min(len(hosts), maxFetchedHosts)])
		} else {
			above := e.zoneAt(name.Parent())
			above.found.then(func() {
				z.apex, z.servers, z.barred = above.apex, above.servers, above.barred
				z.found.finish()
			})
		}
	})
	return z
}

// findServers looks the zone's hosts up. It waits for one that is overdue only while no other has an address.
func (e *engine) findServers(z *parentZone, names []registry.Name) {
	var hosts []*host
	var review func()
	review = func() {
		awaited := slices.IndexFunc(hosts, func(h *host) bool { return h.lookup != nil && !h.overdue })
		if awaited < 0 && !slices.ContainsFunc(hosts, func(h *host) bool { return len(h.targets(nil)) > 0 }) {
			awaited = slices.IndexFunc(hosts, func(h *host) bool { return h.lookup != nil })
		}
		if awaited >= 0 {
			hosts[awaited].waiters.add(review)
			return
		}
		for _, h := range hosts {
			e.addParentServers(z, h)
		}
		z.found.finish()
	}
	for _, name := range names {
		hosts = append(hosts, e.host(name))
		e.resolve(e.host(name), needOrdinary)
	}
	review()
}

func (e *engine) addParentServers(z *parentZone, h *host) {
	for _, address := range h.targets(nil) {
		s := e.server(address, h.name)
		if s.barred != 0 {
			z.barred = true
		} else if len(z.servers) < maxParentServers && !slices.Contains(z.servers, s) {
			z.servers = append(z.servers, s)
			// A check of one domain has no other way to learn which families work.
			s.family.witnesses.candidates = append(s.family.witnesses.candidates, &witness{server: s, domain: z.apex})
		}
	}
}

// serversInTurn returns the zone's servers, starting with another each time. Those
// that keep failing are left out, unless all do.
func (z *parentZone) serversInTurn() []*server {
	if len(z.servers) == 0 {
		return nil
	}
	z.turn = (z.turn + 1) % len(z.servers)
	all := slices.Concat(z.servers[z.turn:], z.servers[:z.turn])
	working := slices.DeleteFunc(slices.Clone(all), func(s *server) bool { return z.failures[s] >= fewTries || s.hold.stopsQueries() })
	if len(working) == 0 {
		return all[:1]
	}
	return working
}

// complainOf says once why a zone's delegations cannot be fetched, since the
// verdicts, which have no links, cannot.
func (e *engine) complainOf(z *parentZone, domain registry.Name) {
	if z.complained {
		return
	}
	z.complained = true
	cause := "the resolvers give no address for its name servers"
	if len(z.servers) > 0 {
		cause = "its name servers give no usable answer"
	} else if z.barred {
		cause = "the addresses of its name servers are not public, or are excluded"
	}
	e.config.Logger.Warn("cannot ask the parent zone", "domain", domain, "parent", z.apex, "cause", cause)
}
