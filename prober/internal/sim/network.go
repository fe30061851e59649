package sim

import (
	"container/heap"
	"math"
	"math/rand/v2"
	"net/netip"
	"syscall"
	"time"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/prober/internal/transport"
	"github.com/lamewatch/lamewatch/registry"
)

// step is the least that a wait takes, as on a real machine.
const step = time.Millisecond

var start = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

// Network is the prober's view of an [Internet].
type Network struct {
	// NoICMP hides closed ports from shared sockets, as the BSDs do.
	NoICMP bool
	// Stopped is when the prober's process does not run, and its buffers overflow.
	Stopped Period
	// Sent, unless nil, is told of every query.
	Sent func(at time.Duration, to netip.Addr, name registry.Name, qtype uint16)

	in      *Internet
	random  *rand.Rand
	now     time.Duration
	events  events
	ports   int
	to      transport.Receiver
	Queries int
}

// Connect returns a network whose chance comes from the seed.
func (in *Internet) Connect(seed uint64) *Network {
	return &Network{in: in, random: rand.New(rand.NewPCG(seed, 53))}
}

// Now implements [transport.Network].
func (n *Network) Now() time.Duration { return n.now }

// Date implements [transport.Network].
func (n *Network) Date() time.Time { return start.Add(n.now) }

// SeesICMP implements [transport.Network].
func (n *Network) SeesICMP() bool { return !n.NoICMP }

// Wait implements [transport.Network].
func (n *Network) Wait(until time.Duration) {
	if len(n.events) > 0 {
		until = min(until, n.events[0].at)
	}
	n.now = max(until, n.now+step)
	if n.Stopped.holds(n.now) {
		n.now = n.Stopped.Until
	}
}

// Deliver implements [transport.Network].
func (n *Network) Deliver(to transport.Receiver) {
	n.to = to
	for len(n.events) > 0 && n.events[0].at <= n.now {
		next := n.events[0]
		heap.Pop(&n.events)
		next.do(next.at)
	}
}

func (n *Network) at(when time.Duration, do func(now time.Duration)) {
	n.events = append(n.events, event{when, do})
	heap.Fix(&n.events, len(n.events)-1)
}

type socket struct {
	*Network
	number, port int
	closed       bool
}

// Open implements [transport.Network].
func (n *Network) Open(_ netip.Addr, number int) (transport.Socket, error) {
	n.ports++
	return &socket{Network: n, number: number, port: n.ports}, nil
}

func (*socket) Capacity() int { return math.MaxInt32 }

func (s *socket) Close() error {
	if s.closed {
		return syscall.EBADF
	}
	s.closed = true
	return nil
}

func (s *socket) Send(packets []transport.Packet, failed func(index int)) {
	for i, packet := range packets {
		if s.closed || s.unroutable(packet.Peer) {
			failed(i)
			continue
		}
		query := append([]byte(nil), packet.Data...)
		// Packets leave a few microseconds apart, and now and then overtake each other.
		leaves := s.now + time.Duration(i)*5*time.Microsecond + time.Duration(s.random.Int64N(7000))
		s.carry(packet.Peer, query, false, s.port, leaves, func(reply []byte, at time.Duration) {
			switch {
			case s.closed:
			case s.Stopped.holds(at):
				s.to.Overflowed(1)
			case reply != nil:
				s.to.Received(s.number, transport.Packet{Peer: packet.Peer, Data: reply}, at)
			case !s.NoICMP:
				s.to.Bounced(s.number, transport.Packet{Peer: packet.Peer, Data: query})
			}
		})
	}
}

func (n *Network) unroutable(to netip.AddrPort) bool {
	return to.Addr().Is6() && n.in.Uplink.NoIPv6Route
}

