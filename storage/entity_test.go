package storage

import (
	"slices"
	"testing"

	"github.com/lamewatch/lamewatch/registry"
)

func contact(id string) registry.Record { return entity(registry.EntityContact, id, id) }

func entity(kind registry.EntityKind, id, name string) registry.Record {
	return registry.Record{Kind: registry.RecordEntity, Entity: &registry.Entity{
		Key: registry.EntityKey{Kind: kind, ID: id}, Identifier: registry.Identifier{Class: "contact-handle", Name: name},
	}}
}

func TestEntities(t *testing.T) {
	s := newStore(t)
	foreign, renamed, rule := contact("z"), entity(registry.EntityContact, "b", "Other"), entity(registry.EntityRule, "a", "a")
	s.load(registry.Source{Zone: "example", Dump: true}, foreign)
	s.load(testDump, contact("b"), contact("gone"), contact("a"))
	equal(t, "entities", s.load(testDump, contact("ab"), contact("b"), rule, renamed, contact("a")).Entities, 4)
	s.load(testZone, ns("a.test", "h.example"))

	contacts := []*registry.Entity{contact("a").Entity, contact("ab").Entity, renamed.Entity, foreign.Entity}
	equal(t, "all", must(s.Entities(registry.EntityContact, "", 10)), contacts)
	equal(t, "some", must(s.Entities(registry.EntityContact, "a", 2)), contacts[1:3])
	equal(t, "one", found(s.Entity(rule.Entity.Key)), rule.Entity)

	var want, got []registry.Posting
	for _, e := range append(contacts, rule.Entity) {
		want = append(want, registry.Posting{Term: e.Term(), Key: e.Key})
	}
	slices.SortFunc(want, registry.Posting.Compare)
	start := registry.Posting{Term: registry.Term{Field: registry.TermIdentifier}}
	for page := must(s.Postings(start, 2)); len(page) > 0; page = must(s.Postings(page[len(page)-1], 2)) {
		got = append(got, page...)
	}
	equal(t, "postings", got, want)

	_, err := tryImport(s.Store, testDump, ImportOptions{}, nil)
	wantError(t, err, ErrTooManyRemoved, "4 of the 4 entities")
}
