package lwz

import (
	"net"
	"net/netip"
	"runtime"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

const (
	batchSize     = 32
	receiveBuffer = 4 << 20 // the kernel may grant less
)

// socket moves datagrams in batches, with one system call for each on Linux.
type socket struct {
	conn    *net.UDPConn
	batched *ipv4.PacketConn // batches work alike for both families
	local   netip.Addr
}

func newSocket(conn *net.UDPConn) *socket {
	s := &socket{conn: conn, batched: ipv4.NewPacketConn(conn), local: addrOf(conn.LocalAddr())}
	_ = conn.SetReadBuffer(receiveBuffer)
	if s.local.IsUnspecified() {
		// A reply must leave from the address that its request came to. The
		// socket may be of either family or both, so one of these may fail.
		_ = s.batched.SetControlMessage(ipv4.FlagDst, true)
		_ = ipv6.NewPacketConn(conn).SetControlMessage(ipv6.FlagDst, true)
	}
	return s
}

// newBatch has room for more than a packet may hold once its UDP header is
// counted, so that a datagram cut off by the buffer is seen to be too large.
func newBatch() []ipv4.Message {
	control := len(ipv4.NewControlMessage(ipv4.FlagDst)) + len(ipv6.NewControlMessage(ipv6.FlagDst))
	batch := make([]ipv4.Message, batchSize)
	for i := range batch {
		batch[i] = ipv4.Message{Buffers: [][]byte{make([]byte, maxPacket)}, OOB: make([]byte, control)}
	}
	return batch
}

func (s *socket) receive(batch []ipv4.Message) ([]ipv4.Message, error) {
	count, err := s.batched.ReadBatch(batch, 0)
	if err != nil {
		return nil, err
	}
	return batch[:count], nil
}

// send skips a datagram that cannot be sent, since a client may have given a bad address.
func (s *socket) send(batch []ipv4.Message) {
	for len(batch) > 0 {
		sent := 0
		if runtime.GOOS == "linux" {
			sent, _ = s.batched.WriteBatch(batch, 0)
		} else if to, ok := batch[0].Addr.(*net.UDPAddr); ok {
			// Only Linux lets WriteBatch reach an IPv4 client through an IPv6 socket.
			_, _, _ = s.conn.WriteMsgUDP(batch[0].Buffers[0], batch[0].OOB, to)
		}
		batch = batch[max(sent, 1):]
	}
}

// destinationOf returns the address that a datagram came to.
func (s *socket) destinationOf(message *ipv4.Message) netip.Addr {
	if message.NN == 0 {
		return s.local
	}
	var control4 ipv4.ControlMessage
	var control6 ipv6.ControlMessage
	switch control := message.OOB[:message.NN]; {
	case control6.Parse(control) == nil && control6.Dst != nil:
		return addrOf(&net.UDPAddr{IP: control6.Dst})
	case control4.Parse(control) == nil && control4.Dst != nil:
		return addrOf(&net.UDPAddr{IP: control4.Dst})
	}
	return s.local
}

// sourceControl returns the control message that sends from an address, if one is needed.
func (s *socket) sourceControl(source netip.Addr) []byte {
	switch {
	case source == s.local:
		return nil
	case source.Is4():
		return (&ipv4.ControlMessage{Src: source.AsSlice()}).Marshal()
	}
	return (&ipv6.ControlMessage{Src: source.AsSlice()}).Marshal()
}

func addrOf(addr net.Addr) netip.Addr {
	if udp, ok := addr.(*net.UDPAddr); ok {
		return udp.AddrPort().Addr().Unmap()
	}
	return netip.Addr{}
}
