package prober

import (
	cryptorand "crypto/rand"
	"errors"
	"math/rand/v2"
	"net/netip"
	"sync"

	"github.com/lamewatch/lamewatch/prober/internal/socket"
	"github.com/lamewatch/lamewatch/registry"
)

const (
	socketsPerFamily = 4

	// The bounds of the number of queries in flight. The upper keeps most of each
	// socket's IDs free, and so hard to guess.
	minInFlight = 128
	maxInFlight = 48_000
)

// packetKey is a socket's number and a DNS message ID.
type packetKey uint32

func keyOf(socketNumber int, id uint16) packetKey { return packetKey(socketNumber)<<16 | packetKey(id) }

// datagrams is the shared sockets, and the queries that are out on them.
type datagrams struct {
	sockets  [2 * socketsPerFamily]*socket.Socket // IPv4, then IPv6; each opened when first needed
	outboxes [2]outbox
	arrivals chan arrival
	closing  chan struct{}
	readers  sync.WaitGroup

	byKey    map[packetKey]*query
	inFlight queryList // oldest first
	window   int       // how many may be in flight now
	capacity int       // and ever
	ids      *rand.ChaCha8
}

// outbox is the next batch of one address family.
type outbox struct {
	turn    int // which of the family's sockets it will leave by
	queries []*query
	packets []socket.Packet
	space   []byte
}

type arrival struct {
	socketNumber int
	packets      []socket.Packet
	at           instant
}

func (d *datagrams) init() {
	var seed [32]byte
	_, _ = cryptorand.Read(seed[:]) // documented never to fail
	d.ids = rand.NewChaCha8(seed)
	d.byKey = make(map[packetKey]*query)
	d.arrivals, d.closing = make(chan arrival, 1024), make(chan struct{})
	d.window, d.capacity = maxInFlight, maxInFlight
}

func (d *datagrams) close() (err error) {
	close(d.closing)
	for _, s := range d.sockets {
		if s != nil {
			err = errors.Join(err, s.Close())
		}
	}
	d.readers.Wait()
	return err
}

func familyIndex(address netip.Addr) int {
	if address.Is4() {
		return 0
	}
	return 1
}

// post adds q to the next batch, under an ID that no other query on its socket has.
func (e *engine) post(q *query) {
	d, family := &e.udp, familyIndex(q.server.endpoint.Addr())
	box := &d.outboxes[family]
	var id uint16
	for taken := true; taken; _, taken = d.byKey[q.key] {
		id = uint16(d.ids.Uint64())
		q.key = keyOf(family*socketsPerFamily+box.turn, id)
	}
	d.byKey[q.key] = q
	d.inFlight.push(q)

	start := len(box.space)
	box.space = q.appendMessage(box.space, id)
	box.queries = append(box.queries, q)
	box.packets = append(box.packets, socket.Packet{Peer: q.server.endpoint, Data: box.space[start:]})
	if len(box.packets) == socket.Batch {
		e.flush()
	}
}

func (e *engine) flush() {
	for family := range e.udp.outboxes {
		box := &e.udp.outboxes[family]
		if len(box.packets) == 0 {
			continue
		}
		unsent := func(i int) { e.land(box.queries[i]); e.missed(box.queries[i], registry.CodeCannotSend) }
		if s := e.socket(family*socketsPerFamily + box.turn); s != nil {
			s.Send(box.packets, unsent)
		} else {
			for i := range box.queries {
				unsent(i)
			}
		}
		clear(box.queries)
		*box = outbox{(box.turn + 1) % socketsPerFamily, box.queries[:0], box.packets[:0], box.space[:0]}
	}
}

// socket returns a shared socket, or nil if this machine cannot open it.
func (e *engine) socket(number int) *socket.Socket {
	d := &e.udp
	if d.sockets[number] != nil {
		return d.sockets[number]
	}
	s, err := socket.Open(e.source(number / socketsPerFamily))
	if err != nil {
		return nil
	}
	d.sockets[number], d.capacity = s, min(d.capacity, s.Capacity())
	d.window = min(d.window, d.capacity)
	d.readers.Go(func() {
		for packets := s.Receive(); packets != nil; packets = s.Receive() {
			select {
			case d.arrivals <- arrival{number, packets, e.clock()}:
			case <-d.closing:
				return
			}
		}
	})
	return s
}

func (p *Prober) source(family int) netip.Addr {
	return [...]netip.Addr{p.config.Source4, p.config.Source6}[family]
}

// land takes a query out of flight.
func (e *engine) land(q *query) {
	delete(e.udp.byKey, q.key)
	e.udp.inFlight.remove(q)
}

// awaiting returns the query that a packet's ID and peer point to, if any.
func (d *datagrams) awaiting(socketNumber int, packet socket.Packet) *query {
	if len(packet.Data) < headerSize {
		return nil
	}
	if q := d.byKey[keyOf(socketNumber, messageID(packet.Data))]; q != nil && q.server.endpoint == packet.Peer {
		return q
	}
	return nil
}

func (e *engine) receive(batch arrival) {
	e.now = max(e.now, batch.at)
	for _, packet := range batch.packets {
		if q := e.udp.awaiting(batch.socketNumber, packet); q != nil && q.isAnsweredBy(packet.Data) {
			e.land(q)
			e.replied(q, packet.Data, batch.at)
		}
	}
}

// inspectSockets asks the kernel about closed ports and overflowing buffers.
func (e *engine) inspectSockets() {
	d, drops := &e.udp, uint32(0)
	for number, s := range d.sockets {
		if s == nil {
			continue
		}
		drops += s.Drops()
		for _, packet := range s.Bounced() {
			if q := d.awaiting(number, packet); q != nil {
				e.land(q)
				e.missed(q, registry.CodePortUnreachable)
			} else if target := e.servers[packet.Peer.Addr()]; target != nil && len(packet.Data) < headerSize {
				target.portClosed = !target.answers() // RFC 792 lets the message quote none of the query
			}
		}
	}
	if drops == 0 {
		d.window = min(d.window+d.window/128+1, d.capacity)
		return
	}
	e.counters.dropped.Add(uint64(drops))
	d.window = min(max(d.window/2, minInFlight), d.capacity)
	e.watch.distrust(e.now)
}

func (e *engine) expire() {
	for q := e.udp.inFlight.first; q != nil && q.sentAt+e.timeout <= e.now; q = e.udp.inFlight.first {
		e.land(q)
		e.missed(q, registry.CodeTimeout)
	}
}
