package prober

import (
	"net/netip"

	"github.com/lamewatch/lamewatch/prober/internal/pace"
	"github.com/lamewatch/lamewatch/registry"
)

const (
	dnsPort = 53

	// maxLookups is how many lookups one resolver is given at once; Unbound and
	// BIND start to shed load at about a thousand.
	maxLookups = 512
)

// server is one address that is asked: its queue, its pace, and what this run has
// learnt of it.
type server struct {
	gate
	address  netip.Addr
	endpoint netip.AddrPort // where packets go
	host     registry.Name  // the first host seen at this address
	barred   registry.Code  // why it must not be asked, if so

	queue     queryList
	scheduled bool // it is in the ready queue, or an alarm will put it there
	inFlight  int
	own       *pace.Meter
	network   *pace.Meter
	booked    bool // its next query already has its turn at the network's meter
	governor  pace.Governor

	asked      bool
	witness    registry.Name // a domain that it answered for over UDP; empty if none, or if it has died since
	enrolled   bool          // that answer was surely its own, so it may be asked in roll calls
	hasReplied bool          // by any means, at any time
	udpWorks   bool          // it has given a whole reply over UDP
	portClosed bool          // it has bounced a query, and answered none
	loss       lossEstimate
	quiet      quiet

	unsendableUntil instant
	dialing         dialing
	traits          *traits

	resolver bool
	healthy  bool // for a resolver: it passed the last roll call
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
		s.host, s.barred = host, e.config.bars(plain)
	}
	e.servers[address], e.servers[plain] = s, s
	return s
}

func (e *engine) newServer(address netip.Addr, endpoint netip.AddrPort) *server {
	return &server{
		address:  address,
		endpoint: netip.AddrPortFrom(endpoint.Addr().Unmap(), endpoint.Port()),
		own:      e.limits.Meter(netip.PrefixFrom(address, address.BitLen())),
		network:  e.limits.Meter(pace.Network(address)),
	}
}

// answers reports whether the server is known to answer some queries.
func (s *server) answers() bool { return s.witness != "" || s.resolver }

func (s *server) hasWork() bool {
	return s.queue.len > 0 && !s.quiet.holds() && (!s.resolver || s.inFlight < maxLookups)
}

// lossEstimate is the share of a server's queries that were lost beyond doubt,
// because a later try of the same query was answered.
type lossEstimate struct{ lost, tries float32 }

func (l *lossEstimate) answeredAfter(misses uint8) {
	const memory = 0.99
	l.lost = l.lost*memory + float32(misses)
	l.tries = l.tries*memory + float32(misses) + 1
}

func (l *lossEstimate) share() float64 {
	// The ballast keeps one unlucky query from making a server look lossy.
	const ballast = 10
	return float64(l.lost / (l.tries + ballast))
}
