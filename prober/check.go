package prober

import (
	"net/netip"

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

	inspection *inspection // nil until needed, as it is in a default sweep

	hostsKnown      bool // every lookup was over when it began, as for most
	served, failing int  // how many of its probes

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
	c.hostsKnown = true
	for i := range servers {
		l := &c.links[i]
		l.NameServer, l.host = &servers[i], e.host(servers[i].Host)
		if !c.needsOwnServers(l) {
			e.resolve(l.host, needOf(l.NameServer))
		}
		c.hostsKnown = c.hostsKnown && l.host.lookup == nil && l.host.need != needNone && l.host.failure == 0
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

// advance goes on to the next stage, for as long as the present one waits for nothing.
func (c *domainCheck) advance() {
	if c.stage == probing && !c.hostsKnown && c.followLookups() {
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
