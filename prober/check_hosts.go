package prober

import (
	"net/netip"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// This file is how a domainCheck follows the lookups of its hosts.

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
