package prober

import (
	"net/netip"
	"slices"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	// maxAddresses bounds the queries that one host's records can cause.
	maxAddresses = 32

	// In timeouts: for how long a name must fail to resolve, and if it resolved last time;
	// for how long that then holds; and how long a check waits for a lookup that it can do without.
	ordinaryLookup = 15
	patientLookup  = 30
	failureHolds   = 60
	optionalWait   = 5
)

// lookupNeed is how much depends on a host's lookup.
type lookupNeed uint8

const (
	needNone     lookupNeed = iota
	needOptional            // there is glue, and the lookup can only find an alias or a finding
	needOrdinary
	needPatient // the host resolved last time
)

func needOf(s *registry.NameServer) lookupNeed {
	switch {
	case len(s.Glue) > 0:
		return needOptional
	case s.WasGood || s.Resolved:
		return needPatient
	}
	return needOrdinary
}

// host is what the resolvers say of a name server's name. An answer holds for the run.
type host struct {
	backlog
	name       registry.Name
	excluded   bool
	lastServer *server // most hosts have one address, and this spares a look in a large map

	need    lookupNeed // the most that a domain has asked for
	lookup  *lookup    // nil unless one is under way
	overdue bool       // it is so slow that nobody waits who can do without
	waiters waiters

	addresses []netip.Addr // sorted
	alias     bool
	missing   bool

	// unregistered is the host's own domain, if a registry says that it does not exist.
	unregistered registry.Name

	failure                registry.Code // why a lookup went unanswered, if one did
	failingSince, failedAt instant
	askedAgain             bool

	counted [2]bool // the family's census has it as answering
}

func (e *engine) host(name registry.Name) *host {
	h := e.hosts[name]
	if h == nil {
		h = &host{name: name, excluded: e.excludes(name)}
		e.hosts[name] = h
	}
	return h
}

func (e *engine) excludes(host registry.Name) bool {
	return slices.ContainsFunc(e.config.ExcludeHosts, host.Within)
}

// resolve sees to it that a host is looked up as well as this need asks. A failure is
// looked at again if it is old, or was accepted for a smaller need.
func (e *engine) resolve(h *host, need lookupNeed) {
	first, raised := h.need == needNone, need > h.need
	if !first && !e.has(lookupPatience) {
		return
	}
	h.need = max(h.need, need)
	switch {
	case h.excluded:
	case h.lookup != nil:
		if raised && h.lookup.priority == lowPriority {
			e.raisePriority(&h.lookup.query)
		}
	case first, h.failure != 0 && (raised || need > needOptional && e.now-h.failedAt > e.timeouts(failureHolds)):
		h.failure, h.overdue = 0, false
		e.lookUpHost(h, dns.TypeA, normalPriority)
	}
}

func (e *engine) raisePriority(q *query) {
	q.priority = normalPriority
	if q.list == &q.server.queues[lowPriority] {
		q.list.remove(q)
		e.enqueue(q)
	}
}

// lookup is the query for a host's A or AAAA records. AAAA follows A, so that a dead
// name keeps the resolver busy once and not twice.
type lookup struct {
	query
	engine *engine
	host   *host
	alias  *query // the question for its CNAME record, once that is asked
}

func (e *engine) lookUpHost(h *host, qtype uint16, p priority) {
	l := &lookup{engine: e, host: h}
	l.question, l.server, l.asker, l.priority = question{name: h.name, qtype: qtype, recurse: true}, e.resolvers.servers[0], l, p
	if h.need == needOptional && p == normalPriority {
		l.priority = lowPriority
	}
	h.lookup = l
	e.ask(&l.query)
}

func (l *lookup) read(_ *try, message []byte) reading { return l.engine.readLookup(message) }

func (e *engine) readLookup(message []byte) reading {
	code := classifyLookup(message)
	if code == 0 || code == registry.CodeEmptyLookup && !e.has(denialNeedsSOA) {
		return reading{kind: served}
	}
	return reading{failed, code}
}

func (l *lookup) standard() standard {
	e, h, f := l.engine, l.host, l.failures
	switch {
	case h.need == needOptional, h.failure != 0:
		return standard{tries: max(2, failuresNeeded(l.server.losses.share()+l.server.errors.share(), 1e-4))}
	case f == nil, !e.has(lookupSecondLook), f.latestCode == registry.CodeEmptyLookup && len(h.addresses) > 0:
		return standard{odds: expectedOdds}
	}
	lasting := e.timeouts(ordinaryLookup)
	if h.need == needPatient {
		lasting = e.timeouts(patientLookup)
	}
	if h.failedAt != 0 { // it has failed since an earlier lookup
		lasting -= f.since - max(h.failingSince, f.trustedSince)
	}
	return standard{odds: expectedOdds, lasting: lasting}
}

