package search

import (
	"iter"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/registry"
)

func postingKey(p registry.Posting) registry.EntityKey { return p.Key }

// withTerm finds the entities of one kind that have a term.
func (s *Session) withTerm(term registry.Term, kind registry.EntityKind) Hits {
	start := registry.Posting{Term: term, Key: registry.EntityKey{Kind: kind}}
	return keysOf(scan(s, start, s.Store.Postings, func(p registry.Posting) bool {
		return p.Term == term && p.Key.Kind == kind
	}), postingKey)
}

func (s *Session) withPrefix(field registry.TermField, prefix string) iter.Seq[registry.Posting] {
	start := registry.Posting{Term: registry.Term{Field: field, Value: prefix}}
	return scan(s, start, s.Store.Postings, func(p registry.Posting) bool { return strings.HasPrefix(p.Value, prefix) })
}

// WithHandle finds the entities of one kind that have an identifier.
func (s *Session) WithHandle(kind registry.EntityKind, class registry.Class, handle string) Hits {
	return OfKind(s.Identified(registry.Identifier{Class: class, Name: handle}), kind)
}

// Matching finds the entities of one kind in which the client can see a value that matches.
func (s *Session) Matching(kind registry.EntityKind, field registry.TermField, m registry.Match) Hits {
	if !s.maySearch(kind, field) {
		return hitsOf()
	}
	switch {
	case m.InDomain != "":
		if strings.Contains(m.InDomain, "@") {
			return s.Refuse(InvalidName, "<inDomain> takes a domain name, not an e-mail address.")
		}
		field, m = registry.TermEmailDomain, registry.Match{Exact: string(s.parseName(m.InDomain))}
	case field == registry.TermEmail:
		m.Exact = registry.FoldEmail(m.Exact)
	case field == registry.TermNameServer:
		m.Exact = string(s.parseName(m.Exact))
	default:
		m = folded(m, registry.Fold)
	}

	candidates := s.withTerm(registry.Term{Field: field, Value: m.Exact}, kind)
	if m.Exact == "" {
		candidates = keysOf(filter(s.withPrefix(field, m.BeginsWith), func(p registry.Posting) bool {
			return p.Key.Kind == kind && matches(m, p.Value)
		}), postingKey)
	}
	return s.Where(candidates, func(e *registry.Entity) bool {
		return slices.ContainsFunc(e.Terms(), func(t registry.Term) bool { return t.Field == field && matches(m, t.Value) })
	})
}

// ContactsOf finds the contacts that refer to an organization as their own.
func (s *Session) ContactsOf(organization string) Hits {
	if !s.maySearch(registry.EntityContact, registry.TermContactOrganization) {
		return hitsOf()
	}
	return s.ReferringTo(registry.Identifier{Class: registry.ClassOrganization, Name: organization},
		[]registry.Role{registry.RoleOrganization}, registry.EntityContact)
}

// maySearch refuses the search unless the client may search on a field.
func (s *Session) maySearch(kind registry.EntityKind, field registry.TermField) bool {
	may := s.Policy.MaySearch(s.Level, kind, field)
	if !may {
		s.Refuse(PermissionDenied, "This field is personal data, and searching on it needs %s access.", s.Policy.PersonalData)
	}
	return may
}

func folded(m registry.Match, fold func(string) string) registry.Match {
	return registry.Match{Exact: fold(m.Exact), BeginsWith: fold(m.BeginsWith), Contains: fold(m.Contains), EndsWith: fold(m.EndsWith)}
}

func matches(m registry.Match, value string) bool {
	if m.Exact != "" {
		return value == m.Exact
	}
	return strings.HasPrefix(value, m.BeginsWith) && strings.HasSuffix(value, m.EndsWith) && strings.Contains(value, m.Contains)
}

// All finds every registration authority, rule or service.
func (s *Session) All(kind registry.EntityKind) Hits {
	return s.withTerm(registry.Term{Field: registry.TermKind, Value: kind.String()}, kind)
}
