//go:build !linux

package transport

// seesICMP says whether a shared socket sees ICMP errors on this system.
// The BSDs report ICMP errors to connected sockets only.
const seesICMP = false

// setOptions has nothing to do. Only Linux has options for ICMP errors and for a larger buffer.
func (s *udpSocket) setOptions(bool) error { return nil }

// Capacity returns how many replies may safely be outstanding. An overflow
// would go unseen here, so it is as many as the buffer surely holds.
func (s *udpSocket) Capacity() int { return s.buffer / maxPacket }

// Drops is always zero, since Capacity keeps the buffer from filling.
func (s *udpSocket) Drops() uint32 { return 0 }

// Bounced returns the packets that ICMP "port unreachable" has come back for: none on this system.
func (s *udpSocket) Bounced() []Packet { return nil }
