package schema

import (
	"slices"

	"github.com/lamewatch/lamewatch/iris/internal/search"
	"github.com/lamewatch/lamewatch/registry"
)

// Find describes a query for entities of one kind by one of their own fields.
func Find(kind registry.EntityKind, choice Parameters) Query {
	return Query{
		Fields: func(c *Codec, q *registry.Query) {
			c.Parameter(q, choice...)
			c.Languages(q)
		},
		Plan: func(s *search.Session, q *registry.Query) search.Hits {
			return s.Matching(kind, choice.Field(q), q.Match)
		},
	}
}

// Parties describes how a query selects contacts or organizations: by a handle, or by a
// field.
type Parties struct {
	Kind       registry.EntityKind
	Handle     string // the parameter's name
	Class      registry.Class
	Parameters Parameters
}

// Contacts selects contacts.
func Contacts(choice Parameters) Parties {
	return Parties{registry.EntityContact, "contactHandle", registry.ClassContact, choice}
}

// Fields walks the parameter that selects the parties.
func (p Parties) Fields(c *Codec, q *registry.Query) {
	c.Parameter(q, slices.Concat(p.Parameters, Parameters{{Name: p.Handle, Matching: Exact}})...)
}

// FindRepresented finds the entities of some kinds for which the parties act: in the
// role that the query names, or else in any of those given.
func (p Parties) FindRepresented(s *search.Session, q *registry.Query, roles []RoleName, kinds ...registry.EntityKind) search.Hits {
	var sought []registry.Role
	for _, r := range roles {
		if q.Role == "" || q.Role == r.Role {
			sought = append(sought, r.Role)
		}
	}
	if q.Parameter == p.Handle {
		return s.ReferringTo(registry.Identifier{Class: p.Class, Name: q.Match.Exact}, sought, kinds...)
	}
	return s.Referring(s.Matching(p.Kind, p.Parameters.Field(q), q.Match), sought, kinds...)
}
