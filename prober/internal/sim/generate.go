package sim

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// Scenario is one drawn Internet, with a registry in it and the truth about each link.
type Scenario struct {
	*Internet
	Delegations []registry.Delegation // in the order of a sweep
	Witnesses   []registry.Witness    // from the sweep before, if there was one
	Rate        int                   // the prober's, which decides how long the sweep takes
	Stopped     Period                // see [Network]
	Troubles    []string              // what was drawn for our own side, for a person

	truth     map[link]truth
	providers []*provider
	earlier   bool // there was a sweep before
	random    *rand.Rand
}

type link struct{ domain, host registry.Name }

type truth struct {
	provider   *provider
	reason     registry.Reason // zero if it is healthy
	unresolved bool            // its host is new, and fails to resolve for as long as the rules wait
	moved      bool            // it fails, but the live parent no longer has it
}

// provider is the hosts of one operator, who all behave alike.
type provider struct {
	hosts     []*Host
	servers   []*Server
	reason    registry.Reason // if all its links are lame
	plain     bool            // its faults come only from its customers
	lagging   Period          // its last host has old serials
	wasGood   bool            // its trouble is one that only links which were good are seen through
	longBlip  bool            // its hosts' zone fails for longer than a new host is waited for
	witnessed bool
	troubles  []string
}

// Generate draws an Internet. Troubles of the providers, of our uplink and of our
// resolvers are drawn apart, so that they come alone and together.
func Generate(seed uint64) *Scenario {
	sc := &Scenario{Internet: New(), truth: map[link]truth{}, random: rand.New(rand.NewPCG(seed, 1))}
	sc.earlier = sc.chance(0.5)
	sc.Rate = pick(sc, 100, 300, 2000, 10_000, 10_000)
	sc.note("rate %d, earlier sweep %t", sc.Rate, sc.earlier)
	sc.AddParentServer()

	providers, domains := sc.between(16, 30), sc.between(60, 400)
	large := sc.chance(0.03)
	if large {
		providers, domains = 500, 700
	}
	troubled := pick(sc, 0, 0.1, 0.3)
	for n := range providers {
		sc.addProvider(n, troubled)
	}
	for n := range domains {
		sc.addDomain(n)
	}
	sc.order()
	switch {
	case large && sc.chance(0.7):
		sc.addFirewall()
	case large:
		sc.Resolvers[0].Delay = 3 * time.Second
		sc.note("the resolver is slow, and has many hosts to look up")
	case sc.chance(0.4):
		pick(sc, uplinkTroubles...)(sc)
	}
	if sc.earlier && sc.chance(0.15) {
		count := sc.between(1, 12)
		sc.Delegations = sc.Delegations[sc.random.IntN(len(sc.Delegations)-count):][:count]
		sc.note("it is a recheck of %d domains", len(sc.Delegations))
		if len(sc.Troubles) == 2 && sc.chance(0.5) { // it asks too few servers to notice this by itself
			uplinkTroubles[0](sc)
		}
	}
	if sc.chance(0.15) {
		sc.Uplink.Loss = pick(sc, 0.02, 0.05, 0.1)
		sc.note("our uplink loses %v", sc.Uplink.Loss)
	}
	for sc.chance(0.3) {
		pick(sc, resolverTroubles...)(sc, sc.Resolvers[0])
	}
	return sc
}

func (sc *Scenario) chance(share float64) bool { return sc.random.Float64() < share }
func (sc *Scenario) between(low, high int) int { return low + sc.random.IntN(high-low+1) }

func (sc *Scenario) seconds(low, high float64) time.Duration {
	return time.Duration((low + sc.random.Float64()*(high-low)) * float64(time.Second))
}

// during returns a period of the given length that starts with the sweep, or early in it.
func (sc *Scenario) during(length time.Duration) Period {
	from := pick(sc, 0, sc.seconds(0, 2), sc.seconds(0, 15))
	return Period{from, from + length}
}

func pick[T any](sc *Scenario, choices ...T) T { return choices[sc.random.IntN(len(choices))] }

func (sc *Scenario) note(format string, values ...any) {
	sc.Troubles = append(sc.Troubles, fmt.Sprintf(format, values...))
}

