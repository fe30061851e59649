package prober

import (
	"cmp"

	"github.com/lamewatch/lamewatch/registry"
)

// serialWait is for how many timeouts a secondary may lag behind.
const serialWait = 15

// compareSerials looks for servers that hold another version of the zone than
// their primary. Where serials differ, it asks those servers again a while later.
func (c *domainCheck) compareSerials() {
	e, differing := c.engine, c.differingProbes()
	if len(differing) == 0 {
		return
	}
	if e.job.Quick {
		for _, p := range staleProbes(differing, nil) {
			p.evidence.Code, p.evidence.Seen = registry.CodeCutShort, registry.CodeSerialBehind
		}
		return
	}
	when := e.now
	if e.has(serialSecondLook) {
		when += e.timeouts(serialWait)
	}
	second := make(map[*probe]secondSerial)
	allAnswered := afterCalls(len(differing), func() { markStale(differing, second) })
	for _, p := range differing {
		q := c.askThen(when, p.server, soaQuestion(p.name), standard{odds: expectedOdds}, func(r result) {
			second[p] = secondSerialOf(p, r)
			allAnswered()
		})
		q.judge = func(message []byte) reading {
			r, _ := readSOA(p.name, message)
			return r
		}
	}
}

// differingProbes compares only servers with the same primary, because two
// providers keep separate serials.
func (c *domainCheck) differingProbes() (differing []*probe) {
	var first *probe
	alike := true
	for p := range c.eachProbe {
		if p.hasSerial() {
			first = cmp.Or(first, p)
			alike = alike && p.evidence.Serial == first.evidence.Serial
		}
	}
	if alike {
		return nil
	}
	for p := range c.eachProbe {
		for other := range c.eachProbe {
			if p.hasSerial() && other.hasSerial() && p.primary == other.primary && p.evidence.Serial != other.evidence.Serial {
				differing = append(differing, p)
				break
			}
		}
	}
	return differing
}

func (p *probe) hasSerial() bool {
	return p.evidence.Code == registry.CodeAuthoritative && !p.link.host.alias
}

// secondSerial is what the second look at a server found.
type secondSerial struct {
	moved bool
	doubt registry.Code // why it found nothing, if that may be our own trouble
}

// secondSerialOf takes only the same serial, seen twice, as evidence.
func secondSerialOf(p *probe, r result) secondSerial {
	switch {
	case r.message != nil:
		_, version := classify(p.name, r.message)
		return secondSerial{moved: version.serial != p.evidence.Serial}
	case r.failure.State() == registry.Unchecked:
		return secondSerial{doubt: r.failure}
	}
	return secondSerial{moved: true}
}

func markStale(probes []*probe, second map[*probe]secondSerial) {
	for _, p := range staleProbes(probes, second) {
		p.evidence.Code = registry.CodeSerialBehind
		if doubt := second[p].doubt; doubt != 0 {
			p.evidence.Code, p.evidence.Seen = doubt, registry.CodeSerialBehind
		}
	}
}

func staleProbes(probes []*probe, second map[*probe]secondSerial) (stale []*probe) {
	for _, p := range probes {
		reference := referenceOf(probes, p.primary)
		mine, its := p.evidence.Serial, reference.evidence.Serial
		// A secondary looks ahead of its primary if the zone changed between our two questions.
		askedLater := (second[reference].moved || second[reference].doubt != 0) && newerSerial(mine, its)
		if mine != its && !second[p].moved && !askedLater {
			stale = append(stale, p)
		}
	}
	return stale
}

// referenceOf returns the primary itself if it is a link, and otherwise the server
// with the highest serial.
func referenceOf(probes []*probe, primary registry.Name) (best *probe) {
	isPrimary := func(p *probe) bool { return p.link.Host == primary }
	for _, p := range probes {
		switch {
		case p.primary != primary:
		case best == nil, isPrimary(p) && !isPrimary(best):
			best = p
		case isPrimary(p) == isPrimary(best) && newerSerial(p.evidence.Serial, best.evidence.Serial):
			best = p
		}
	}
	return best
}

// newerSerial reports whether a is after b, by RFC 1982 section 3.2.
func newerSerial(a, b uint32) bool { return a != b && a-b < 1<<31 }
