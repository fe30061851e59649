// Package dnsworld runs a small DNS on loopback, for the demo and for tests: a
// resolver, the server of one parent zone, and name servers whose behaviour can
// be changed while they run.
//
// It needs no root and only 127.0.0.1, so every server listens on a port of its
// own. DNS records name a server by a nominal address in 127.64.0.0/10, and
// [World.Redirect] tells a prober where that address really is.
package dnsworld

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"sync"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// World is a running DNS. Its methods are safe for concurrent use.
type World struct {
	Zone     registry.Name
	Resolver *Server
	Parent   *Server // serves Zone, and refers to its domains

	onError func(error)

	mu      sync.RWMutex
	err     error
	servers []*Server
	hosts   map[registry.Name]host
	domains map[registry.Name]Domain
	names   map[registry.Name]bool // the hosts, and every name above them
}

// host is what the DNS says of a name server's name.
type host struct {
	addresses []netip.Addr
	glue      []netip.Addr
	alias     registry.Name
}

// Domain is a delegation in the world's zone.
type Domain struct {
	Name      registry.Name
	Hosts     []registry.Name // the first is the SOA's MNAME
	DS        []registry.DS
	Registrar string
	Contact   string
}

// New starts a world whose zone has no domains yet.
func New(zone registry.Name) (*World, error) {
	w := &World{
		Zone:    zone,
		hosts:   map[registry.Name]host{},
		domains: map[registry.Name]Domain{},
		names:   map[registry.Name]bool{},
	}
	w.Resolver = w.start(loopback4, dns.HandlerFunc(w.resolve))
	w.Parent = w.start(loopback4, dns.HandlerFunc(w.refer))
	w.SetHost(w.parentHost(), w.Parent.Addr)
	if err := w.Err(); err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

// TB is the part of testing.TB that a world uses.
type TB interface {
	Cleanup(func())
	Error(args ...any)
	Fatal(args ...any)
}

// ForTest starts an empty world for the zone "test". It ends with the test, and
// fails the test if a server cannot listen.
func ForTest(t TB) *World {
	w, err := New("test")
	if err != nil {
		t.Fatal(err)
	}
	w.onError = func(err error) { t.Error(err) }
	t.Cleanup(w.Close)
	return w
}

// Err returns the first failure to open a port. The methods that build a world
// leave their errors here, so that a world reads as a description.
func (w *World) Err() error {
	w.mu.RLock()
	defer w.mu.RUnlock()
	return w.err
}

func (w *World) fail(err error) {
	if err == nil {
		return
	}
	err = fmt.Errorf("start a DNS server on loopback: %w", err)
	w.mu.Lock()
	w.err = cmp.Or(w.err, err)
	w.mu.Unlock()
	if w.onError != nil {
		w.onError(err)
	}
}

// Close stops every server.
func (w *World) Close() {
	for _, s := range w.allServers() {
		s.close()
	}
}

func (w *World) allServers() []*Server {
	w.mu.RLock()
	defer w.mu.RUnlock()
	return slices.Clone(w.servers)
}

// AllowNets returns the networks of the nominal addresses. They leave out 127.0.0.1,
// which can so stand for an address that must not be asked.
func (*World) AllowNets() []netip.Prefix {
	return []netip.Prefix{netip.MustParsePrefix("127.64.0.0/10"), netip.PrefixFrom(loopback6, 128)}
}

// Redirect maps the nominal address of each server started so far to where it listens.
func (w *World) Redirect() map[netip.Addr]netip.AddrPort {
	redirect := map[netip.Addr]netip.AddrPort{}
	for _, s := range w.allServers() {
		redirect[s.Addr] = s.Listen
	}
	return redirect
}

// AddHost starts a name server and gives it a name.
func (w *World) AddHost(name registry.Name, behaviours ...Behaviour) *Server {
	s := w.AddServer(behaviours...)
	w.SetHost(name, s.Addr)
	return s
}

// SetHost makes a name exist with the given addresses, if any. A name within the
// world's zone gets the same addresses as glue.
func (w *World) SetHost(name registry.Name, addresses ...netip.Addr) {
	w.editHost(name, func(h *host) {
		*h = host{addresses: addresses}
		if name.Within(w.Zone) {
			h.glue = addresses
		}
	})
}

// SetGlue changes what the parent zone says of a host, and not what the resolver says.
func (w *World) SetGlue(name registry.Name, glue ...netip.Addr) {
	w.editHost(name, func(h *host) { h.glue = glue })
}

// SetAlias makes a name a CNAME for target, which need not exist.
func (w *World) SetAlias(name, target registry.Name) {
	w.editHost(name, func(h *host) { h.alias, h.addresses = target, nil })
}

func (w *World) editHost(name registry.Name, edit func(*host)) {
	w.mu.Lock()
	defer w.mu.Unlock()
	h := w.hosts[name]
	edit(&h)
	w.hosts[name] = h
	for ; name != registry.Root; name = name.Parent() {
		w.names[name] = true
	}
}

// Delegate adds or replaces a domain, and returns it as a prober takes it.
func (w *World) Delegate(name registry.Name, hosts ...registry.Name) registry.Delegation {
	return w.SetDomain(Domain{Name: name, Hosts: hosts})
}

// SetDomain is [World.Delegate] for a domain with DS records or a registrar.
func (w *World) SetDomain(d Domain) registry.Delegation {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.domains[d.Name] = d
	return w.delegation(d)
}

// Domains lists the zone's domains by name.
func (w *World) Domains() []Domain {
	w.mu.RLock()
	defer w.mu.RUnlock()
	return w.sortedDomains()
}

// Delegations lists the zone's domains by name, as a prober takes them.
func (w *World) Delegations() []registry.Delegation {
	w.mu.RLock()
	defer w.mu.RUnlock()
	var all []registry.Delegation
	for _, d := range w.sortedDomains() {
		all = append(all, w.delegation(d))
	}
	return all
}

func (w *World) sortedDomains() []Domain {
	return slices.SortedFunc(maps.Values(w.domains), func(a, b Domain) int { return cmp.Compare(a.Name, b.Name) })
}

func (w *World) delegation(d Domain) registry.Delegation {
	delegation := registry.Delegation{Name: d.Name, DS: d.DS}
	for _, name := range d.Hosts {
		delegation.NameServers = append(delegation.NameServers, registry.NameServer{Host: name, Glue: w.hosts[name].glue})
	}
	return delegation
}

func (w *World) parentHost() registry.Name { return "a.nic." + w.Zone }
