package schema

import (
	"errors"
	"fmt"
	"strings"

	"github.com/beevik/etree"

	"github.com/lamewatch/lamewatch/registry"
)

// ErrUnknownQuery means that no registry type in the catalog has such a query.
var ErrUnknownQuery = errors.New("is not a query of any registry type served here")

// ReadQuery reads a query element. The type is nil only if its namespace is unknown.
// An error other than [ErrUnknownQuery] is an [*Error].
func (catalog Catalog) ReadQuery(element *etree.Element) (*Type, *registry.Query, error) {
	t := catalog.Named(element.NamespaceURI())
	if t == nil || t.Queries[element.Tag].Fields == nil {
		return t, nil, fmt.Errorf("<%.80s> %w", element.Tag, ErrUnknownQuery)
	}
	q := &registry.Query{RegistryType: t.Name, Name: element.Tag}
	c := Codec{catalog: catalog, registryType: t, namespace: t.URN()}
	c.enter(element, func() { t.Queries[q.Name].Fields(&c, q) })
	if c.failure != nil {
		return t, nil, c.failure
	}
	return t, q, nil
}

// Matching is the set of ways in which a parameter may match.
type Matching uint8

// The ways.
const (
	Exact    Matching = 1 << iota
	Ends              // <beginsWith> and <endsWith>
	Contains          // new in dreg2
	InDomain
)

// Parameter is an element of a query that holds a match.
type Parameter struct {
	Name     string
	Matching Matching
	Field    registry.TermField // zero for a parameter that is not searched in an index of text
}

// Parameters is a choice of parameters.
type Parameters []Parameter

// Field returns the index that a query's parameter is searched in.
func (choice Parameters) Field(q *registry.Query) registry.TermField {
	for _, p := range choice {
		if p.Name == q.Parameter {
			return p.Field
		}
	}
	return 0
}

// Parameter walks the one parameter that a query must have out of a choice.
func (c *Codec) Parameter(q *registry.Query, choice ...Parameter) {
	if !c.OptionalParameter(q, choice...) {
		names := make([]string, len(choice))
		for i, p := range choice {
			names[i] = p.Name
		}
		c.Check(false, "lacks one of <"+strings.Join(names, ">, <")+">")
	}
}

// OptionalParameter is [Codec.Parameter] for a query that may have none.
func (c *Codec) OptionalParameter(q *registry.Query, choice ...Parameter) bool {
	for _, p := range choice {
		if c.Element(p.Name, q.Parameter == p.Name, func() { c.match(&q.Match, p.Matching) }) {
			q.Parameter = p.Name
			return true
		}
	}
	return false
}

var matchText = checked(Token, "it is empty", func(text string) bool { return registry.Fold(text) != "" })

// BareMatch reads a <beginsWith> and an <endsWith> that stand directly in a query, as a
// match on a parameter. It reports whether there are any.
func (c *Codec) BareMatch(q *registry.Query, parameter string) bool {
	if !c.hasUnread("beginsWith") && !c.hasUnread("endsWith") {
		return false
	}
	q.Parameter = parameter
	c.match(&q.Match, Ends)
	return true
}

func (c *Codec) match(m *registry.Match, allowed Matching) {
	part := func(way Matching, name string, text *string) bool {
		return allowed&way != 0 && c.Element(name, *text != "", func() { Value(c, text, matchText) })
	}
	if !part(Exact, "exactMatch", &m.Exact) && !part(InDomain, "inDomain", &m.InDomain) {
		part(Ends, "beginsWith", &m.BeginsWith)
		part(Contains, "contains", &m.Contains)
		part(Ends, "endsWith", &m.EndsWith)
	}
	// Only in dreg2, which has <contains>, is each part of a partial match optional.
	c.Check(*m != registry.Match{} || allowed&Contains != 0 || len(c.unread) > 0, "has nothing to match")
}

// Role walks a query's optional <role>.
func (c *Codec) Role(q *registry.Query, roles []RoleName) {
	Optional(c, "role", &q.Role, trimmed("it is not a role", func(name string) (registry.Role, error) {
		for _, r := range roles {
			if r.Name == name {
				return r.Role, nil
			}
		}
		return "", errors.ErrUnsupported
	}, func(role registry.Role) string {
		for _, r := range roles {
			if r.Role == role {
				return r.Name
			}
		}
		return ""
	}))
}

// Languages walks the language hints that end many queries.
func (c *Codec) Languages(q *registry.Query) { Repeated(c, "language", &q.Languages, Language) }