// Exchange implements [transport.Network].
func (n *Network) Exchange(call transport.Call, done func(transport.Outcome)) {
	ended, connected := false, false
	end := func(outcome transport.Outcome) {
		if !ended {
			ended, outcome.Connected = true, connected
			done(outcome)
		}
	}
	if n.unroutable(call.To) {
		n.at(n.now, func(at time.Duration) { end(transport.Outcome{Failure: transport.Unsent, At: at}) })
		return
	}
	n.ports++
	reached := n.carry(call.To, call.Message, call.TCP, n.ports, n.now, func(reply []byte, at time.Duration) {
		connected = connected && reply != nil
		if reply == nil {
			end(transport.Outcome{Failure: transport.Refused, At: at})
		} else if call.Accept(reply) {
			end(transport.Outcome{Reply: reply, At: at})
		}
	})
	s := n.in.Servers[call.To.Addr()]
	connected = reached && (s == nil || s.TCP == Refuse)
	n.at(n.now+call.Timeout, func(at time.Duration) { end(transport.Outcome{Failure: transport.Silent, At: at}) })
}

// carry takes a query to its server, unless it is lost. If a reply or a rejection (nil) comes back, it calls back.
func (n *Network) carry(to netip.AddrPort, query []byte, tcp bool, port int, leaves time.Duration, back func(reply []byte, at time.Duration)) (reached bool) {
	x := &exchange{query: new(dns.Msg), tcp: tcp, port: port, random: n.random}
	if err := x.query.Unpack(query); err != nil {
		panic(err) // the prober made it
	}
	x.name, _ = registry.ParseName(x.query.Question[0].Name)
	x.qtype = x.query.Question[0].Qtype
	n.Queries++
	if n.Sent != nil {
		n.Sent(n.now, to.Addr(), x.name, x.qtype)
	}
	s := n.in.Servers[to.Addr()]
	oneWay, respond := n.route(to, s, x)
	if respond == nil {
		return false
	}
	n.at(leaves+oneWay, func(arrives time.Duration) {
		x.now = arrives
		r := respond()
		if r.reply == nil && !r.rejected {
			return
		}
		var reply []byte
		if r.reply != nil {
			r.reply.Compress = true
			reply, _ = r.reply.Pack() // its names are those of the query
		}
		jitter := time.Duration(n.random.Int64N(int64(oneWay)/4 + 1))
		n.at(arrives+r.delay+oneWay+jitter, func(at time.Duration) {
			if r.served && s.ServedAt == 0 && !n.Stopped.holds(at) {
				s.ServedAt = at
			}
			back(reply, at)
		})
	})
	return true
}

// route returns how long the way is and who answers, or nobody if the query is lost.
func (n *Network) route(to netip.AddrPort, s *Server, x *exchange) (oneWay time.Duration, respond func() response) {
	lost := func(share float64) bool {
		if x.tcp {
			share *= share // it sends again once within a timeout
		}
		return n.random.Float64() < share
	}
	for _, r := range n.in.Resolvers {
		if r.Address == to && !lost(r.Loss) {
			return step, func() response { return r.respond(n.in, x) }
		}
	}
	uplink := &n.in.Uplink
	switch {
	case s == nil:
		return 0, nil
	case uplink.Intercepted.holds(n.now):
		return step, func() response { return x.act(FromCache) }
	case !uplink.admits(flow{x.port, s.Address}, n.now), s.CutOff && uplink.Outage.holds(n.now), lost(uplink.Loss), lost(s.Loss):
		return 0, nil
	case x.tcp && s.TCP != Refuse:
		return s.RoundTrip / 2, func() response { return x.act(s.TCP) }
	case x.tcp:
		return s.RoundTrip, func() response { return s.respond(n.in, x) }
	}
	return s.RoundTrip / 2, func() response { return s.respond(n.in, x) }
}

type event struct {
	at time.Duration
	do func(now time.Duration)
}

// events is a heap, with the earliest first.
type events []event

func (h *events) Len() int           { return len(*h) }
func (h *events) Less(i, j int) bool { return (*h)[i].at < (*h)[j].at }
func (h *events) Swap(i, j int)      { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *events) Push(item any)      { *h = append(*h, item.(event)) } //nolint:errcheck // only events go in

func (h *events) Pop() any {
	last := len(*h) - 1
	(*h)[last], *h = event{}, (*h)[:last]
	return nil
}
