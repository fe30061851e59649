package prober

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// parentTries is about how many tries one question gets, at all of a parent's servers together.
const parentTries = 16

// parentAnswer is what a reply from the parent zone is worth.
type parentAnswer uint8

const (
	unusable  parentAnswer = iota
	denial                 // it counts only if no other server has more to say
	fromChild              // likewise: the server has the child zone too, and hides what the parent says
	conclusive
)

// parentQuestion is one question to a parent zone. It goes to one server, then to the
// next if that is slow, and to all at once after a denial.
type parentQuestion struct {
	question
	check   *domainCheck
	zone    *parentZone
	weigh   func(*dns.Msg) parentAnswer
	then    func(reply *dns.Msg) // with nil if there is no usable answer
	unasked []*server
	queries []*plainQuery
	best    *dns.Msg
	ended   bool
}

func (c *domainCheck) askParent(z *parentZone, what question, weigh func(*dns.Msg) parentAnswer, then func(*dns.Msg)) {
	pq := &parentQuestion{question: what, check: c, zone: z, weigh: weigh, then: then, unasked: z.serversInTurn()}
	if len(pq.unasked) == 0 {
		then(nil)
		return
	}
	pq.askNext()
}

func (pq *parentQuestion) askNext() {
	if len(pq.unasked) == 0 || pq.ended {
		return
	}
	c, s := pq.check, pq.unasked[0]
	tries := max(parentTries/(len(pq.unasked)+len(pq.queries)), fewTries)
	pq.unasked = pq.unasked[1:]
	q := c.askThen(c.engine.now, s, pq.question, standard{tries: tries}, func(r result) { pq.take(s, r) })
	q.onRepeat = pq.askNext
	q.judge = func(message []byte) reading {
		if reply := parse(message); reply == nil || pq.weigh(reply) == unusable {
			return reading{failed, registry.CodeRefused}
		}
		return reading{kind: accepted}
	}
	pq.queries = append(pq.queries, q)
}

func (pq *parentQuestion) take(s *server, r result) {
	if pq.ended {
		return
	}
	reply := parse(r.message)
	if reply == nil {
		pq.zone.failures[s]++
		pq.askNext()
	} else {
		pq.zone.failures[s] = 0
	}
	if reply != nil && (pq.best == nil || pq.weigh(reply) >= pq.weigh(pq.best)) {
		pq.best = reply
	}
	settled := reply != nil && pq.weigh(reply) == conclusive
	for reply != nil && !settled && len(pq.unasked) > 0 {
		pq.askNext()
	}
	if !settled && slices.ContainsFunc(pq.queries, func(q *plainQuery) bool { return !q.done }) {
		return
	}
	pq.ended = true
	for _, q := range pq.queries {
		if !q.done && !pq.check.cutShort {
			pq.check.engine.giveUp(&q.query, registry.CodeCutShort)
		}
	}
	if pq.check.cutShort && pq.best != nil && pq.weigh(pq.best) == denial {
		pq.best = nil
	}
	pq.then(pq.best)
}

// askForDelegation asks the domain's parent for its NS records.
func (c *domainCheck) askForDelegation(z *parentZone, then func(*dns.Msg)) {
	c.await(&z.found, func() { c.askParent(z, question{name: c.Delegation.Name, qtype: dns.TypeNS}, c.weighReferral, then) })
}

func (c *domainCheck) weighReferral(reply *dns.Msg) parentAnswer {
	switch name := c.Delegation.Name; {
	case errorCode(reply.Rcode) != 0:
		return unusable
	case len(delegatedHosts(name, reply)) == 0 && reply.Authoritative:
		return denial
	case len(delegatedHosts(name, reply)) == 0:
		return unusable
	case len(hostsIn(reply.Answer, name)) > 0:
		return fromChild
	}
	return conclusive
}

func delegatedHosts(domain registry.Name, reply *dns.Msg) []registry.Name {
	hosts := hostsIn(reply.Ns, domain)
	if reply.Authoritative && len(hosts) == 0 {
		// A server that has the child zone too answers from that, and gives no referral.
		return hostsIn(reply.Answer, domain)
	}
	return hosts
}