func (sc *Scenario) addProvider(n int, troubled float64) {
	p := new(provider)
	zone := fmt.Sprintf("provider%d.%s", n, pick(sc, "example", "example", "test"))
	roundTrip := time.Duration(pick(sc, 5, 20, 20, 50, 150, 300)) * time.Millisecond
	lacking := pick(sc, Refuse, Refuse, Refuse, Drop, Drop, ServFail, ReferUpward, DenyName, Park, FromCache)
	tcp, dualStack := pick(sc, Refuse, Refuse, Drop, Reject), sc.chance(0.6)
	for i := range pick(sc, 1, 2, 2, 2, 3) {
		servers := []*Server{sc.AddServer()}
		if dualStack {
			servers = append(servers, sc.AddServer6())
		}
		for _, s := range servers {
			s.RoundTrip, s.Lacking, s.TCP, s.Loss = roundTrip, lacking, tcp, 0.005
		}
		p.servers = append(p.servers, servers...)
		p.hosts = append(p.hosts, sc.AddHost(registry.Name(fmt.Sprintf("ns%d.%s", i+1, zone)), servers...))
	}
	sc.providers = append(sc.providers, p)
	switch {
	case n > 3 && sc.chance(0.1):
		p.troubles = []string{pick(sc, providerFaults...)(sc, p)}
	case sc.chance(troubled) || n < 2 && troubled > 0:
		p.troubles = []string{pick(sc, providerTroubles...)(sc, p)}
		if sc.chance(0.2) && sc.addLoss(p, 0.1) {
			p.troubles = append(p.troubles, "loses packets too")
		}
	default:
		p.plain = true
	}
}

var reasonsOf = map[Action]registry.Reason{
	Refuse: registry.QueryRefused, Drop: registry.QueryTimeout, Reject: registry.ConnectionRefused, ServFail: registry.DNSProtocolLevelError,
	ReferUpward: registry.NonAuthoritativeAnswer, FromCache: registry.NonAuthoritativeAnswer,
	DenyName: registry.UnknownDomainName, Park: registry.UnknownDomainName,
}

// addDomain gives every provider a customer, and the first few providers most.
func (sc *Scenario) addDomain(n int) {
	name := registry.Name(fmt.Sprintf("%04x-%d.test", sc.random.Uint32()&0xffff, n))
	p := sc.providers[n%len(sc.providers)]
	if n >= len(sc.providers) {
		p = sc.providers[sc.random.IntN(1+sc.random.IntN(1+sc.random.IntN(len(sc.providers))))]
	}
	d := sc.Delegate(name, p.hosts...)
	left, forgotten, balancer := sc.chance(0.08), sc.chance(0.02), p.plain && sc.chance(0.01) && p.servers[0].Lacking != Park
	moved := left && sc.earlier && p.reason == 0 && sc.chance(0.2)
	for i, h := range p.hosts {
		t, zone := truth{reason: p.reason, moved: moved, provider: p}, Copy{Balancer: balancer, Fumbles: pick(sc, Drop, Refuse, NoData, ServFail)}
		if i > 0 && i == len(p.hosts)-1 {
			zone.Behind = p.lagging
		}
		for _, s := range h.Servers {
			s.Zones[name] = zone
			if left || forgotten && i == len(p.hosts)-1 {
				delete(s.Zones, name)
			}
		}
		if _, loaded := h.Servers[0].Zones[name]; t.reason == 0 && !loaded {
			t.reason = reasonsOf[h.Servers[0].Lacking]
		} else if t.reason == 0 && zone.Behind.Until == Forever {
			t.reason = registry.SOAVersionNotInSync
		}
		sc.remember(name, &d.NameServers[i], p, t)
		t.unresolved = p.longBlip && !d.NameServers[i].Resolved
		sc.truth[link{name, h.Name}] = t
	}
	if moved {
		sc.Delegated[name] = []registry.Name{"ns.elsewhere.example"}
	}
	sc.Delegations = append(sc.Delegations, d)
}

// remember gives a link what the sweep before would have left.
func (sc *Scenario) remember(domain registry.Name, nameServer *registry.NameServer, p *provider, t truth) {
	isNew := (sc.chance(0.05) || p.longBlip && sc.chance(0.3)) && !t.moved && !p.wasGood
	if !sc.earlier || isNew {
		return
	}
	if t.reason == 0 {
		nameServer.WasLame = !p.wasGood && sc.chance(0.02) // and has been repaired since
	} else {
		nameServer.WasLame = !t.moved && sc.chance(0.8)
	}
	nameServer.WasGood = !nameServer.WasLame
	nameServer.Resolved = nameServer.WasGood || t.reason != registry.UnknownHostName
	// Few providers fail between two sweeps, and few witnesses leave theirs.
	if !nameServer.WasGood || p.witnessed || t.reason != 0 && sc.chance(0.95) {
		return
	}
	p.witnessed = true
	for _, s := range sc.Hosts[nameServer.Host].Servers {
		if s.Down.Until != Forever || p.reason != 0 {
			sc.Witnesses = append(sc.Witnesses, registry.Witness{Domain: domain, Host: nameServer.Host, Address: s.Address})
		}
	}
}

// order is the database's: by name, and the domains with a lame link last.
func (sc *Scenario) order() {
	phase := func(d registry.Delegation) int {
		return min(slices.IndexFunc(d.NameServers, func(s registry.NameServer) bool { return s.WasLame }), 0)
	}
	slices.SortFunc(sc.Delegations, func(a, b registry.Delegation) int { return cmp.Or(phase(a)-phase(b), cmp.Compare(a.Name, b.Name)) })
}
