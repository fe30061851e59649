package prober

import (
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// judge draws each link's verdict from its probes and its host's lookup.
func (c *domainCheck) judge() {
	size := 0
	for i := range c.links {
		size += max(len(c.links[i].probes)+len(c.links[i].more), 1)
	}
	space := make([]registry.Evidence, 0, size)
	c.verdict.Links = make([]registry.LinkVerdict, len(c.links))
	for i := range c.links {
		l := &c.links[i]
		evidence := slices.Clip(c.appendEvidence(space, l))
		space = space[min(len(evidence), cap(space)):min(len(evidence), cap(space))]
		c.verdict.Links[i] = registry.JudgeLink(l.Host, evidence)
	}
}

func (c *domainCheck) appendEvidence(evidence []registry.Evidence, l *link) []registry.Evidence {
	obstacle := l.host.obstacle(l.Glue)
	if obstacle == registry.CodeHostCNAME || len(l.probes)+len(l.more) == 0 {
		return append(evidence, l.lookupEvidence(obstacle))
	}
	for p := range l.eachProbe {
		evidence = append(evidence, p.evidence)
	}
	if l.ok {
		return evidence
	}
	if obstacle != 0 { // the resolver's trouble may have hidden an address
		return setAside(evidence, obstacle, func(registry.Code) bool { return true })
	}
	for p := range l.eachProbe {
		if p.mayWork() && c.engine.has(otherAddressDoubt) {
			// The loss of a whole family is no reason to doubt an error that the server has sent.
			familyLost := p.evidence.Code == registry.CodeFamilyOutage
			setAside(evidence, registry.CodeOtherAddressUnchecked, func(code registry.Code) bool { return !familyLost || !code.Replied() })
		}
	}
	return evidence
}

func (l *link) lookupEvidence(obstacle registry.Code) registry.Evidence {
	if obstacle == 0 { // the addresses came too late for a quick check
		obstacle = registry.CodeCutShort
	}
	if lookup := l.host.lookup; obstacle == registry.CodeCutShort && lookup != nil && lookup.failures != nil {
		return registry.Evidence{Code: obstacle, Seen: registry.CodeHostLookupFailed}
	}
	return registry.Evidence{Code: obstacle}
}

// mayWork reports whether the address is unchecked through trouble that will pass. One
// failing address must not then decide for a link that lives by this one.
func (p *probe) mayWork() bool {
	switch p.evidence.Code {
	case registry.CodeShutOut, registry.CodeErratic, registry.CodeTooLossy, registry.CodeCutShort:
		return true
	case registry.CodeFamilyOutage:
		return p.server.served > 0 || p.link.WasGood
	default:
		return false
	}
}

// setAside keeps the chosen failures from counting, for the given reason.
func setAside(evidence []registry.Evidence, doubt registry.Code, chosen func(registry.Code) bool) []registry.Evidence {
	for i := range evidence {
		if e := &evidence[i]; e.Code.State() == registry.Lame && chosen(e.Code) {
			e.Code, e.Seen = doubt, e.Code
		}
	}
	return evidence
}