func (l *lookup) repeating() {
	e, h, f := l.engine, l.host, l.failures
	if f.latestCode == registry.CodeHostLookupFailed && l.qtype == dns.TypeA && l.alias == nil {
		// An alias whose target is broken fails as a whole, and shows only when asked for.
		l.alias = e.lookUp(h.name, dns.TypeCNAME, standard{tries: fewTries}, func(reply *dns.Msg) {
			if reply != nil && len(owned[*dns.CNAME](reply.Answer, h.name)) > 0 {
				h.alias = true
				e.endLookup(h)
			}
		})
	}
	if h.need > needOptional && l.qtype == dns.TypeA {
		e.resolvers.unresolved[h.name.Provider()] = struct{}{}
	}
	if h.need > needOptional && (f.tries >= 2 || len(h.addresses) > 0) {
		h.setOverdue()
	}
}

func (h *host) setOverdue() {
	if !h.overdue {
		h.overdue = true
		h.waiters.notify()
	}
}

func (l *lookup) concluded(r result) {
	e, h := l.engine, l.host
	if h.lookup != l {
		return
	}
	if r.message != nil {
		h.learn(parse(r.message))
		if l.failures != nil {
			delete(e.resolvers.unresolved, h.name.Provider())
		}
	} else {
		h.noteFailure(r, l.failures, e.now)
	}
	switch {
	case h.alias:
		e.endLookup(h)
	case l.qtype == dns.TypeA && (r.message != nil || r.failure == registry.CodeHostLookupFailed):
		e.lookUpHost(h, dns.TypeAAAA, repeatPriority)
	case r.message != nil && h.failure != 0 && !h.askedAgain: // its zone may have just come back
		h.failure, h.askedAgain = 0, true
		e.lookUpHost(h, dns.TypeA, repeatPriority)
	default:
		e.endLookup(h)
	}
}

func (e *engine) endLookup(h *host) {
	l := h.lookup
	h.lookup = nil
	if h.alias {
		h.failure = 0
	}
	if l != nil && !l.done {
		e.giveUp(&l.query, registry.CodeHostCNAME)
	}
	h.waiters.notify()
}

func (h *host) learn(reply *dns.Msg) {
	h.alias = h.alias || len(owned[*dns.CNAME](reply.Answer, h.name)) > 0
	// A new slice, since checks may be going through the old one.
	h.addresses = slices.Compact(slices.SortedFunc(slices.Values(slices.Concat(h.addresses, addressesIn(reply.Answer, h.name))), netip.Addr.Compare))
	if reply.Rcode == dns.RcodeNameError && !h.alias {
		h.missing, h.unregistered = true, unregisteredDomain(h.name, reply)
	}
}

func (h *host) noteFailure(r result, f *failures, now instant) {
	failure := registry.CodeResolverFailing
	switch r.failure {
	case registry.CodeTimeout, registry.CodeHostLookupFailed:
		failure = registry.CodeHostLookupFailed
	case registry.CodeEmptyLookup:
		failure = r.failure
	default:
	}
	// Some resolvers filter AAAA records, and then prove nothing.
	if h.failure != 0 || failure == registry.CodeEmptyLookup && len(h.addresses) > 0 {
		return
	}
	if h.failedAt == 0 {
		h.failingSince = now
		if f != nil {
			h.failingSince = f.since
		}
	}
	h.failure, h.failedAt = failure, now
}

// unregisteredDomain reads which zone denied a name. If that is a registry's
// zone, then the registrable domain above the name has no delegation.
func unregisteredDomain(name registry.Name, denial *dns.Msg) registry.Name {
	domain := name.Provider()
	for _, rr := range denial.Ns {
		zone := nameOf(rr.Header().Name)
		if isSOA(rr) && zone != registry.Root && domain.Parent().Within(zone) {
			return domain
		}
	}
	return ""
}

// targets returns the addresses to ask, as far as they are known.
func (h *host) targets(glue []netip.Addr) []netip.Addr {
	switch {
	case h.excluded, h.alias:
		return nil
	case len(glue) > 0:
		return glue[:min(len(glue), maxAddresses)]
	}
	return h.addresses[:min(len(h.addresses), maxAddresses)]
}

// obstacle returns what the lookup adds to the evidence of the addresses, or zero.
func (h *host) obstacle(glue []netip.Addr) registry.Code {
	switch {
	case h.excluded:
		return registry.CodeExcluded
	case h.alias:
		return registry.CodeHostCNAME
	case len(glue) > 0:
		return 0
	case h.lookup != nil:
		return registry.CodeCutShort
	case h.failure.State() == registry.Unchecked && h.failure != 0:
		return h.failure
	case len(h.addresses) > 0:
		return 0
	case h.missing:
		return registry.CodeHostNXDomain
	case h.failure != 0:
		return h.failure
	}
	return registry.CodeHostNoAddress
}
