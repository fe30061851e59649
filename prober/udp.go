package prober

import (
	"net/netip"
	"time"

	"github.com/lamewatch/lamewatch/prober/internal/pace"
	"github.com/lamewatch/lamewatch/prober/internal/transport"
	"github.com/lamewatch/lamewatch/registry"
)

const (
	// First tries go by a few sockets, which keeps batches large. Repeats use them all.
	usualSockets     = 2
	socketsPerFamily = 12
	sharedSockets    = 2 * socketsPerFamily // higher numbers belong to self-tests

	// The bounds of the number of queries in flight.
	minInFlight = 128
	maxInFlight = 48_000
)

// packetKey is a hash of a socket's number and a peer, and below it a DNS message ID.
type packetKey uint64

func keyOf(socket int32, peer netip.AddrPort, id uint16) packetKey {
	return packetKey(pace.Hash(peer.Addr(), peer.Port()+uint16(socket))<<16 | uint64(id))
}

// udpState is the shared sockets, and the tries that are out on them.
type udpState struct {
	sockets  [sharedSockets]udpSocket // IPv4, then IPv6
	expected map[packetKey]*try

	inFlight int
	window   int // how many may be in flight now
	capacity int // and ever

	// unreliableUntil is when we may last have lost replies ourselves. The silence of
	// an earlier try is no evidence.
	unreliableUntil instant
}

// udpSocket is opened when it is first needed, and sends its packets in batches.
type udpSocket struct {
	transport.Socket
	number  int32
	family  int
	tries   []*try
	packets []transport.Packet
	space   []byte
}

func (u *udpState) init() {
	u.expected = make(map[packetKey]*try)
	u.window, u.capacity = maxInFlight, maxInFlight
	for i := range u.sockets {
		u.sockets[i].number, u.sockets[i].family = int32(i), i/socketsPerFamily
	}
}

func (u *udpState) hasRoom() bool { return u.inFlight < u.window }

func (u *udpState) widenWindow() { u.window = min(u.window+u.window/128+1, u.capacity) }

func familyIndex(address netip.Addr) int {
	if address.Is4() {
		return 0
	}
	return 1
}

func (p *Prober) source(family int) netip.Addr {
	return [...]netip.Addr{p.config.Source4, p.config.Source6}[family]
}

// post adds a try to the next batch of one of its family's shared sockets.
func (e *engine) post(t *try, socket int32) {
	via := &e.udp.sockets[int32(familyIndex(t.server.endpoint.Addr()))*socketsPerFamily+socket]
	if w, isWitnessQuery := t.query.asker.(*witnessQuery); isWitnessQuery && e.has(newFlowTests) {
		via = &w.test.socket
	}
	id := e.expect(t, via.number)
	e.udp.inFlight++
	start := len(via.space)
	via.space = t.query.appendMessage(via.space, id)
	via.tries = append(via.tries, t)
	via.packets = append(via.packets, transport.Packet{Peer: t.server.endpoint, Data: via.space[start:]})
	if via.number >= sharedSockets {
		e.flushSocket(via)
	}
}

// expect gives a try a random ID that no other try has between its socket and its server.
func (e *engine) expect(t *try, socket int32) (id uint16) {
	const draws = 64 // after so many, nearly every ID is taken, and an old try must give up its own
	var holder *try
	for range draws {
		id = uint16(e.random.Uint32())
		t.key = keyOf(socket, t.server.endpoint, id)
		holder = e.udp.expected[t.key]
		if holder == nil {
			break
		}
	}
	if holder != nil {
		e.forget(holder)
	}
	e.udp.expected[t.key], t.socket, t.expected = t, socket, true
	return id
}

// forget stops waiting for a reply to a try.
func (e *engine) forget(t *try) {
	if t.expected {
		t.expected = false
		delete(e.udp.expected, t.key)
	}
	t.closeLookup()
}

func (e *engine) flush() {
	for i := range e.udp.sockets {
		e.flushSocket(&e.udp.sockets[i])
	}
}

func (e *engine) flushSocket(s *udpSocket) {
	if len(s.packets) == 0 {
		return
	}
	var unsent []*try
	if e.open(s) {
		s.Send(s.packets, func(i int) { unsent = append(unsent, s.tries[i]) })
	} else {
		unsent = append(unsent, s.tries...)
	}
	clear(s.tries)
	s.tries, s.packets, s.space = s.tries[:0], s.packets[:0], s.space[:0]
	for _, t := range unsent {
		e.forget(t)
		if t.inFlight {
			e.missed(t, registry.CodeCannotSend)
		}
	}
}

// open reports whether this machine has, or can open, the socket.
func (e *engine) open(s *udpSocket) bool {
	if s.Socket != nil {
		return true
	}
	opened, err := e.network.Open(e.source(s.family), int(s.number))
	if err != nil {
		return false
	}
	s.Socket = opened
	e.udp.capacity = min(e.udp.capacity, opened.Capacity())
	e.udp.window = min(e.udp.window, e.udp.capacity)
	return true
}

// tryOf returns the try that a packet's socket, peer and ID point to, if any.
func (u *udpState) tryOf(socket int, packet transport.Packet) *try {
	if len(packet.Data) < headerSize {
		return nil
	}
	t := u.expected[keyOf(int32(socket), packet.Peer, messageID(packet.Data))]
	if t == nil || t.socket != int32(socket) || t.server.endpoint != packet.Peer {
		return nil
	}
	return t
}

// question returns what the try asked.
func (t *try) question() question {
	asked := t.query.question
	asked.qtype = t.qtype
	return asked
}

// Received implements [transport.Receiver].
func (e *engine) Received(socket int, packet transport.Packet, at time.Duration) {
	if t := e.udp.tryOf(socket, packet); t != nil && t.question().isAnsweredBy(packet.Data) {
		e.now = max(e.now, at)
		e.forget(t)
		e.replied(t, packet.Data, at)
	}
}

// Bounced implements [transport.Receiver].
func (e *engine) Bounced(socket int, packet transport.Packet) {
	if t := e.udp.tryOf(socket, packet); t != nil && t.inFlight {
		e.forget(t)
		e.missed(t, registry.CodePortUnreachable)
	} else if s := e.servers[packet.Peer.Addr()]; s != nil && len(packet.Data) < headerSize {
		s.portClosed = !s.replied // RFC 792 lets the message quote none of the query
	}
}

// Overflowed implements [transport.Receiver].
func (e *engine) Overflowed(packets int) {
	e.counters.dropped.Add(uint64(packets))
	e.udp.window = min(max(e.udp.window/2, minInFlight), e.udp.capacity)
	e.udp.unreliableUntil = e.now
}
