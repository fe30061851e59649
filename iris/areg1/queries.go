package areg1

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/search"
	"github.com/lamewatch/lamewatch/registry"
)

const nameMatching = schema.Exact | schema.Ends

var (
	commonParameters = schema.Parameters{
		{Name: "eMail", Matching: schema.Exact | schema.InDomain, Field: registry.TermEmail},
		{Name: "city", Matching: schema.Exact, Field: registry.TermCity},
		{Name: "region", Matching: schema.Exact, Field: registry.TermRegion},
		{Name: "country", Matching: schema.Exact, Field: registry.TermCountry},
		{Name: "postalCode", Matching: schema.Exact, Field: registry.TermPostalCode},
	}
	contactParameters = slices.Concat(commonParameters, nameParameter("commonName", registry.TermContactName))
)

func nameParameter(parameter string, field registry.TermField) schema.Parameters {
	return schema.Parameters{{Name: parameter, Matching: nameMatching, Field: field}}
}

func queries() map[string]schema.Query {
	return map[string]schema.Query{
		"findContacts": findContacts,
		"findOrganizations": schema.Find(registry.EntityOrganization,
			slices.Concat(commonParameters, nameParameter("organizationName", registry.TermOrganizationName))),
		"findAutonomousSystemsByName": schema.Find(registry.EntityAutonomousSystem, nameParameter("name", registry.TermASName)),
		"findNetworksByName":          schema.Find(registry.EntityNetwork, nameParameter("name", registry.TermNetworkName)),
		"findNetworksByAddress":       findNetworksByAddress,
		"findNetworksByHandle":        findNetworksByHandle,
		"findASByNumber":              findASByNumber,
		"findByContact":               findByContact,
		"findNetworksByNameServer":    findNetworksByNameServer,
	}
}

var findContacts = schema.Query{
	Fields: func(c *schema.Codec, q *registry.Query) {
		if !c.BareMatch(q, "commonName") { // as in draft-ietf-crisp-iris-areg-01
			c.Parameter(q, slices.Concat(contactParameters, schema.Parameters{{Name: "organizationId", Matching: schema.Exact}})...)
		}
		c.Languages(q)
	},
	Plan: func(s *search.Session, q *registry.Query) search.Hits {
		if q.Parameter == "organizationId" {
			return s.ContactsOf(q.Match.Exact)
		}
		return s.Matching(registry.EntityContact, contactParameters.Field(q), q.Match)
	},
}

var (
	relations   = []string{search.AllLessSpecific, search.OneLevelLessSpecific, search.AllMoreSpecific, search.OneLevelMoreSpecific}
	specificity = schema.OneOf(append([]string{search.ExactMatch}, relations...)...)
)

func specificityField(c *schema.Codec, q *registry.Query) {
	c.Required("specificity", func() {
		schema.Attr(c, "allowEquivalences", &q.AllowEquivalences, schema.Boolean)
		schema.Value(c, &q.Specificity, specificity)
	})
}

var findNetworksByAddress = schema.Query{
	Fields: func(c *schema.Codec, q *registry.Query) {
		c.Choice(&q.Parameter, []string{"ipv4Address", "ipv6Address"}, func() {
			schema.Required(c, "start", &q.First, schema.Token)
			schema.Optional(c, "end", &q.Last, schema.Token)
		})
		specificityField(c, q)
	},
	Plan: func(s *search.Session, q *registry.Query) search.Hits {
		version := 4
		if q.Parameter == "ipv6Address" {
			version = 6
		}
		return s.Nested(addressSpan(s, q.First, q.Last, version), q.Specificity, q.AllowEquivalences)
	},
}

func addressSpan(s *search.Session, first, last string, version int) registry.Span {
	network := registry.Network{First: s.Address(first, version), Last: s.Address(cmp.Or(last, first), version)}
	return network.Span()
}

var findASByNumber = schema.Query{
	Fields: func(c *schema.Codec, q *registry.Query) {
		schema.Required(c, "asNumberStart", &q.First, schema.Token)
		schema.Optional(c, "asNumberEnd", &q.Last, schema.Token)
		specificityField(c, q)
	},
	Plan: func(s *search.Session, q *registry.Query) search.Hits {
		return s.Nested(numberSpan(s, q.First, q.Last), q.Specificity, q.AllowEquivalences)
	},
}

func numberSpan(s *search.Session, first, last string) registry.Span {
	parse := func(text string) *uint32 {
		n, err := strconv.ParseUint(strings.TrimPrefix(strings.ToUpper(text), "AS"), 10, 32)
		if err != nil {
			s.Refuse(search.InvalidName, "%.80q is not an AS number.", text)
		}
		return new(uint32(n))
	}
	system := registry.AutonomousSystem{First: parse(first), Last: parse(cmp.Or(last, first))}
	return system.Span()
}

var findNetworksByHandle = schema.Query{
	Fields: func(c *schema.Codec, q *registry.Query) {
		schema.Required(c, "networkHandle", &q.Match.Exact, schema.Token)
		schema.Required(c, "specificity", &q.Specificity, schema.OneOf(relations...))
	},
	Plan: func(s *search.Session, q *registry.Query) search.Hits {
		networks := search.Concat(s.WithHandle(registry.EntityNetwork, registry.ClassIPv4Network, q.Match.Exact),
			s.WithHandle(registry.EntityNetwork, registry.ClassIPv6Network, q.Match.Exact))
		return s.Relatives(s.OrNotFound(networks, fmt.Sprintf("No network has the handle %.80q.", q.Match.Exact)), q.Specificity)
	},
}

// resultKinds gives the kinds of entity that each <returnedResultType> admits.
var resultKinds = map[string][]registry.EntityKind{
	"":                    {registry.EntityNetwork, registry.EntityAutonomousSystem, registry.EntityOrganization},
	"returnASs":           {registry.EntityAutonomousSystem},
	"returnIPv4Networks":  {registry.EntityNetwork},
	"returnIPv6Networks":  {registry.EntityNetwork},
	"returnOrganizations": {registry.EntityOrganization},
}

var findByContact = schema.Query{
	Fields: func(c *schema.Codec, q *registry.Query) {
		schema.Contacts(contactParameters).Fields(c, q)
		schema.Optional(c, "returnedResultType", &q.ResultType,
			schema.OneOf("returnASs", "returnIPv4Networks", "returnIPv6Networks", "returnOrganizations"))
		c.Role(q, roles)
		c.Languages(q)
	},
	Plan: func(s *search.Session, q *registry.Query) search.Hits {
		return s.RequireListAccess(ofFamily(s, q, schema.Contacts(contactParameters).FindRepresented(s, q, roles, resultKinds[q.ResultType]...)))
	},
}

var findNetworksByNameServer = schema.Query{
	Fields: func(c *schema.Codec, q *registry.Query) {
		schema.Required(c, "nameServer", &q.Match.Exact, schema.Token)
		schema.Optional(c, "returnedResultType", &q.ResultType, schema.OneOf("returnIPv4Networks", "returnIPv6Networks"))
	},
	Plan: func(s *search.Session, q *registry.Query) search.Hits {
		return s.RequireListAccess(ofFamily(s, q, s.Matching(registry.EntityNetwork, registry.TermNameServer, q.Match)))
	},
}

// ofFamily keeps the networks of one address family, if the query asks for one.
func ofFamily(s *search.Session, q *registry.Query, hits search.Hits) search.Hits {
	if !strings.HasSuffix(q.ResultType, "Networks") {
		return hits
	}
	return s.Where(hits, func(e *registry.Entity) bool { return e.Network.First.Is4() == (q.ResultType == "returnIPv4Networks") })
}
