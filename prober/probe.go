package prober

import (
	"net/netip"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	// By how much the odds that a failure is real rise or fall.
	expectedOdds    = 30   // it was so last time, or nothing speaks against it
	goodLinkOdds    = 1e-3 // the link was good
	fewFailingOdds  = 100  // no address serves the domain, and another fails too
	manyFailingOdds = 1000 // three others do
	findingOdds     = 1000 // another address of the link is ok, so only a finding depends on it

	// In timeouts: for how long a link that was good must fail, at a server that serves
	// others and at one that does not.
	goodLinkLasting   = 5
	goodServerLasting = 10
)

// probe is the question for a domain's SOA record, put to one address of one link.
//
// Some load balancers serve a domain's addresses and fumble its SOA. So the repeats ask
// for the apex's A record, until that gets an answer with authority.
type probe struct {
	query
	check    *domainCheck
	link     *link
	evidence registry.Evidence
	primary  registry.Name // the SOA record's MNAME

	apex    apexState
	failing bool
}

// apexState is what the question for the apex's A record has brought.
type apexState uint8

const (
	apexUnknown    apexState = iota
	apexFails                // as the SOA does
	apexAnswered             // with authority, but without an address
	apexHasAddress           // with authority
)

func (p *probe) start(c *domainCheck, l *link, address netip.Addr) {
	s := c.engine.serverOf(l.host, address)
	p.question, p.server, p.asker, p.priority = soaQuestion(c.Delegation.Name), s, p, normalPriority
	p.check, p.link, p.evidence.Address, p.evidence.Code = c, l, address, s.barred
	if l.WasLame {
		p.priority = lowPriority
	}
	if s.barred == 0 {
		c.ask(&p.query)
	}
}

func (p *probe) read(t *try, message []byte) reading {
	r, version := readSOA(p.name, message)
	p.evidence.TCP, p.evidence.RTT = t.via == tcp, registry.RoundTrip(max(p.check.engine.now-t.sentAt, 0))
	p.evidence.Serial, p.primary = version.serial, version.primary
	if t.qtype == dns.TypeSOA || r.kind == served {
		return r
	}
	switch {
	case r.code != registry.CodeNoSOA:
	case givesAddress(p.name, message):
		p.apex = apexHasAddress
		return reading{kind: unclear}
	case p.failures.commonestError().code != r.code:
		p.apex = max(p.apex, apexAnswered)
		return reading{kind: unclear}
	}
	p.apex = max(p.apex, apexFails)
	return r
}

func (p *probe) standard() standard {
	c, l, e := p.check, p.link, p.check.engine
	std := standard{odds: 1, wasGood: l.WasGood, unsure: p.apex == apexUnknown && e.has(apexAddress)}
	switch {
	case l.ok:
		return standard{odds: findingOdds, unsure: std.unsure}
	case l.WasGood && p.server.served > 0:
		std.odds, std.lasting = goodLinkOdds, e.timeouts(goodLinkLasting)
	case l.WasGood:
		std.odds, std.lasting = goodLinkOdds, e.timeouts(goodServerLasting)
	case l.WasLame:
		std.odds = expectedOdds
	}
	switch {
	case c.served > 0:
	case c.failing > 3:
		std.odds *= manyFailingOdds
	case c.failing > 1:
		std.odds *= fewFailingOdds
	}
	return std
}

func (p *probe) repeating() {
	if !p.failing {
		p.failing = true
		p.check.failing++
		p.countInCensus()
		p.check.observe(p.link, registry.Evidence{Address: p.evidence.Address, Code: p.failures.observedCode(), Tries: p.tries}, false)
	}
	// The third try asks for the SOA again, in case only the first was unlucky. So does
	// every other try, if the two questions may fail in different ways.
	mixed := p.failures.errors.all > 0 && p.failures.silences.all > 0 && p.qtype == dns.TypeA
	p.qtype = dns.TypeA
	if p.apex >= apexAnswered || p.tries == 2 || mixed || p.via == tcp && p.apex != apexUnknown || !p.check.engine.has(apexAddress) {
		p.qtype = dns.TypeSOA
	}
}

// countInCensus tells the family whether the link's provider answers. Silence from a
// link that was lame is no news.
func (p *probe) countInCensus() {
	s, h := p.server, p.link.host
	counted := &h.counted[s.family.index]
	switch {
	case *counted:
	case s.heard:
		*counted = true
		s.family.census.noteAnswer(h.name)
	case !p.link.WasLame:
		s.family.census.noteSilence(h.name, s.address)
	}
}

func (p *probe) concluded(r result) {
	c, l, e := p.check, p.link, p.check.engine
	p.evidence.Tries, p.evidence.Code, p.evidence.Seen = p.tries, r.failure, r.seen
	p.countInCensus()
	switch {
	case r.message != nil:
		p.setOK(registry.CodeAuthoritative)
		c.noteSOA(p, r.message)
	case r.failure.State() != registry.Lame:
	case p.apex == apexHasAddress:
		p.askForSibling()
	case l.ShutUsOut && !l.WasLame && p.server.served == 0 && e.has(shutOutHold):
		p.evidence.Code, p.evidence.Seen = registry.CodeShutOut, r.failure
	}
	if r.message == nil && isSilence(p.failures.observedCode()) {
		p.evidence.TCP, p.evidence.RTT = false, 0
	}
	if p.apex != apexHasAddress || r.failure.State() != registry.Lame {
		c.observe(l, p.evidence, true)
	}
	c.done(&p.query)
}

func (p *probe) setOK(code registry.Code) {
	p.evidence.Code, p.link.ok = code, true
	p.check.served++
}

// askForSibling tells a load balancer from a parking server, which has an address for any name.
func (p *probe) askForSibling() {
	c, e := p.check, p.check.engine
	sibling := question{name: e.madeUpName(p.name.Parent()), qtype: dns.TypeA}
	q := c.askThen(e.now, p.server, sibling, standard{odds: expectedOdds}, func(r result) {
		switch {
		case r.message != nil:
		case r.failure.State() == registry.Unchecked:
			p.evidence.Code, p.evidence.Seen = r.failure, p.evidence.Code
		default:
			p.evidence.Seen = p.evidence.Code
			p.setOK(registry.CodeAddressOnly)
		}
		c.observe(p.link, p.evidence, true)
	})
	q.judge = func(message []byte) reading {
		if givesAddress(sibling.name, message) && e.has(siblingName) {
			return reading{kind: accepted}
		}
		return reading{failed, registry.CodeNXDomain}
	}
}
