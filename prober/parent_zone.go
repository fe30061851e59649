package prober

import (
	"net/netip"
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
	hosts      []registry.Name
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
				z.apex, z.hosts, z.servers, z.barred = above.apex, above.hosts, above.servers, above.barred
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
			e.addParentServers(z, h.name, h.targets(nil))
		}
		if len(z.servers) > 0 || z.barred {
			z.found.finish()
		} else {
			e.findServersAsResolversDo(z, hosts)
		}
	}
	z.hosts = names
	for _, name := range names {
		hosts = append(hosts, e.host(name))
		e.resolve(e.host(name), needOrdinary)
	}
	review()
}

// findServersAsResolversDo is for a zone whose hosts have no addresses of their own.
// Resolvers still reach it, by following aliases or by the glue in the zone above.
func (e *engine) findServersAsResolversDo(z *parentZone, hosts []*host) {
	hosts = slices.DeleteFunc(hosts, func(h *host) bool { return h.excluded })
	qtypes := []uint16{dns.TypeA, dns.TypeAAAA}
	answered := afterCalls(len(hosts)*len(qtypes)+1, z.found.finish)
	for _, h := range hosts {
		for _, qtype := range qtypes {
			if !h.alias {
				answered()
				continue
			}
			e.lookUp(h.name, qtype, standard{tries: fewTries}, func(reply *dns.Msg) {
				if reply != nil && len(reply.Answer) > 0 {
					target := nameOf(reply.Answer[len(reply.Answer)-1].Header().Name)
					if !e.excludes(target) {
						e.addParentServers(z, h.name, addressesIn(reply.Answer, target))
					}
				}
				answered()
			})
		}
	}
	if z.apex == registry.Root {
		answered()
		return
	}
	referral := e.referralFor(z.apex)
	referral.found.then(func() {
		for _, h := range hosts {
			if referral.value != nil {
				e.addParentServers(z, h.name, addressesIn(referral.value.Extra, h.name))
			}
		}
		answered()
	})
}

// referralFor asks a zone's parent for its delegation, at a few of its servers in turn.
// The reply is nil if none of them gives it.
func (e *engine) referralFor(zone registry.Name) *fact[*dns.Msg] {
	return e.facts.referrals.of(zone, func(found func(*dns.Msg)) {
		var ask func(servers []*server)
		ask = func(servers []*server) {
			if len(servers) == 0 {
				found(nil)
				return
			}
			e.ask(&newQuery(servers[0], question{name: zone, qtype: dns.TypeNS, edns: ednsPlain}, standard{tries: fewTries}, func(r result) {
				if reply := parse(r.message); reply != nil && len(reply.Answer) == 0 && len(hostsIn(reply.Ns, zone)) > 0 {
					found(reply)
				} else {
					ask(servers[1:])
				}
			}).query)
		}
		above := e.zoneAt(zone.Parent())
		above.found.then(func() {
			servers := above.serversInTurn()
			ask(servers[:min(len(servers), fewTries)])
		})
	})
}

func (e *engine) addParentServers(z *parentZone, host registry.Name, addresses []netip.Addr) {
	for _, address := range addresses {
		s := e.server(address, host)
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
