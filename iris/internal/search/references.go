package search

import (
	"slices"

	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

// A handle means something only at an authority. The indexes do not know which, so the
// searches in this file find every entity with the handle, and then choose.

// Registries says which of the store's authorities share their handles.
func (s *Session) Registries() (_ view.Registries, err error) {
	if s.registries == nil {
		s.registries, err = view.ReadRegistries(s.Store)
	}
	return s.registries, err
}

// Identified finds the entities, of any kind but referrals, that an identifier stands for
// at the authority that the client asked.
func (s *Session) Identified(id registry.Identifier) Hits {
	return func(yield func(registry.EntityKey) bool) {
		namesakes := s.namesakes(id)
		meant := s.meant(s.Authority, namesakes)
		if len(meant) == 0 && s.AnyAuthority {
			meant = namesakes
		}
		keysOf(slices.Values(meant), keyOfEntity)(yield)
	}
}

// Referrals finds the referrals, of any authority, for an identifier.
func (s *Session) Referrals(id registry.Identifier) Hits {
	return s.withTerm(id.Term(), registry.EntityReferral)
}

func keyOfEntity(e *registry.Entity) registry.EntityKey { return e.Key }

// namesakes returns the entities of every authority in which the client can see an identifier.
func (s *Session) namesakes(id registry.Identifier) (entities []*registry.Entity) {
	term := id.Term()
	for p := range scan(s, registry.Posting{Term: term}, s.Store.Postings, func(p registry.Posting) bool {
		return p.Term == term && p.Key.Kind != registry.EntityReferral // which is the last kind
	}) {
		e, found, err := s.Entity(p.Key)
		if !s.Failed(err) && found && slices.ContainsFunc(e.Identifiers(), func(own registry.Identifier) bool { return own.Term() == term }) {
			entities = append(entities, e)
		}
	}
	return entities
}

// meant is [view.Meant]. It reads the registries only if they can matter.
func (s *Session) meant(at registry.Name, namesakes []*registry.Entity) []*registry.Entity {
	if !slices.ContainsFunc(namesakes, func(e *registry.Entity) bool { return e.Authority != at }) {
		return namesakes
	}
	registries, err := s.Registries()
	if s.Failed(err) {
		return nil
	}
	return view.Meant(registries, at, namesakes, view.AuthorityOf)
}

// referents finds what an entity refers to within this server, in one role.
func (s *Session) referents(e *registry.Entity, role registry.Role) Hits {
	return flatMap(slices.Values(e.References), func(ref registry.Reference) Hits {
		switch {
		case ref.Role != role || ref.Authority != "":
			return hitsOf()
		case ref.Class == registry.ClassDomainName:
			return s.asAsked(domainKey(registry.Name(ref.Name)))
		}
		return keysOf(slices.Values(s.meant(e.Authority, s.namesakes(ref.Identifier))), keyOfEntity)
	})
}

// Referring finds the entities of some kinds that refer to any of the targets in any of the roles.
func (s *Session) Referring(targets Hits, roles []registry.Role, kinds ...registry.EntityKind) Hits {
	return s.follow(targets, func(target *registry.Entity) Hits {
		return flatMap(slices.Values(target.Identifiers()), func(id registry.Identifier) Hits {
			return s.whereHandleMeans(id, s.withReference(id, roles, kinds...), func(_ registry.Name, meant []*registry.Entity) bool {
				return slices.ContainsFunc(meant, func(e *registry.Entity) bool { return e.Key == target.Key })
			})
		})
	})
}

// ReferringTo is [Session.Referring] for a target known by its handle, which the
// authority that was asked may refer to without holding it.
func (s *Session) ReferringTo(target registry.Identifier, roles []registry.Role, kinds ...registry.EntityKind) Hits {
	withoutReferent := s.whereHandleMeans(target, s.withReference(target, roles, kinds...), func(at registry.Name, meant []*registry.Entity) bool {
		return len(meant) == 0 && (s.AnyAuthority || s.registries.Share(s.Authority, at))
	})
	return Concat(withoutReferent, s.Referring(s.Identified(target), roles, kinds...))
}

// whereHandleMeans keeps the referrers at whose authority a handle stands for entities that
// pass a test. With only one authority, it keeps them all.
func (s *Session) whereHandleMeans(handle registry.Identifier, referrers Hits, test func(at registry.Name, meant []*registry.Entity) bool) Hits {
	return func(yield func(registry.EntityKey) bool) {
		registries, err := s.Registries()
		if s.Failed(err) || len(registries) <= 1 {
			referrers(yield)
			return
		}
		namesakes := s.namesakes(handle)
		s.Where(referrers, func(e *registry.Entity) bool { return test(e.Authority, s.meant(e.Authority, namesakes)) })(yield)
	}
}

// withReference finds the entities of some kinds, at any authority, that refer to an
// identifier in any of the roles.
func (s *Session) withReference(target registry.Identifier, roles []registry.Role, kinds ...registry.EntityKind) Hits {
	var searches []Hits
	for _, role := range roles {
		reference := registry.Reference{Role: role, Identifier: target}
		for _, kind := range kinds {
			searches = append(searches, s.withTerm(reference.Term(), kind))
		}
	}
	return Concat(searches...)
}

// asAsked finds a domain or a host as the authority that was asked has it, or else as another has.
func (s *Session) asAsked(key registry.EntityKey) Hits {
	if s.NoEntities {
		return hitsOf(key)
	}
	return func(yield func(registry.EntityKey) bool) {
		own := key.At(s.Authority)
		if _, found, err := s.Store.Entity(own); s.Failed(err) || !found {
			own = key
		}
		yield(own)
	}
}

// atEachAuthority finds a domain or a host once for each authority that has it.
func (s *Session) atEachAuthority(key registry.EntityKey) Hits {
	key = key.Plain()
	return Concat(hitsOf(key), s.withTerm(registry.Term{Field: registry.TermPlainKey, Value: key.ID}, key.Kind))
}
