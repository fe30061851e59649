package prober

import (
	"net/netip"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// In timeouts: how long a quick check has for its verdict, and then for its findings.
const (
	quickVerdict  = 7
	quickFindings = 3
)

// domainCheck is the check of one domain. It goes through the stages in order, and
// leaves each when the queries of that stage are over.
type domainCheck struct {
	work
	engine  *engine
	stage   stage
	open    int         // what the stage still waits for
	parent  *parentZone // if it is fetched from there
	links   []link
	verdict registry.Verdict

	served, failing int // how many of its probes

	// Only in a quick job.
	deadline *timer
	queries  []*query
	awaited  int // the part of open that is not queries
	cutShort bool
}

type stage uint8

const (
	fetching   stage = iota // the delegation, if the parent must be asked
	probing                 // every address, and the lookups of the hosts
	comparing               // serials
	confirming              // with the parent, that links which turn lame still exist
	inspecting              // for findings
	finished
)

// link is one name server of the domain.
type link struct {
	*registry.NameServer
	host    *host
	probes  []probe // which must not move, so addresses that are found later go in more
	more    []*probe
	waiting bool // it is among its host's waiters
	ok      bool
}

// eachProbe yields the probes of a link, in the order of their addresses' discovery.
func (l *link) eachProbe(yield func(*probe) bool) {
	for i := range l.probes {
		if !yield(&l.probes[i]) {
			return
		}
	}
	for _, p := range l.more {
		if !yield(p) {
			return
		}
	}
}

// eachProbe yields the probes of every link.
func (c *domainCheck) eachProbe(yield func(*probe) bool) {
	for i := range c.links {
		for p := range c.links[i].eachProbe {
			if !yield(p) {
				return
			}
		}
	}
}

func (e *engine) start(w work) {
	e.intake.checks++
	c := &domainCheck{work: w, engine: e, verdict: registry.Verdict{Domain: w.Delegation.Name, Deep: e.job.Deep}}
	if e.job.Quick {
		c.deadline = e.at(e.now+e.timeouts(quickVerdict), c.cut)
	}
	if w.Delegation.AskParent && !w.Fetched {
		c.fetch()
	} else {
		c.probe()
	}
}

// probe asks every address that is known, and the others as their hosts resolve.
func (c *domainCheck) probe() {
	e, servers := c.engine, c.Delegation.NameServers
	c.stage, c.links = probing, make([]link, len(servers))
	var longest *backlog
	known := 0
	for i := range servers {
		l := &c.links[i]
		l.NameServer, l.host = &servers[i], e.host(servers[i].Host)
		if !c.needsOwnServers(l) {
			e.resolve(l.host, needOf(l.NameServer))
		}
		if c.awaitsLookup(l) {
			longest = longer(longest, &l.host.backlog)
		}
		for _, address := range l.host.targets(l.Glue) {
			longest = longer(longest, &e.serverOf(l.host, address).backlog)
			known++
		}
	}
	if e.spillIfLong(c, longest) {
		return
	}
	probes := make([]probe, known)
	for i := range c.links {
		l := &c.links[i]
		addresses := l.host.targets(l.Glue)
		l.probes, probes = probes[:len(addresses)], probes[len(addresses):]
		for j, address := range addresses {
			l.probes[j].start(c, l, address)
		}
	}
	c.advance()
}

func (e *engine) serverOf(h *host, address netip.Addr) *server {
	if h.lastServer == nil || h.lastServer.address != address {
		h.lastServer = e.server(address, h.name)
	}
	return h.lastServer
}

// needsOwnServers reports whether a host with glue lies in the domain, while no server
// is known to serve that. Its lookup would only tie up the resolver.
func (c *domainCheck) needsOwnServers(l *link) bool {
	return len(l.Glue) > 0 && c.served == 0 && l.Host.Within(c.Delegation.Name)
}

// awaitsLookup reports whether the link's verdict must wait for its host's lookup.
func (c *domainCheck) awaitsLookup(l *link) bool {
	return l.host.lookup != nil && !c.cutShort && (!l.host.overdue || len(l.Glue) == 0 && !l.ok)
}

// followLookups asks the addresses that have been found, and waits for the rest.
func (c *domainCheck) followLookups() (waiting bool) {
	for i := range c.links {
		l := &c.links[i]
		if len(l.Glue) > 0 && l.host.need == needNone && !c.needsOwnServers(l) {
			c.engine.resolve(l.host, needOptional)
		}
		c.probeNewAddresses(l)
		if c.awaitsLookup(l) {
			waiting = true
			c.waitForHost(l)
		}
	}
	return waiting
}

func (c *domainCheck) probeNewAddresses(l *link) {
	addresses := l.host.targets(l.Glue)
	if len(addresses) <= len(l.probes)+len(l.more) || c.cutShort {
		return
	}
	var asked []netip.Addr
	for p := range l.eachProbe {
		asked = append(asked, p.evidence.Address)
	}
	for _, address := range addresses {
		if !slices.Contains(asked, address) {
			p := new(probe)
			l.more = append(l.more, p)
			p.start(c, l, address)
		}
	}
}

func (c *domainCheck) waitForHost(l *link) {
	e, h := c.engine, l.host
	if l.waiting {
		return
	}
	if len(l.Glue) > 0 && len(h.waiters) == 0 {
		e.stopWaitingAt(e.now+e.timeouts(optionalWait), h)
	}
	if h.overdue && len(h.addresses) == 0 {
		c.observe(l, registry.Evidence{Code: registry.CodeHostLookupFailed}, false)
	}
	l.waiting = true
	h.waiting++
	h.waiters.add(func() {
		l.waiting = false
		h.waiting--
		if c.stage == probing {
			c.advance()
		}
	})
}

// stopWaitingAt bounds the wait for a lookup that no verdict depends on. Time in our own
// queue does not count, unless dead names have filled the resolver. If the resolvers
// have failed, the run pauses instead.
func (e *engine) stopWaitingAt(when instant, h *host) {
	e.at(when, func() {
		_, failing := e.resolvers.failingSince()
		switch l := h.lookup; {
		case l == nil:
		case failing, l.list != nil && e.hasRoomForLookup(l.server), l.tries > 0 && e.now-l.first.sentAt < e.timeouts(optionalWait):
			e.stopWaitingAt(e.now+e.timeout, h)
		default:
			h.setOverdue()
		}
	})
}

// ask starts a query that the present stage waits for. Its asker must call done.
func (c *domainCheck) ask(q *query) { c.askAt(c.engine.now, q) }

func (c *domainCheck) askAt(when instant, q *query) {
	e := c.engine
	c.open++
	q.server.waiting++
	switch {
	case c.cutShort:
		e.at(e.now, func() { e.giveUp(q, registry.CodeCutShort) })
		return
	case when > e.now:
		e.askAt(when, q)
	default:
		e.ask(q)
	}
	if e.job.Quick {
		c.queries = append(c.queries, q)
	}
}

func (c *domainCheck) done(q *query) {
	q.server.waiting--
	c.open--
	c.advance()
}

// askThen is ask for a question whose outcome goes to a function.
func (c *domainCheck) askThen(when instant, s *server, what question, proof standard, then func(result)) *plainQuery {
	var q *plainQuery
	q = newQuery(s, what, proof, func(r result) {
		then(r)
		c.done(&q.query)
	})
	c.askAt(when, &q.query)
	return q
}

// await has the present stage wait for something that other checks need too.
func (c *domainCheck) await(f *future, then func()) {
	if f.done {
		then()
		return
	}
	if c.cutShort {
		return
	}
	c.open++
	c.awaited++
	stage := c.stage
	f.then(func() {
		if c.stage == stage && !c.cutShort {
			then()
			c.open--
			c.awaited--
			c.advance()
		}
	})
}

// cut ends whatever a quick check is still waiting for.
func (c *domainCheck) cut() {
	queries := c.queries
	c.cutShort, c.queries = true, nil
	c.open, c.awaited = c.open-c.awaited+1, 0
	for _, q := range queries {
		if !q.done {
			c.engine.giveUp(q, registry.CodeCutShort)
		}
	}
	c.open--
	c.advance()
}

// advance goes on to the next stage, for as long as the present one waits for nothing.
func (c *domainCheck) advance() {
	if c.stage == probing && c.followLookups() {
		return
	}
	for c.open == 0 && c.stage != finished {
		c.stage++
		switch c.stage {
		case probing:
			c.fetched()
			return
		case comparing:
			c.compareSerials()
		case confirming:
			c.judge()
			c.confirmWithParent()
		case inspecting:
			c.inspect()
		default:
			c.finish()
		}
	}
}

func (c *domainCheck) observe(l *link, evidence registry.Evidence, final bool) {
	if e := c.engine; e.job.Observe != nil {
		e.output.observations = append(e.output.observations, Observation{c.verdict.Domain, l.Host, evidence, final})
	}
}

func (c *domainCheck) finish() {
	e := c.engine
	c.stage = finished
	e.timers.stop(c.deadline)
	c.verdict.Checked = e.date
	if c.Fetched {
		c.verdict.Fetched = new(c.Delegation)
	}
	c.tidyFindings()
	e.output.verdicts = append(e.output.verdicts, c.verdict)
	e.intake.checks--
}
