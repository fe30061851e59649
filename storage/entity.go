package storage

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"
	"strings"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/extsort"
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

// addEntity sorts all of an entity's record but the source, which is not known yet.
func (imp *Import) addEntity(e *registry.Entity) error {
	text, err := json.Marshal(e)
	if err != nil {
		return refused("%s %.100q: %w", e.Key.Kind, e.Key.ID, err)
	}
	terms := e.Terms()
	fits := func(value string) bool {
		return len(value)+len(e.Key.ID)+3 <= bolt.MaxKeySize && !strings.Contains(value, "\x00")
	}
	if !fits("") || slices.ContainsFunc(terms, func(t registry.Term) bool { return !fits(t.Value) }) {
		return refused("%s %.100q has a value that is too long to index, or holds a zero byte", e.Key.Kind, e.Key.ID)
	}
	imp.key, imp.value = entityKey(imp.key[:0], e.Key), wire.AppendInt(imp.value[:0], len(terms))
	for _, t := range terms {
		imp.value = wire.AppendString(append(imp.value, byte(t.Field)), t.Value)
	}
	imp.value = append(imp.value, text...)
	imp.entities.Add(imp.key, imp.value)
	return imp.entities.Err()
}

// mergeEntities replaces the source's entities. Of two with one key the later
// wins, also if they come from different dumps.
func (p *importPlan) mergeEntities(ctx context.Context) error {
	if p.imp.entities.Len() == 0 && p.previous.Entities == 0 {
		return nil
	}
	return p.join(ctx, entityBucket, p.imp.entities, func(key, stored []byte, input *extsort.Iterator) (err error) {
		var before, after entityRecord
		if stored != nil {
			before, err = decodeEntityRecord(key, stored)
			if err != nil {
				return err
			}
		}
		switch {
		case input.At(key):
			for ; input.At(key); input.Next() {
				p.value = append(wire.AppendInt(p.value[:0], int(p.id)), input.Value()...)
			}
			p.changes.Entities++
			p.value = wire.Seal(key, p.value)
			if bytes.Equal(p.value, stored) {
				return nil
			}
			p.put(entityBucket, key, p.value)
			after, err = decodeEntityRecord(key, p.value)
		case before.source == p.id:
			p.entitiesRemoved++
			p.delete(entityBucket, key)
		default:
			return nil
		}
		p.putPostings(key, before.terms, tombstone)
		p.putPostings(key, after.terms, nil)
		return err
	})
}

func (p *importPlan) putPostings(key []byte, terms []registry.Term, value []byte) {
	for _, t := range terms {
		p.key = append(postingPrefix(p.key[:0], t), key...)
		p.put(entityIndexBucket, p.key, value)
	}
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
