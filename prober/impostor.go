package prober

import "github.com/lamewatch/lamewatch/registry"

// mayBeImpostor reports whether a reply offers recursion and claims no authority.
// A lame server may give such a reply, and so does a middlebox that sends all of
// port 53 to a resolver. It is therefore doubted as silence is, and makes no witness.
func mayBeImpostor(message []byte) bool {
	return flags(message)&(flagAuthoritative|flagRecursionAvailable) == flagRecursionAvailable
}

// impostors is whether such replies have been seen.
type impostors bool

// explain adds to a complaint of silence what has replied instead, if anything.
func (seen impostors) explain(silence string) string {
	if seen {
		return silence + "; a resolver replies instead, so this network may intercept DNS"
	}
	return silence
}

// doubtReply holds a reply until other servers are known to speak for themselves.
func (e *engine) doubtReply(q *query, r result) {
	q.doubted, e.family(q.server).impostors = &r, true
	e.doubt(q, registry.CodeNotAuthoritative)
}

// weighReply decides a doubted reply after its roll call. While no server has
// spoken for itself it asks again, which gives the others time to.
func (e *engine) weighReply(q *query) {
	if f := e.family(q.server); f.heard || f.dark || q.tries >= fewTries {
		e.giveUp(q, q.miss)
	} else {
		e.tryAfter(e.timeout, q)
	}
}
