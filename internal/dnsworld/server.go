package dnsworld

import (
	"errors"
	"io"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"

	"github.com/miekg/dns"
)

var (
	loopback4 = netip.AddrFrom4([4]byte{127, 0, 0, 1})
	loopback6 = netip.IPv6Loopback()
)

// Server is one DNS server, on UDP and TCP.
type Server struct {
	Addr   netip.Addr     // what DNS records say; each IPv4 server has a /24 to itself
	Listen netip.AddrPort // where it really is

	world      *World
	healthy    dns.Handler
	handler    atomic.Pointer[dns.Handler]
	faulty     atomic.Bool // it has a behaviour
	udpQueries atomic.Int64
	tcpQueries atomic.Int64

	mu       sync.Mutex // guards the sockets
	udp, tcp io.Closer  // nil while the port is closed
	reserved io.Closer  // keeps a closed UDP port from being given to someone else
}

// AddServer starts a name server that no name points to yet. When healthy, it is
// authoritative for every domain of the world and refuses all other names.
func (w *World) AddServer(behaviours ...Behaviour) *Server {
	s := w.start(loopback4, dns.HandlerFunc(w.answer))
	s.Set(behaviours...)
	return s
}

// AddServer6 is [World.AddServer] on ::1, of which a world can have only one. It
// returns nil on a machine without that address.
func (w *World) AddServer6(behaviours ...Behaviour) *Server {
	probe, err := net.ListenUDP("udp6", &net.UDPAddr{IP: net.IPv6loopback})
	if err != nil {
		return nil
	}
	_ = probe.Close()
	s := w.start(loopback6, dns.HandlerFunc(w.answer))
	s.Set(behaviours...)
	return s
}

func (w *World) start(ip netip.Addr, healthy dns.Handler) *Server {
	healthy = withEDNS(healthy)
	s := &Server{Addr: ip, world: w, healthy: healthy}
	s.handler.Store(&healthy)

	// The port that the kernel picks for UDP may be taken for TCP.
	var err error
	for range 20 {
		s.Listen = netip.AddrPortFrom(ip, 0)
		err = s.open()
		if err == nil {
			break
		}
		s.close()
	}
	w.fail(err)

	w.mu.Lock()
	defer w.mu.Unlock()
	if n := len(w.servers); ip.Is4() {
		s.Addr = netip.AddrFrom4([4]byte{127, byte(64 + n>>8), byte(n), 53})
	}
	w.servers = append(w.servers, s)
	return s
}

// Set replaces the server's behaviours. A query passes through them in order,
// and what they let through gets the healthy answer. Closed ports stay closed.
func (s *Server) Set(behaviours ...Behaviour) {
	handler := chain(behaviours, s.healthy)
	s.handler.Store(&handler)
	s.faulty.Store(len(behaviours) > 0)
}

func (s *Server) isHealthy() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.udp != nil && !s.faulty.Load()
}

// Fix makes the server healthy, and opens its ports.
func (s *Server) Fix() {
	s.Set()
	s.world.fail(s.open())
}

// Queries returns how many queries have arrived over UDP and over TCP.
func (s *Server) Queries() (udp, tcp int) {
	return int(s.udpQueries.Load()), int(s.tcpQueries.Load())
}

// ClosePort makes UDP queries meet ICMP port unreachable, and refuses TCP.
func (s *Server) ClosePort() {
	s.close()
	s.mu.Lock()
	defer s.mu.Unlock()
	// A connected socket holds the port, but takes packets only from its peer.
	self := net.UDPAddrFromAddrPort(s.Listen)
	if conn, err := net.DialUDP("udp", self, self); err == nil {
		s.reserved = conn
	}
}

// CloseTCP refuses TCP connections.
func (s *Server) CloseTCP() {
	s.mu.Lock()
	defer s.mu.Unlock()
	release(&s.tcp)
}

func (s *Server) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	release(&s.udp)
	release(&s.tcp)
	release(&s.reserved)
}

func release(socket *io.Closer) {
	if *socket != nil {
		_ = (*socket).Close()
		*socket = nil
	}
}

// open listens on whichever of the two ports is closed.
func (s *Server) open() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	release(&s.reserved)
	if s.udp == nil {
		conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(s.Listen))
		if err != nil {
			return err
		}
		if s.Listen.Port() == 0 {
			s.Listen, err = netip.ParseAddrPort(conn.LocalAddr().String())
			if err != nil {
				return errors.Join(err, conn.Close())
			}
		}
		_ = conn.SetReadBuffer(4 << 20) // best effort: a smaller buffer only loses more of a burst
		s.udp = conn
		s.serve(&dns.Server{PacketConn: conn}, &s.udpQueries)
	}
	if s.tcp == nil {
		listener, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(s.Listen))
		if err != nil {
			return err
		}
		s.tcp = listener
		s.serve(&dns.Server{Listener: listener}, &s.tcpQueries)
	}
	return nil
}

// serve answers queries until the server's socket is closed.
func (s *Server) serve(server *dns.Server, queries *atomic.Int64) {
	server.Handler = dns.HandlerFunc(func(w dns.ResponseWriter, query *dns.Msg) {
		queries.Add(1)
		if len(query.Question) == 1 {
			(*s.handler.Load()).ServeDNS(w, query)
		}
	})
	go func() { _ = server.ActivateAndServe() }()
}
