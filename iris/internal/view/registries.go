package view

import (
	"cmp"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// Registries says which authorities share their handles. It maps each authority that has
// entities to that of the narrowest service identification that lists it. A dump's own
// identification lists all its authorities, and an export keeps those of earlier dumps.
type Registries map[registry.Name]registry.Name

// NewRegistries groups the authorities of some service identifications.
func NewRegistries(services []*registry.Entity) Registries {
	narrowestFirst := slices.SortedFunc(slices.Values(services), func(a, b *registry.Entity) int {
		return cmp.Or(cmp.Compare(len(a.Service.Authorities), len(b.Service.Authorities)), cmp.Compare(a.Authority, b.Authority))
	})
	registries := Registries{}
	for _, identification := range narrowestFirst {
		aliases := map[registry.Name]bool{}
		for _, alias := range identification.Service.Aliases {
			aliases[alias] = true
		}
		for _, authority := range identification.Service.Authorities {
			if registries[authority] == "" && !aliases[authority] {
				registries[authority] = identification.Authority
			}
		}
	}
	return registries
}

// maxServices bounds the identifications that [ReadRegistries] reads.
const maxServices = 10_000

// ReadRegistries groups the authorities of a store.
func ReadRegistries(store Store) (Registries, error) {
	all := registry.Term{Field: registry.TermKind, Value: registry.EntityService.String()}
	keys, err := keysWith(store, all, registry.EntityService, maxServices)
	if err != nil {
		return nil, err
	}
	services, err := entitiesAt(store, keys)
	return NewRegistries(services), err
}

// Share reports whether two authorities share their handles. One without entities, such as
// the name of a zone, stands for them all.
func (r Registries) Share(a, b registry.Name) bool { return r[a] == r[b] || r[a] == "" || r[b] == "" }

// Meant returns those of some things with one handle that the handle stands for at an
// authority: its own, or else those of its registry.
func Meant[T any](registries Registries, at registry.Name, namesakes []T, authorityOf func(T) registry.Name) (meant []T) {
	hasOwn := slices.ContainsFunc(namesakes, func(x T) bool { return authorityOf(x) == at })
	for _, x := range namesakes {
		if authority := authorityOf(x); authority == at || !hasOwn && registries.Share(at, authority) {
			meant = append(meant, x)
		}
	}
	return meant
}

// AuthorityOf is for [Meant].
func AuthorityOf(e *registry.Entity) registry.Name { return e.Authority }

// keysWith returns the keys of the first entities of a kind that have a term.
func keysWith(store Store, term registry.Term, kind registry.EntityKind, limit int) (keys []registry.EntityKey, err error) {
	postings, err := store.Postings(registry.Posting{Term: term, Key: registry.EntityKey{Kind: kind}}, limit)
	for _, p := range postings {
		if p.Term == term && p.Key.Kind == kind {
			keys = append(keys, p.Key)
		}
	}
	return keys, err
}

func entitiesAt(store Store, keys []registry.EntityKey) (entities []*registry.Entity, _ error) {
	for _, key := range keys {
		entity, found, err := store.Entity(key)
		if err != nil {
			return nil, err
		}
		if found {
			entities = append(entities, entity)
		}
	}
	return entities, nil
}
