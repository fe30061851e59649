// Package sim is a simulated Internet for the prober's tests. It implements
// transport.Network on a clock of its own, so an hour takes moments, and all its
// chance comes from one seed. [Generate] draws whole Internets whose truth is known.
package sim

import (
	"fmt"
	"maps"
	"net/netip"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// Forever is the end of a [Period] that does not end.
const Forever = 1000 * time.Hour

// Period is a stretch of simulated time. The zero Period holds none.
type Period struct{ From, Until time.Duration }

func (p Period) holds(now time.Duration) bool { return p.From <= now && now < p.Until }

// Internet is everything beyond the prober's machine. It serves for one run.
type Internet struct {
	Servers   map[netip.Addr]*Server
	Hosts     map[registry.Name]*Host
	Resolvers []*Resolver
	Parent    *Server // the first of the registry's own servers

	// Delegated is the registry's live zone.
	Delegated map[registry.Name][]registry.Name
	Uplink    Uplink

	networks int
}

// Zone is the registry's zone.
const Zone registry.Name = "test"

// New returns an Internet with one resolver and the registry's server.
func New() *Internet {
	in := &Internet{Servers: map[netip.Addr]*Server{}, Hosts: map[registry.Name]*Host{}, Delegated: map[registry.Name][]registry.Name{}}
	in.AddResolver()
	in.Parent = in.AddParentServer()
	return in
}

// AddServer adds a healthy IPv4 server, in a network of its own.
func (in *Internet) AddServer() *Server {
	in.networks++
	return in.addServer(netip.AddrFrom4([4]byte{127, byte(1 + in.networks>>8), byte(in.networks), 1}))
}

// AddServer6 is AddServer for IPv6.
func (in *Internet) AddServer6() *Server {
	in.networks++
	return in.addServer(netip.MustParseAddr(fmt.Sprintf("fd53:0:%x::1", in.networks)))
}

func (in *Internet) addServer(address netip.Addr) *Server {
	s := &Server{Address: address, RoundTrip: 20 * time.Millisecond, Zones: map[registry.Name]Copy{}}
	in.Servers[address] = s
	return s
}

// AddHost gives a name the addresses of the servers.
func (in *Internet) AddHost(name registry.Name, servers ...*Server) *Host {
	in.Hosts[name] = &Host{Name: name, Servers: servers}
	return in.Hosts[name]
}

// AddParentServer adds a server of the registry's zone.
func (in *Internet) AddParentServer() *Server {
	s := in.AddServer()
	s.Parent = in.Delegated
	in.AddHost(registry.Name(fmt.Sprintf("ns%d.nic.example", in.networks)), s)
	return s
}

// AddResolver adds a healthy resolver.
func (in *Internet) AddResolver() *Resolver {
	r := &Resolver{Address: netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 53, byte(1 + len(in.Resolvers))}), 53), Delay: 30 * time.Millisecond}
	in.Resolvers = append(in.Resolvers, r)
	return r
}

// Register delegates a domain to hosts, without loading it on their servers.
func (in *Internet) Register(domain registry.Name, hosts ...*Host) registry.Delegation {
	d := registry.Delegation{Name: domain}
	in.Delegated[domain] = nil
	for _, h := range hosts {
		in.Delegated[domain] = append(in.Delegated[domain], h.Name)
		nameServer := registry.NameServer{Host: h.Name}
		if h.Name.Within(Zone) {
			nameServer.Glue = h.addresses()
		}
		d.NameServers = append(d.NameServers, nameServer)
	}
	return d
}

// Delegate is Register for a domain that all the hosts' servers have.
func (in *Internet) Delegate(domain registry.Name, hosts ...*Host) registry.Delegation {
	for _, h := range hosts {
		for _, s := range h.Servers {
			s.Zones[domain] = Copy{}
		}
	}
	return in.Register(domain, hosts...)
}

// Uplink is our own way to the name servers. The resolvers lie on our side of it.
type Uplink struct {
	Loss        float64
	Outage      Period // for the servers that are CutOff
	HidesZones  bool   // the resolvers then lose the zones of those servers' hosts too
	NoIPv6Route bool
	Intercepted Period // a resolver answers in every server's place

	// A stateful firewall has room for so many flows, and forgets those that are idle.
	Flows    int
	FlowIdle time.Duration

	flows     map[flow]time.Duration // when each was last used
	cleanedAt time.Duration
}

type flow struct {
	port int
	to   netip.Addr
}

// admits reports whether the firewall has, or can make, room for a flow.
func (u *Uplink) admits(f flow, now time.Duration) bool {
	if u.Flows == 0 {
		return true
	}
	if u.flows == nil {
		u.flows = map[flow]time.Duration{}
	}
	if now-u.cleanedAt >= time.Second/4 {
		u.cleanedAt = now
		maps.DeleteFunc(u.flows, func(_ flow, used time.Duration) bool { return now-used > u.FlowIdle })
	}
	_, known := u.flows[f]
	if !known && len(u.flows) >= u.Flows {
		return false
	}
	u.flows[f] = now
	return true
}
