//go:build !linux

package socket

// SeesICMP says whether [Socket.Bounced] ever reports anything on this system.
// The BSDs report ICMP errors to connected sockets only.
const SeesICMP = false

func (s *Socket) tune(bool) error { return nil }

// Capacity returns how many replies may safely be outstanding. An overflow
// would go unseen here, so it is as many as the buffer surely holds.
func (s *Socket) Capacity() int { return s.buffer / maxPacket }

// Drops is always zero, since Capacity keeps the buffer from filling.
func (s *Socket) Drops() uint32 { return 0 }

// Bounced reports nothing on this system.
func (s *Socket) Bounced() []Packet { return nil }
