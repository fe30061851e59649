package transport

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/net/ipv4"
)

const (
	// batchSize is the most packets that one system call moves.
	batchSize = 64

	// maxPacket is well above the 1,232 octets that the prober ever invites.
	maxPacket     = 2048
	wantedBuffer  = 16 << 20
	smallestGrant = 64 << 10
)

// udpSocket is an unconnected UDP socket. One goroutine may call Receive while
// another calls the other methods.
type udpSocket struct {
	conn   *net.UDPConn
	raw    syscall.RawConn
	batch  *ipv4.PacketConn // its batch calls serve IPv6 as well
	buffer int              // the receive buffer that was asked for and not refused

	drops      uint32      // the kernel's count, when last read
	backlogged atomic.Bool // a whole batch has been found waiting since then

	bounced [2][512]byte // for an ICMP error and its control message
	in, out []ipv4.Message
	peers   [batchSize]net.UDPAddr
	peerIPs [batchSize][16]byte
}

// openUDP binds a socket to a random port of local, whose family it takes.
func openUDP(local netip.Addr) (*udpSocket, error) {
	network := "udp4"
	if local.Is6() {
		network = "udp6"
	}
	conn, err := net.ListenUDP(network, net.UDPAddrFromAddrPort(netip.AddrPortFrom(local, 0)))
	if err != nil {
		return nil, err
	}
	s := &udpSocket{conn: conn, batch: ipv4.NewPacketConn(conn), buffer: wantedBuffer}
	// The BSDs refuse a size above their limit, where Linux grants what it can.
	for conn.SetReadBuffer(s.buffer) != nil && s.buffer > smallestGrant {
		s.buffer /= 2
	}
	s.raw, err = conn.SyscallConn()
	if err == nil {
		err = s.setOptions(local.Is6())
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("set up socket: %w", err), conn.Close())
	}
	s.in, s.out = make([]ipv4.Message, batchSize), make([]ipv4.Message, batchSize)
	space := make([]byte, batchSize*maxPacket)
	for i := range batchSize {
		s.in[i].Buffers = [][]byte{space[i*maxPacket:][:maxPacket]}
		s.out[i] = ipv4.Message{Buffers: make([][]byte, 1), Addr: &s.peers[i]}
	}
	return s, nil
}

// Send implements [Socket].
func (s *udpSocket) Send(packets []Packet, failed func(index int)) {
	for start := 0; start < len(packets); start += batchSize {
		s.sendBatch(packets[start:min(start+batchSize, len(packets))], func(i int) { failed(start + i) })
	}
}

func (s *udpSocket) sendBatch(packets []Packet, failed func(index int)) {
	for i, packet := range packets {
		s.peerIPs[i] = packet.Peer.Addr().As16()
		s.peers[i] = net.UDPAddr{IP: s.peerIPs[i][:], Port: int(packet.Peer.Port()), Zone: packet.Peer.Addr().Zone()}
		s.out[i].Buffers[0] = packet.Data
	}
	// An ICMP error for an earlier packet fails the next send, whatever its
	// destination, so only an error that repeats belongs to the packet at hand.
	const attempts = 4
	for next, refusals := 0, 0; next < len(packets); {
		sent, _ := s.batch.WriteBatch(s.out[next:len(packets)], 0)
		switch {
		case sent > 0:
			next, refusals = next+sent, 0
		case refusals == attempts-1:
			failed(next)
			next, refusals = next+1, 0
		default:
			refusals++
		}
	}
}

// Receive waits for packets, which the caller may keep. It returns none once
// the socket is closed.
func (s *udpSocket) Receive() []Packet {
	for {
		count, err := s.batch.ReadBatch(s.in, 0)
		switch {
		case err == nil && count > 0:
			if count == batchSize {
				s.backlogged.Store(true)
			}
			return copyPackets(s.in[:count])
		case errors.Is(err, net.ErrClosed):
			return nil
		case !errors.Is(err, syscall.ECONNREFUSED):
			// Errors here echo ICMP messages and pass; the pause is for one that does not.
			time.Sleep(100 * time.Microsecond)
		}
	}
}

func copyPackets(messages []ipv4.Message) []Packet {
	size := 0
	for i := range messages {
		size += messages[i].N
	}
	packets, space := make([]Packet, len(messages)), make([]byte, size)
	for i := range messages {
		n := copy(space, messages[i].Buffers[0][:messages[i].N])
		packets[i].Data, space = space[:n:n], space[n:]
		if peer, ok := messages[i].Addr.(*net.UDPAddr); ok {
			from := peer.AddrPort()
			packets[i].Peer = netip.AddrPortFrom(from.Addr().Unmap(), from.Port())
		}
	}
	return packets
}

// Close closes the socket, and ends a waiting Receive.
func (s *udpSocket) Close() error { return s.conn.Close() }
