package dreg

import (
	"slices"

	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/search"
	"github.com/lamewatch/lamewatch/registry"
)

// Classes returns the entity classes that dreg1 and dreg2 share.
func Classes() map[registry.Class]schema.Lookup {
	return map[registry.Class]schema.Lookup{
		registry.ClassDomainName:   (*search.Session).DomainNamed,
		"idn":                      (*search.Session).DomainNamed,
		registry.ClassDomainHandle: (*search.Session).Identified,
		registry.ClassHostName:     (*search.Session).HostNamed,
		registry.ClassHostHandle:   (*search.Session).Identified,
		"ipv4-address":             (*search.Session).HostsAtIPv4,
		"ipv6-address":             (*search.Session).HostsAtIPv6,
		registry.ClassContact:      (*search.Session).Identified,
		registry.ClassAuthority:    authorityNamed,
	}
}

// authorityNamed finds a registration authority by its handle, or else by its name. The
// specifications allow both readings.
func authorityNamed(s *search.Session, id registry.Identifier) search.Hits {
	return search.FirstNonEmpty(s.Identified(id), s.Matching(registry.EntityAuthority, registry.TermAuthorityName, registry.Match{Exact: id.Name}))
}

// Dialect is what the shared queries differ in between dreg1 and dreg2.
type Dialect struct {
	Partial schema.Matching
	Contact schema.Parameters // what contacts are searched on, apart from their handle
	Roles   []schema.RoleName
}

// ContactDetailParameters are what any party can be searched on.
var ContactDetailParameters = schema.Parameters{
	{Name: "eMail", Matching: schema.Exact | schema.InDomain, Field: registry.TermEmail},
	{Name: "city", Matching: schema.Exact, Field: registry.TermCity},
	{Name: "region", Matching: schema.Exact, Field: registry.TermRegion},
	{Name: "postalCode", Matching: schema.Exact, Field: registry.TermPostalCode},
}

// Queries returns the queries that dreg1 and dreg2 share.
func (d Dialect) Queries() map[string]schema.Query {
	return map[string]schema.Query{
		"findRegistrarsByName": d.findRegistrars(),
		"findDomainsByContact": d.FindByParty(registry.EntityDomain, schema.Contacts(d.Contact)),
		"findDomainsByName":    d.findDomainsByName(),
		"findDomainsByIDN":     findDomainsByIDN,
		"findContacts":         schema.Find(registry.EntityContact, d.Contact),
		"findDomainsByHost":    findDomainsByHost,
	}
}

// BaseDomain walks a query's optional <baseDomain>.
func BaseDomain(c *schema.Codec, q *registry.Query) {
	schema.Optional(c, "baseDomain", &q.BaseDomain, schema.Token)
}

// FindByParty describes a query for the domains or organizations that some parties act for.
func (d Dialect) FindByParty(kind registry.EntityKind, parties schema.Parties) schema.Query {
	return schema.Query{
		Fields: func(c *schema.Codec, q *registry.Query) {
			if kind == registry.EntityDomain {
				BaseDomain(c, q)
			}
			parties.Fields(c, q)
			c.Role(q, d.Roles)
			c.Languages(q)
		},
		Plan: func(s *search.Session, q *registry.Query) search.Hits {
			return s.RequireListAccess(s.Below(q, parties.FindRepresented(s, q, d.Roles, kind)))
		},
	}
}

func (d Dialect) findRegistrars() schema.Query {
	return schema.Query{
		Fields: func(c *schema.Codec, q *registry.Query) {
			BaseDomain(c, q)
			c.OptionalParameter(q, schema.Parameter{Name: "namePart", Matching: schema.Exact | d.Partial})
		},
		Plan: func(s *search.Session, q *registry.Query) search.Hits {
			base, authorities := s.BaseDomain(q), s.All(registry.EntityAuthority)
			if q.Parameter != "" {
				authorities = s.Matching(registry.EntityAuthority, registry.TermAuthorityName, q.Match)
			}
			return s.Where(authorities, func(e *registry.Entity) bool {
				// A registrar that lists no domains registers under its own authority.
				zones := e.Party.Zones
				return slices.Contains(e.Party.Functions, registry.RoleRegistrar) &&
					(q.BaseDomain == "" || slices.Contains(zones, base) || len(zones) == 0 && base.Within(e.Authority))
			})
		},
	}
}

func (d Dialect) findDomainsByName() schema.Query {
	return schema.Query{
		Fields: func(c *schema.Codec, q *registry.Query) {
			c.Parameter(q, schema.Parameter{Name: "namePart", Matching: d.Partial})
		},
		Plan: func(s *search.Session, q *registry.Query) search.Hits {
			return s.RequireListAccess(s.DomainsMatching(q.Match))
		},
	}
}

var findDomainsByIDN = schema.Query{
	Fields: func(c *schema.Codec, q *registry.Query) {
		c.Parameter(q, schema.Parameter{Name: "namePart", Matching: schema.Exact})
		c.Languages(q)
	},
	Plan: func(s *search.Session, q *registry.Query) search.Hits { return s.Variants(q.Match.Exact) },
}

var hostParameters = schema.Parameters{
	{Name: "hostName", Matching: schema.Exact},
	{Name: "hostHandle", Matching: schema.Exact},
	{Name: "ipV4Address", Matching: schema.Exact},
	{Name: "ipV6Address", Matching: schema.Exact},
}

var findDomainsByHost = schema.Query{
	Fields: func(c *schema.Codec, q *registry.Query) {
		BaseDomain(c, q)
		c.Parameter(q, hostParameters...)
	},
	Plan: func(s *search.Session, q *registry.Query) search.Hits {
		lookup := map[string]schema.Lookup{
			"hostName": (*search.Session).HostNamed, "hostHandle": (*search.Session).Identified,
			"ipV4Address": (*search.Session).HostsAtIPv4, "ipV6Address": (*search.Session).HostsAtIPv6,
		}[q.Parameter]
		hosts := lookup(s, registry.Identifier{Class: registry.ClassHostHandle, Name: q.Match.Exact})
		return s.RequireListAccess(s.Below(q, s.DomainsOn(search.OfKind(hosts, registry.EntityHost))))
	},
}
