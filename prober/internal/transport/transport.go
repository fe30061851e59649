// Package transport is all that the prober's engine knows of the outside: a clock,
// UDP sockets and single exchanges. [System] is the real one, and package sim has another.
package transport

import (
	"net/netip"
	"time"
)

// Network is used by one goroutine, and only Wait blocks.
type Network interface {
	// Now reads a monotonic clock.
	Now() time.Duration
	// Date reads the calendar, which may be set while we run.
	Date() time.Time

	// Open binds a UDP socket to a new port. Its packets are delivered with the given number.
	Open(source netip.Addr, number int) (Socket, error)
	// SeesICMP reports whether such sockets learn of closed ports.
	SeesICMP() bool
	// Exchange starts a call. Deliver passes its outcome to done.
	Exchange(call Call, done func(Outcome))

	// Deliver passes on all that has arrived.
	Deliver(to Receiver)
	// Wait returns when something has arrived, or at the given time, or sooner.
	Wait(until time.Duration)
}

// Socket is an unconnected UDP socket.
type Socket interface {
	// Send calls failed with the index of each packet that could not be sent.
	Send(packets []Packet, failed func(index int))
	// Capacity returns how many replies may safely be outstanding.
	Capacity() int
	Close() error
}

// Receiver takes what arrives at the sockets.
type Receiver interface {
	// Received takes a packet, which it may keep.
	Received(socket int, packet Packet, at time.Duration)
	// Bounced takes a packet that met a closed port. Data is as much as ICMP quoted.
	Bounced(socket int, packet Packet)
	// Overflowed takes the number of packets that full buffers have lost.
	Overflowed(packets int)
}

// Packet is one datagram, and the address that it is to or from.
type Packet struct {
	Peer netip.AddrPort
	Data []byte
}

// Call is one query over a socket of its own.
type Call struct {
	From    netip.Addr
	To      netip.AddrPort
	TCP     bool
	Message []byte
	Timeout time.Duration           // for the connection, and again for the reply
	Accept  func(reply []byte) bool // called from any goroutine; other replies are ignored
}

// Outcome is how a [Call] ended.
type Outcome struct {
	Reply      []byte
	Failure    Failure
	Connected  bool
	Prohibited bool // it is Unsent, and ICMPv6 or a local rule said "administratively prohibited"
	At         time.Duration
}

// Failure says why a call brought no reply.
type Failure uint8

// The failures.
const (
	Silent  Failure = iota + 1
	Refused         // a closed port, or a connection that was reset
	Unsent          // no route, or the like
)
