package prober

import (
	"cmp"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/prober/internal/pace"
	"github.com/lamewatch/lamewatch/registry"
)

const dnsPort = 53

// server is one address that is asked, a name server's or a resolver's: its queues,
// its pace, and what this run has learnt of it.
type server struct {
	backlog
	address  netip.Addr
	endpoint netip.AddrPort // where packets go
	host     registry.Name  // the first host seen at this address
	barred   registry.Code  // why it must not be asked, if so
	family   *family        // nil for a resolver

	queues    [priorities]queryList
	scheduled bool  // it is in the ready queue, or will be put there
	timer     timer // for its next turn
	ports     sourcePorts

	meter, networkMeter, netRateMeter *pace.Meter
	netRate                           int
	booked                            bool // its next query already has its turn at the network's meters
	governor                          pace.Governor
	lastAskedAt                       instant

	replied    bool // in any way, even through an interceptor
	heard      bool // with a reply that is surely its own
	udpWorks   bool // with a whole reply over UDP
	portClosed bool // it has sent ICMP port unreachable, and never replied
	inService  bool // it has answered some question with authority, if only that for an address
	served     int  // how often it has done its job
	roundTrip  time.Duration

	falseError     registry.Code // the last error that it gave although it could have answered
	losses, errors failureRate   // of the tries that should have been answered

	// While it has served nothing: since when, and for how many queries, it has failed.
	failingSince   instant
	failingQueries int
	lateFailures   int // the tries that failed when a restart would have been over

	known           knownAnswers
	hold            hold
	unsendableUntil instant
	calls           *serverCalls // nil until needed, as it is for most

	isResolver  bool
	openLookups *atomic.Int32 // shared with the prober's other runs
}

// server returns the server at one of a host's addresses.
func (e *engine) server(address netip.Addr, host registry.Name) *server {
	if s := e.servers[address]; s != nil {
		return s
	}
	plain := address.Unmap()
	s := e.servers[plain]
	if s == nil {
		endpoint, redirected := e.config.Redirect[plain]
		if !redirected {
			endpoint = netip.AddrPortFrom(plain, dnsPort)
		}
		s = e.newServer(plain, endpoint)
		s.host, s.barred, s.family = host, e.config.reasonNotToAsk(plain), &e.families[familyIndex(plain)]
		if limit, found := e.config.netRateOf(plain); found {
			s.netRateMeter, s.netRate = e.limits.NetRate(limit.Net.Masked()), limit.Rate
		}
	}
	e.servers[address], e.servers[plain] = s, s
	return s
}

func (e *engine) newServer(address netip.Addr, endpoint netip.AddrPort) *server {
	s := &server{
		address:      address,
		endpoint:     netip.AddrPortFrom(endpoint.Addr().Unmap(), endpoint.Port()),
		ports:        sourcePorts{usual: e.random.Int32N(usualSockets)},
		meter:        e.limits.Meter(netip.PrefixFrom(address, address.BitLen())),
		networkMeter: e.limits.Meter(registry.NetworkOf(address)),
	}
	s.timer.owner = s
	return s
}

func (s *server) hasWork() bool {
	waiting := s.queues[repeatPriority].len + s.queues[normalPriority].len + s.queues[lowPriority].len
	return waiting > 0 && (!s.hold.stopsQueries() || s.hold.givenUp != 0)
}

func (s *server) nextQuery() *query {
	for i := range s.queues {
		if s.queues[i].len > 0 {
			return s.queues[i].pop()
		}
	}
	return nil
}

// erratic reports whether the server sheds load with errors, or has a bad back end.
func (s *server) erratic() bool { return s.falseError != 0 }

// tcpOnly reports whether the server has given whole replies, but never over UDP.
func (s *server) tcpOnly() bool { return s.known.len > 0 && !s.udpWorks }

// failsNeedlessly reports whether the server fails for domains that it serves, and
// more often than an ordinary path loses packets.
func (s *server) failsNeedlessly() bool { return s.losses.share()+s.errors.share() > 0.03 }

// noteRoundTrip keeps about the longest recent round trip. A resolver's depends on
// the name, so only its controls count.
func (s *server) noteRoundTrip(t *try, roundTrip time.Duration) {
	if t.via != tcp && (t.query.isControl() || !s.isResolver) {
		s.roundTrip = max(roundTrip, (7*s.roundTrip+roundTrip)/8)
	}
}

// noteContact takes any reply, even a truncated one.
func (e *engine) noteContact(s *server, message []byte) {
	s.replied, s.portClosed = true, false
	if s.heard || s.isResolver {
		return
	}
	if mayBeIntercepted(message) && e.has(interceptionRule) {
		s.family.intercepted = true
	} else {
		s.heard = true
		e.familyHeard(s)
	}
}

// noteReply learns what a whole reply says of its server.
func (e *engine) noteReply(t *try, r reading, message []byte) {
	s, first := t.server, !t.server.replied
	e.noteContact(s, message)
	if t.intercepted {
		return
	}
	s.udpWorks = s.udpWorks || t.via != tcp
	lost := e.lostBefore(t)
	s.losses.add(lost, 1)
	if first && s.family != nil {
		s.family.losses.add(lost, 1)
	}
	s.inService = s.inService || r.kind == served || r.kind == unclear
	if r.kind == served {
		e.noteServed(t)
	} else if s.served == 0 && !s.isResolver {
		if r.kind == unclear || !s.inService {
			s.known.keepOnly(t.question())
		}
		if s.inService && r.kind != failed {
			s.errors.add(0, 1)
		}
		if r.kind == unclear || !s.ports.answered && (r.kind == accepted || lost > 0) {
			s.ports.noteWorking(t, s.inService)
		}
	}
	normal := r.kind == served || !s.inService || r.kind != failed && rcode(message) == dns.RcodeSuccess
	if normal && !s.isResolver { // a resolver may answer from its cache although it is cut off
		e.noteNormal(s, t.sentAt)
	}
}

// lostBefore counts the earlier tries that a reply shows to have been lost by chance.
func (e *engine) lostBefore(answered *try) (lost int) {
	const most = 4 // a longer silence is likelier to have a cause
	answered.accounted = true
	since := max(answered.server.hold.endedAt, e.udp.unreliableUntil)
	for t := answered.earlier; t != nil && !t.accounted; t = t.earlier {
		t.accounted = true
		if t.server == answered.server && t.via != tcp && t.sentAt >= since {
			lost++
		}
	}
	return min(lost, most)
}

func (e *engine) noteServed(t *try) {
	s, errors := t.server, 0
	if f := t.query.failures; f != nil && f.errors.all > 0 {
		s.falseError = cmp.Or(f.commonestError().code, s.falseError)
		if f.since >= s.hold.endedAt {
			errors = int(f.errors.all)
		}
	}
	s.errors.add(errors, 1)
	s.served++
	if s.isResolver {
		return
	}
	if s.served == 1 {
		s.known.keepOnly(soaQuestion(t.query.name))
	} else if !t.query.isControl() {
		s.known.add(soaQuestion(t.query.name))
	}
	s.ports.noteWorking(t, true)
	if s.served == 1 && t.via != tcp {
		e.enrolWitness(s, t.query.name)
	}
}
