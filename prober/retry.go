package prober

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// patience is how hard a query is tried.
type patience uint8

const (
	ordinary patience = iota // a few tries, or many at a server that answers other queries
	generous                 // many tries at any server
	brief                    // a few tries at any server, for what is not a verdict
	tcpOnly                  // as brief, over TCP
	once                     // a control: one try that counts
	rollCall                 // one try, which needs no roll call to count
)

const (
	fewTries  = 3
	manyTries = 12
	mostTries = 30

	// lookupErrors is how often a resolver must give an error. With the pauses, that
	// outlasts the five seconds for which resolvers remember a failure.
	lookupErrors = 4

	// The chance that a healthy server's silence was mere loss, on its path or on
	// ours. The second is laxer so that the Internet's usual 2% needs no fourth try.
	serverLossRisk = 1e-8
	ownLossRisk    = 1e-5

	// unsendableFor is how many timeouts pass before an address with no route is tried again.
	unsendableFor = 15
)

func (q *query) isControl() bool { return q.patience >= once }

// weigh counts a miss that is known not to be the prober's own fault, and then
// tries again or gives up.
func (e *engine) weigh(q *query) {
	s, code := q.server, q.miss
	if q.via == tcp && !q.truncated && q.patience != tcpOnly {
		code = registry.CodeTimeout // TCP was only a second witness, and its failure adds nothing
	}
	if code == registry.CodeCannotSend && q.patience != once {
		if q.unsent++; q.unsent < fewTries {
			e.tryAfter(e.timeout/4, q)
			return
		}
		if q.via != tcp {
			s.unsendableUntil = e.now + unsendableFor*e.timeout
		}
		e.giveUp(q, code)
		return
	}
	q.misses++
	q.worst = moreTelling(q.worst, code)
	if s.quiet.heardAt < q.sentAt {
		e.checkOn(s)
	}
	if final := e.verdictOnSilence(q); final != 0 {
		e.giveUp(q, final)
		return
	}
	q.via, q.truncated = e.nextCarrier(q), false
	e.tryAfter(e.retryDelay(q), q)
}

func moreTelling(a, b registry.Code) registry.Code {
	return registry.Strongest([]registry.Evidence{{Code: a}, {Code: b}}).Code
}

// verdictOnSilence returns what q's misses amount to, or zero if they are too few.
func (e *engine) verdictOnSilence(q *query) registry.Code {
	s := q.server
	if q.misses < e.triesDue(q) {
		return 0
	}
	if q.miss == registry.CodeResolverFailing {
		return q.miss
	}
	if e.mayBeLoss(q) {
		if q.misses < mostTries {
			return 0
		}
		return registry.CodeTooLossy
	}
	if q.worst == registry.CodeTimeout && s.portClosed {
		// Hosts limit their ICMP messages, so most queries to a closed port just vanish.
		return registry.CodePortUnreachable
	}
	return q.worst
}

func (e *engine) mayBeLoss(q *query) bool {
	chance := func(loss lossEstimate) float64 { return math.Pow(loss.share(), float64(q.misses)) }
	return q.misses >= manyTries && chance(q.server.loss) > serverLossRisk ||
		q.worst == registry.CodeTimeout && !q.isControl() && chance(e.family(q.server).loss) > ownLossRisk
}

func (e *engine) triesDue(q *query) uint8 {
	switch {
	case q.patience == once, q.patience == brief && q.miss == registry.CodeHostLookupFailed:
		return 1
	case q.miss == registry.CodeResolverFailing, q.miss == registry.CodeHostLookupFailed && q.patience != generous:
		return lookupErrors
	case q.patience >= brief:
		return fewTries
	case e.family(q.server).dark && !q.server.resolver:
		return 1
	case q.patience == generous || q.server.hasReplied || q.server.resolver:
		return manyTries
	}
	return fewTries
}

func (e *engine) nextCarrier(q *query) carrier {
	s := q.server
	switch {
	case q.patience == tcpOnly:
		return tcp
	case q.misses == 1 && !e.seesICMP && !s.answers() && !s.dialing.triedConnected:
		s.dialing.triedConnected = true
		return connectedUDP
	case q.misses < fewTries || q.via == tcp || e.now < s.dialing.hopelessUntil:
		return sharedUDP
	case q.misses%fewTries == 0 && s.dialing.open < dialsPerServer:
		return tcp
	case q.misses == manyTries-1 && !q.triedTCP:
		return tcp // the last chance is worth waiting for
	}
	return sharedUDP
}

// retryDelay spreads the first tries out, to outlast a restart or a burst of loss.
// It is random so that the same queries do not meet a rate limit together again.
func (e *engine) retryDelay(q *query) time.Duration {
	delay := e.timeout
	if q.misses >= fewTries && q.miss != registry.CodeHostLookupFailed {
		delay /= 8
	}
	return delay + rand.N(e.timeout/8+1)
}
