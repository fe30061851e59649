package search

import (
	"errors"
	"net/netip"
	"slices"
	"strings"

	"golang.org/x/net/idna"

	"github.com/lamewatch/lamewatch/registry"
)

func domainKey(name registry.Name) registry.EntityKey {
	return registry.EntityKey{Kind: registry.EntityDomain, ID: string(name)}
}

func hostKey(name registry.Name) registry.EntityKey {
	return registry.EntityKey{Kind: registry.EntityHost, ID: string(name)}
}

const hostPage = 64

func (s *Session) parseName(text string) registry.Name {
	name, err := registry.ParseName(text)
	if err != nil {
		s.Refuse(InvalidName, "%v.", err)
	}
	return name
}

// BaseDomain reads a query's <baseDomain>. Without one, it returns the root.
func (s *Session) BaseDomain(q *registry.Query) registry.Name {
	if q.BaseDomain == "" {
		return registry.Root
	}
	return s.parseName(q.BaseDomain)
}

// Below keeps the domains that lie underneath a query's <baseDomain>.
func (s *Session) Below(q *registry.Query, domains Hits) Hits {
	base := s.BaseDomain(q)
	return filter(domains, func(key registry.EntityKey) bool {
		return key.Name() != base && key.Name().Within(base)
	})
}

// DomainNamed finds a domain by its name, in A-labels or U-labels.
func (s *Session) DomainNamed(id registry.Identifier) Hits {
	return s.asAsked(domainKey(s.parseName(id.Name)))
}

// HostNamed finds a host by its name, in A-labels or U-labels.
func (s *Session) HostNamed(id registry.Identifier) Hits {
	return s.asAsked(hostKey(s.parseName(id.Name)))
}

// HostsAtIPv4 finds the hosts that have an IPv4 address.
func (s *Session) HostsAtIPv4(id registry.Identifier) Hits { return s.hostsAt(s.Address(id.Name, 4)) }

// HostsAtIPv6 finds the hosts that have an IPv6 address.
func (s *Session) HostsAtIPv6(id registry.Identifier) Hits { return s.hostsAt(s.Address(id.Name, 6)) }

func (s *Session) hostsAt(address netip.Addr) Hits {
	inUse := func(yield func(registry.EntityKey) bool) {
		for cursor := registry.Cursor(""); s.countWork(seekCost); {
			page, err := s.Store.HostsByAddress(address, cursor, hostPage)
			if s.Failed(err) {
				return
			}
			for i := range page.Items {
				if !s.countWork(1) || !yield(hostKey(page.Items[i].Name)) {
					return
				}
			}
			cursor = page.Next
			if cursor == "" {
				return
			}
		}
	}
	registered := s.withTerm(registry.Term{Field: registry.TermHostAddress, Value: address.String()}, registry.EntityHost)
	return Concat(inUse, filter(registered, func(key registry.EntityKey) bool {
		// Where a zone has glue, it overrules the addresses that a dump gave.
		host, _, err := s.Store.Host(key.Name())
		return !s.Failed(err) && len(host.Glue) == 0
	}))
}

// Address reads an address of IP version 4 or 6.
func (s *Session) Address(text string, version int) netip.Addr {
	address, err := ParseAddress(text)
	if err != nil || address.Is4() != (version == 4) {
		s.Refuse(InvalidName, "%.80q is not an IPv%d address.", text, version)
	}
	return address
}

// ParseAddress reads an IP address that has no zone.
func ParseAddress(text string) (netip.Addr, error) {
	address, err := netip.ParseAddr(text)
	if address.Zone() != "" {
		return netip.Addr{}, errors.New("the address has a zone")
	}
	return address, err
}

// DomainsOn finds the domains that have any of the hosts as a name server: in their
// delegation or, if they have none, in their registration.
func (s *Session) DomainsOn(hosts Hits) Hits {
	nameServer := []registry.Role{registry.RoleNameServer}
	return flatMap(hosts, func(key registry.EntityKey) Hits {
		host := key.Name()
		delegated := keysOf(scan(s, "", func(after registry.Name, limit int) ([]registry.Name, error) {
			return s.Store.DomainNamesByHost(host, after, limit)
		}, func(registry.Name) bool { return true }), domainKey)
		registered := Concat(s.withReference(registry.Identifier{Class: registry.ClassHostName, Name: string(host)}, nameServer, registry.EntityDomain),
			s.Referring(s.atEachAuthority(key), nameServer, registry.EntityDomain))
		return Concat(delegated, filter(registered, func(key registry.EntityKey) bool {
			domain, _, err := s.Store.Domain(key.Name())
			return !s.Failed(err) && len(domain.Links) == 0
		}))
	})
}

// DomainsMatching finds domains by parts of their names in A-labels.
func (s *Session) DomainsMatching(m registry.Match) Hits {
	m = folded(m, strings.ToLower)
	if len(m.EndsWith) > 1 {
		m.EndsWith = strings.TrimSuffix(m.EndsWith, ".")
	}
	// A scan starts after the name that it is given, so that name itself is looked up
	// separately.
	beginning := registry.Name(m.BeginsWith)
	rest := scan(s, beginning, s.Store.DomainNames, func(n registry.Name) bool { return strings.HasPrefix(string(n), m.BeginsWith) })
	hits := keysOf(rest, domainKey)
	if beginning != "" {
		hits = Concat(filter(hitsOf(domainKey(beginning)), s.isDomain), hits)
	}
	return filter(hits, func(key registry.EntityKey) bool { return matches(m, key.ID) })
}

// isDomain reports whether a hit is more than a name that a zone has records for.
func (s *Session) isDomain(key registry.EntityKey) bool {
	_, found, err := s.Store.Domain(key.Name())
	return !s.Failed(err) && found
}

// idna2003 maps as RFC 3490 does, to which "faß" and "fass" are the same label.
var idna2003 = idna.New(idna.MapForLookup(), idna.Transitional(true), idna.StrictDomainName(false), idna.CheckHyphens(false))

// Variants finds a domain, those that it names as its variants, and those that name it.
func (s *Session) Variants(idn string) Hits {
	names := []registry.Name{s.parseName(idn)}
	if mapped, err := idna2003.ToASCII(names[0].Unicode()); err == nil && mapped != "" {
		names = slices.Compact(append(names, registry.Name(mapped)))
	}
	variant := []registry.Role{registry.RoleVariant}
	return flatMap(slices.Values(names), func(name registry.Name) Hits {
		domain := s.atEachAuthority(domainKey(name))
		return Concat(s.asAsked(domainKey(name)),
			OfKind(s.follow(domain, func(e *registry.Entity) Hits { return s.referents(e, registry.RoleVariant) }), registry.EntityDomain),
			s.Referring(domain, variant, registry.EntityDomain),
			s.withReference(registry.Identifier{Class: registry.ClassDomainName, Name: string(name)}, variant, registry.EntityDomain))
	})
}
