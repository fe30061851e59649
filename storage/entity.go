package storage

import (
	"encoding/json"
	"slices"
	"strings"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

// An entity is stored as the source that gave it, its terms, and its JSON. The
// terms are kept so that the index can be undone whatever Terms returns by then.
type entityRecord struct {
	source precedence.SourceID
	terms  []registry.Term
	json   []byte // valid only as long as what it was decoded from
}

func entityKey(b []byte, key registry.EntityKey) []byte {
	return append(append(b, byte(key.Kind)), key.ID...)
}

// postingPrefix is what comes before the entity's key in the key of a posting.
func postingPrefix(b []byte, t registry.Term) []byte {
	return append(append(append(b, byte(t.Field)), t.Value...), 0)
}

// appendEntity appends all of an entity's record but the source.
func appendEntity(b []byte, e *registry.Entity) ([]byte, error) {
	text, err := json.Marshal(e)
	if err != nil {
		return nil, refused("%s %.100q: %w", e.Key.Kind, e.Key.ID, err)
	}
	terms := e.Terms()
	fits := func(value string) bool {
		return len(value)+len(e.Key.ID)+3 <= bolt.MaxKeySize && !strings.Contains(value, "\x00")
	}
	if !fits("") || slices.ContainsFunc(terms, func(t registry.Term) bool { return !fits(t.Value) }) {
		return nil, refused("%s %.100q has a value that is too long to index, or holds a zero byte", e.Key.Kind, e.Key.ID)
	}
	b = wire.AppendInt(b, len(terms))
	for _, t := range terms {
		b = wire.AppendString(append(b, byte(t.Field)), t.Value)
	}
	return append(b, text...), nil
}

func decodeEntityRecord(key, value []byte) (entityRecord, error) {
	r := wire.Open(key, value)
	e := entityRecord{source: precedence.SourceID(r.Int())}
	for range r.Len() {
		e.terms = append(e.terms, registry.Term{Field: registry.TermField(r.Byte()), Value: r.Text()})
	}
	e.json = r.Rest()
	return e, badRecord("entity", key, r.Err())
}

func decodeEntity(key, value []byte) (*registry.Entity, error) {
	record, err := decodeEntityRecord(key, value)
	if err != nil {
		return nil, err
	}
	entity := new(registry.Entity)
	return entity, badRecord("entity", key, json.Unmarshal(record.json, entity))
}

// Entity returns a piece of registration data, and whether it exists.
func (s *Store) Entity(key registry.EntityKey) (*registry.Entity, bool, error) {
	return lookup(s, entityBucket, entityKey(nil, key), decodeEntity)
}

// Entities lists the entities of a kind whose ID comes after the given one,
// bytewise. A list shorter than limit is the last.
func (s *Store) Entities(kind registry.EntityKind, afterID string, limit int) ([]*registry.Entity, error) {
	after := entityKey(nil, registry.EntityKey{Kind: kind, ID: afterID})
	return listAfter(s, entityBucket, after[:1], after, limit, decodeEntity)
}

// Postings lists the entries of after's index that follow it, in the order of
// [registry.Posting.Compare]. A list shorter than limit is the last.
func (s *Store) Postings(after registry.Posting, limit int) ([]registry.Posting, error) {
	start := entityKey(postingPrefix(nil, after.Term), after.Key)
	return listAfter(s, entityIndexBucket, start[:1], start, limit, func(key, _ []byte) (registry.Posting, error) {
		value, entity, _ := strings.Cut(string(key[1:]), "\x00")
		if entity == "" {
			return registry.Posting{}, damaged("the %s has the malformed key %.255q", entityIndexBucket, key)
		}
		return registry.Posting{
			Term: registry.Term{Field: after.Field, Value: value},
			Key:  registry.EntityKey{Kind: registry.EntityKind(entity[0]), ID: entity[1:]},
		}, nil
	})
}
