package prober

import (
	"net/netip"
	"slices"

	"github.com/lamewatch/lamewatch/prober/internal/pace"
	"github.com/lamewatch/lamewatch/registry"
)

const (
	panelSize    = 8
	minWitnesses = 3 // fewer falling silent together may be chance
	manyServers  = 8 // if so many were asked and none answered, the fault is ours

	maxProviders       = 1024
	maxProviderServers = 16
)

var familyNames = [...]string{"IPv4", "IPv6"}

// family is what a run knows of its own reach over IPv4 or IPv6.
type family struct {
	asked int       // servers
	heard bool      // one of them has answered
	dark  bool      // none has, and that is taken to be our fault
	limbo queryList // failed queries, whose meaning depends on whether any server will answer

	impostors impostors

	// loss is that of the first query to each server, which no one server's
	// troubles can sway. It is what our own path loses.
	loss lossEstimate

	providers []*provider
	byNetwork map[netip.Prefix]*provider
	byDomain  map[registry.Name]*provider
	turn      int

	seeds       []seed
	seedDomains []registry.Name // those of the seeds' hosts, once each
	seedTurn    int
}

// provider is answering servers that may well fail together, since they share a
// network or the domain of their names.
type provider struct {
	servers []*server
	turn    int
}

type panelist struct {
	server   *server
	provider *provider
}

// seed is a server that answered for a domain in an earlier run.
type seed struct {
	server *server
	domain registry.Name
}

func (e *engine) family(s *server) *family { return &e.watch.families[familyIndex(s.address)] }

func (e *engine) seed(w registry.Witness) {
	if _, err := registry.ParseName(string(w.Domain)); err != nil || slices.ContainsFunc(e.config.ExcludeHosts, w.Host.Within) {
		return
	}
	if s := e.server(w.Address, w.Host); s.barred == 0 {
		f := e.family(s)
		f.seeds = append(f.seeds, seed{s, w.Domain})
		if !slices.Contains(f.seedDomains, w.Host.Provider()) {
			f.seedDomains = append(f.seedDomains, w.Host.Provider())
		}
	}
}

// enrol makes a witness of a server that has answered.
func (e *engine) enrol(s *server) {
	f := e.family(s)
	s.enrolled = true
	if !f.heard {
		f.heard, f.dark = true, false
		f.byNetwork, f.byDomain = make(map[netip.Prefix]*provider), make(map[registry.Name]*provider)
		// The family may not have worked when these were tried.
		f.limbo.drain(func(q *query) { e.open--; e.ask(q) })
	}
	network, domain := pace.Network(s.address), s.host.Provider()
	p := f.byNetwork[network]
	if p == nil {
		p = f.byDomain[domain]
	}
	if p == nil && len(f.providers) < maxProviders {
		p = new(provider)
		f.providers = append(f.providers, p)
	}
	if p != nil && len(p.servers) < maxProviderServers && !slices.Contains(p.servers, s) {
		p.servers = append(p.servers, s)
		f.byNetwork[network], f.byDomain[domain] = p, p
	}
}

// nextPanel picks witnesses from as many providers as it can, others each time.
func (f *family) nextPanel() (members []panelist, providers int) {
	var chosen []*provider
	for i := 0; i < len(f.providers) && len(chosen) < panelSize; i++ {
		f.turn = (f.turn + 1) % len(f.providers)
		p := f.providers[f.turn]
		if p.servers = slices.DeleteFunc(p.servers, func(s *server) bool { return !s.enrolled }); len(p.servers) > 0 {
			chosen = append(chosen, p)
		}
	}
	for round := range panelSize {
		for _, p := range chosen {
			if round < len(p.servers) && len(members) < panelSize {
				p.turn = (p.turn + 1) % len(p.servers)
				members = append(members, panelist{p.servers[p.turn], p})
			}
		}
	}
	return members, len(chosen)
}

func (f *family) nextSeeds() (seeds []seed) {
	for range min(len(f.seeds), panelSize) {
		f.seedTurn = (f.seedTurn + 1) % len(f.seeds)
		seeds = append(seeds, f.seeds[f.seedTurn])
	}
	return seeds
}

// shouldHaveAnswered reports whether so many were asked that silence from all is our fault.
func (f *family) shouldHaveAnswered() bool {
	return f.asked >= manyServers || len(f.seedDomains) >= minWitnesses
}

// neverWorked reports whether earlier runs left witnesses, but none in this
// family. A recheck asks too few servers to find that out for itself.
func (e *engine) neverWorked(f *family) bool { return len(e.job.Witnesses) > 0 && len(f.seeds) == 0 }

// giveUp concludes a query that has had all its tries, as far as its address
// family is known to work.
func (e *engine) giveUp(q *query, code registry.Code) {
	w, f := &e.watch, e.family(q.server)
	switch {
	case f.heard || q.server.resolver:
		e.blame(q, code)
	case f.shouldHaveAnswered() && e.job.Strict && !w.families[0].heard && !w.families[1].heard:
		e.abandon(f.impostors.explain("no name server answers"))
	case code == registry.CodeCannotSend:
		e.conclude(q, result{failure: code})
	case f.shouldHaveAnswered() || w.resolversDark || code == registry.CodeTimeout && e.neverWorked(f):
		if !f.dark {
			f.dark = true
			e.config.Logger.Warn(f.impostors.explain("no name server answers over " + familyNames[familyIndex(q.server.address)] + ", so its addresses stay unchecked"))
		}
		e.conclude(q, result{failure: registry.CodeFamilySilent})
	default:
		q.worst = code
		f.limbo.push(q)
	}
}

// releaseLimbo decides the failures of a family that nobody has answered in. If
// nothing else is left to ask and those servers were few, the failures are theirs.
func (e *engine) releaseLimbo() {
	families := &e.watch.families
	stuck := e.open == families[0].limbo.len+families[1].limbo.len
	for i := range families {
		if f := &families[i]; f.dark {
			f.limbo.drain(func(q *query) { e.giveUp(q, q.worst) })
		} else if stuck {
			f.limbo.drain(func(q *query) { e.blame(q, q.worst) })
		}
	}
}
