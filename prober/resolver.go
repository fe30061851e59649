package prober

import (
	"slices"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// lookUp asks the resolvers. Without a reply, the failure is CodeHostLookupFailed
// if the name is to blame, and CodeResolverFailing if the resolvers may be.
func (e *engine) lookUp(name registry.Name, qtype uint16, patience patience, done func(*dns.Msg, registry.Code)) {
	e.ask(&query{
		question: question{name: name, qtype: qtype, recurse: true},
		server:   e.nextResolver(),
		patience: patience,
		asker: askerFunc(func(_ *query, r result) {
			failure := registry.CodeResolverFailing
			if r.failure == registry.CodeTimeout || r.failure == registry.CodeHostLookupFailed {
				failure = registry.CodeHostLookupFailed
			}
			done(parse(r.message), failure)
		}),
	})
}

// nextResolver shares lookups among the resolvers that work.
func (e *engine) nextResolver() *server {
	w := &e.watch
	for range w.resolvers {
		w.resolverTurn = (w.resolverTurn + 1) % len(w.resolvers)
		if w.resolvers[w.resolverTurn].healthy {
			break
		}
	}
	return w.resolvers[w.resolverTurn]
}

// relieveResolvers moves the lookups that wait for a failed resolver to the others.
func (e *engine) relieveResolvers() {
	for _, s := range e.watch.resolvers {
		if s.healthy || e.watch.resolversDark {
			continue
		}
		s.queue.drain(func(q *query) {
			if q.via == tcp { // it holds one of this resolver's connections
				s.queue.push(q)
			} else {
				e.enqueue(q)
			}
		})
	}
}

// resolverAnswered reports whether a reply says what a name has, or that it has
// nothing. A server that does not recurse says neither, and nor does a referral
// (RFC 2308 section 2.2).
func resolverAnswered(message []byte) bool {
	reply := parse(message)
	if reply == nil || errorCode(reply.Rcode) != 0 || !reply.RecursionAvailable && !reply.Authoritative {
		return false
	}
	isSOA := func(rr dns.RR) bool { return rr.Header().Rrtype == dns.TypeSOA }
	return reply.Rcode == dns.RcodeNameError || len(reply.Answer) > 0 || len(reply.Ns) == 0 || slices.ContainsFunc(reply.Ns, isSOA)
}

// lookupFailure says who is to blame for a reply that is no answer.
func lookupFailure(message []byte) registry.Code {
	if rcode(message) == dns.RcodeServerFailure {
		return registry.CodeHostLookupFailed
	}
	return registry.CodeResolverFailing
}