// fetch gets the delegation from the parent zone.
func (c *domainCheck) fetch() {
	e, name := c.engine, c.Delegation.Name
	z := e.zoneAt(name.Parent())
	if e.spillIfLong(c, &z.backlog) {
		return
	}
	z.waiting++
	c.parent = z
	c.askForDelegation(z, func(reply *dns.Msg) {
		if reply == nil {
			return
		}
		c.adopt(z.apex, reply)
		if e.job.validates() && len(c.Delegation.NameServers) > 0 && !c.Delegation.Proposed {
			c.askParent(z, question{name: name, qtype: dns.TypeDS}, weighDS, c.adoptDS)
		}
		if e.job.Deep && c.GlueTrimmed && !reply.Authoritative {
			c.askParent(z, question{name: name, qtype: dns.TypeNS, edns: ednsPlain}, c.weighReferral, func(whole *dns.Msg) {
				if whole != nil && c.weighReferral(whole) == conclusive {
					c.adopt(z.apex, whole)
				}
			})
		}
	})
	c.advance()
}

// fetched ends the stage of fetch.
func (c *domainCheck) fetched() {
	c.parent.waiting--
	if c.Fetched {
		c.probe()
	} else {
		c.engine.complainOf(c.parent, c.Delegation.Name)
		c.finish()
	}
}

// adopt takes the delegation from a parent's reply, and keeps what earlier checks found.
func (c *domainCheck) adopt(apex registry.Name, reply *dns.Msg) {
	d, hosts := &c.Delegation, delegatedHosts(c.Delegation.Name, reply)
	earlier := d.NameServers
	c.Fetched, d.NameServers = true, nil
	c.GlueTrimmed = slices.ContainsFunc(hosts, func(host registry.Name) bool { return host.Within(apex) }) && mayLackGlue(reply)
	for _, host := range hosts[:min(len(hosts), maxFetchedHosts)] {
		nameServer := registry.NameServer{Host: host}
		if i := slices.IndexFunc(earlier, func(s registry.NameServer) bool { return s.Host == host }); i >= 0 {
			nameServer = earlier[i]
		}
		nameServer.Glue = nil
		if host.Within(apex) { // resolvers trust no other
			nameServer.Glue = slices.Compact(slices.SortedFunc(slices.Values(addressesIn(reply.Extra, host)), netip.Addr.Compare))
		}
		d.NameServers = append(d.NameServers, nameServer)
	}
	if len(hosts) == 0 {
		d.DS = nil
	}
}

func weighDS(reply *dns.Msg) parentAnswer {
	if isAuthoritative(reply) {
		return conclusive
	}
	return unusable
}

func (c *domainCheck) adoptDS(reply *dns.Msg) {
	c.SignersUnknown, c.SignersFailed = reply == nil, reply == nil && !c.cutShort
	if reply != nil {
		c.Delegation.DS = signersIn(reply, c.Delegation.Name)
	}
}

func signersIn(reply *dns.Msg, domain registry.Name) (signers []registry.DS) {
	for _, ds := range owned[*dns.DS](reply.Answer, domain) {
		signers = append(signers, registry.DS{KeyTag: ds.KeyTag, Algorithm: ds.Algorithm, DigestType: ds.DigestType, Digest: strings.ToLower(ds.Digest)})
	}
	return signers
}

// confirmWithParent keeps a link that was good from turning lame if the source is out
// of date: the holder has moved, and the old provider has rightly dropped the zone.
func (c *domainCheck) confirmWithParent() {
	e, name := c.engine, c.Delegation.Name
	var turningLame []*registry.LinkVerdict
	for i := range c.links {
		if c.links[i].WasGood && c.verdict.Links[i].State == registry.Lame {
			turningLame = append(turningLame, &c.verdict.Links[i])
		}
	}
	if len(turningLame) == 0 || c.Fetched || !e.has(liveParent) {
		return
	}
	// Until the parent has been heard, as a quick check may not do.
	proven := make([]registry.LinkVerdict, len(turningLame))
	for i, link := range turningLame {
		proven[i], *link = *link, withDoubt(*link, registry.CodeCutShort)
	}
	c.askForDelegation(e.zoneAt(name.Parent()), func(reply *dns.Msg) {
		var hosts []registry.Name
		if reply != nil {
			hosts = delegatedHosts(name, reply)
		} else if c.cutShort {
			return
		}
		for i, link := range turningLame {
			*link = proven[i]
			if len(hosts) > 0 && !slices.Contains(hosts, link.Host) {
				*link = withDoubt(*link, registry.CodeSourceOutdated)
			}
		}
	})
}

func withDoubt(link registry.LinkVerdict, doubt registry.Code) registry.LinkVerdict {
	return registry.JudgeLink(link.Host, setAside(slices.Clone(link.Evidence), doubt, func(registry.Code) bool { return true }))
}
