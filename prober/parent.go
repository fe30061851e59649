package prober

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	// maxParentTries is how many of a parent's addresses are asked about one domain.
	maxParentTries = 8
	// maxFetchedHosts bounds the lookups that one answer can cause.
	maxFetchedHosts = 64
)

// parentZone is the zone that holds a name, and the servers that may be asked about it.
type parentZone struct {
	gate
	pending
	apex       registry.Name
	servers    []*server
	failed     map[*server]bool
	turn       int
	barred     bool // one of its addresses may not be asked
	complained bool
}

// zoneAt finds the zone that holds a name, by asking the resolvers for NS records
// at the name and then above it.
func (e *engine) zoneAt(name registry.Name) *parentZone {
	if z := e.parents[name]; z != nil {
		return z
	}
	z := &parentZone{apex: name, failed: make(map[*server]bool)}
	e.parents[name] = z
	e.lookUp(name, dns.TypeNS, ordinary, func(reply *dns.Msg, _ registry.Code) {
		if reply == nil {
			z.finish()
		} else if hosts := hostsIn(reply.Answer, name); len(hosts) > 0 || name == registry.Root {
			e.findServers(z, hosts[:min(len(hosts), maxFetchedHosts)])
		} else {
			above := e.zoneAt(name.Parent())
			above.then(func() {
				z.apex, z.servers, z.barred = above.apex, above.servers, above.barred
				z.finish()
			})
		}
	})
	return z
}

func (e *engine) findServers(z *parentZone, hosts []registry.Name) {
	resolved := after(len(hosts)+1, z.finish)
	for _, name := range hosts {
		h := e.host(&registry.NameServer{Host: name})
		h.then(func() {
			addresses, _ := h.targets(nil)
			for _, address := range addresses {
				if s := e.server(address, name); s.barred == 0 {
					z.servers = append(z.servers, s)
				} else {
					z.barred = true
				}
			}
			resolved()
		})
	}
	resolved()
}

// next takes the zone's servers in turn, passing over those that failed unless all have.
func (z *parentZone) next() *server {
	for range len(z.servers) + 1 {
		if z.turn = (z.turn + 1) % len(z.servers); !z.failed[z.servers[z.turn]] {
			break
		}
	}
	return z.servers[z.turn]
}

// askZone puts a question to the zone's servers until accept takes a reply.
func (e *engine) askZone(z *parentZone, what question, triesLeft int, accept func(*dns.Msg) bool, done func(accepted bool)) {
	if triesLeft == 0 {
		done(false)
		return
	}
	s := z.next()
	e.ask(&query{question: what, server: s, asker: askerFunc(func(_ *query, r result) {
		reply := parse(r.message)
		if z.failed[s] = reply == nil || !accept(reply); z.failed[s] {
			e.askZone(z, what, triesLeft-1, accept, done)
		} else {
			done(true)
		}
	})})
}

// fetch gets the delegation from the parent zone, and goes on with the trial.
func (t *trial) fetch() {
	e, name := t.engine, t.Delegation.Name
	z := e.zoneAt(name.Parent())
	if e.parkIfCrowded(t, &z.gate) {
		return
	}
	z.waiting++
	z.then(func() {
		tries := min(len(z.servers), maxParentTries)
		accept := func(reply *dns.Msg) bool { return t.adopt(z.apex, reply) }
		e.askZone(z, question{name: name, qtype: dns.TypeNS}, tries, accept, func(fetched bool) {
			z.waiting--
			switch t.Fetched = fetched; {
			case !fetched:
				e.complainOf(z, name)
				t.finish()
			case e.job.Deep && len(t.Delegation.NameServers) > 0:
				e.askZone(z, question{name: name, qtype: dns.TypeDS}, tries, t.adoptDS, func(bool) { t.resolve() })
			default:
				t.resolve()
			}
		})
	})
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

// adopt takes the delegation from a parent's reply, unless the reply says nothing.
func (t *trial) adopt(apex registry.Name, reply *dns.Msg) bool {
	d := &t.Delegation
	hosts := hostsIn(reply.Ns, d.Name)
	if reply.Authoritative && len(hosts) == 0 {
		// A server that has the child zone too answers from that, and gives no referral.
		hosts = hostsIn(reply.Answer, d.Name)
	}
	if errorCode(reply.Rcode) != 0 || !reply.Authoritative && len(hosts) == 0 {
		return false
	}
	earlier := d.NameServers
	d.NameServers = nil
	for _, host := range hosts[:min(len(hosts), maxFetchedHosts)] {
		var glue []netip.Addr
		if host.Within(apex) { // resolvers trust no other
			glue = addressesIn(reply.Extra, host)
			slices.SortFunc(glue, netip.Addr.Compare)
		}
		wasGood := slices.ContainsFunc(earlier, func(n registry.NameServer) bool { return n.Host == host && n.WasGood })
		d.NameServers = append(d.NameServers, registry.NameServer{Host: host, Glue: slices.Compact(glue), WasGood: wasGood})
	}
	if len(hosts) == 0 {
		d.DS = nil
	}
	return true
}

func (t *trial) adoptDS(reply *dns.Msg) bool {
	if !isAuthoritative(reply) {
		return false
	}
	d := &t.Delegation
	d.DS = nil
	for _, ds := range owned[*dns.DS](reply.Answer, d.Name) {
		d.DS = append(d.DS, registry.DS{KeyTag: ds.KeyTag, Algorithm: ds.Algorithm, DigestType: ds.DigestType, Digest: strings.ToLower(ds.Digest)})
	}
	return true
}
