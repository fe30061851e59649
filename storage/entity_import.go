package storage

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/extsort"
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

// addEntity sorts all of an entity's record but the source, which is not known yet.
func (imp *Import) addEntity(e *registry.Entity) (err error) {
	plain := *e
	plain.Key = e.Key.Plain()
	imp.key = entityKey(imp.key[:0], plain.Key)
	imp.value, err = appendEntity(imp.value[:0], &plain)
	if err != nil {
		return err
	}
	imp.entities.Add(imp.key, imp.value)
	return imp.entities.Err()
}

// keyedEntity is the stored form of one authority's entity.
type keyedEntity struct {
	key, value []byte
	source     precedence.SourceID
	entity     *registry.Entity // decoded only if another entity has the same plain key
}

func (e keyedEntity) equal(other keyedEntity) bool {
	return bytes.Equal(e.key, other.key) && bytes.Equal(e.value, other.value)
}

// mergeEntities replaces the source's entities. Each authority keeps its own entity of a
// key. Within an authority the later wins, also if the two come from different dumps.
func (p *importPlan) mergeEntities(ctx context.Context) error {
	if p.imp.entities.Len() == 0 && p.previous.Entities == 0 {
		return nil
	}
	bucket := newSeeker(p.tx, entityBucket, nil)
	return p.join(ctx, entityBucket, p.imp.entities, func(key, _ []byte, input *extsort.Iterator) error {
		plain := registry.EntityKey{Kind: registry.EntityKind(key[0]), ID: string(key[1:])}
		if plain != plain.Plain() {
			return nil // it was dealt with at its plain key
		}
		before, err := storedNamesakes(bucket, plain)
		if err != nil {
			return err
		}
		after := slices.DeleteFunc(slices.Clone(before), p.isOwn)
		had := len(before) - len(after)
		if had == 0 && !input.At(key) {
			return nil
		}
		for ; input.At(key) && err == nil; input.Next() {
			value := wire.Seal(key, append(wire.AppendInt(nil, int(p.id)), input.Value()...))
			after, err = p.withEntity(after, keyedEntity{key: key, value: value, source: p.id})
		}
		if err := cmp.Or(err, p.assignKeys(key, after)); err != nil {
			return err
		}
		has := len(after) - len(slices.DeleteFunc(slices.Clone(after), p.isOwn))
		p.changes.Entities += has
		p.entitiesRemoved += max(had-has, 0)
		return p.replaceEntities(before, after)
	})
}

func (p *importPlan) isOwn(e keyedEntity) bool { return e.source == p.id }

// storedNamesakes returns every authority's entity with a plain key. They follow each other.
func storedNamesakes(bucket *seeker, plain registry.EntityKey) (all []keyedEntity, _ error) {
	first, others := entityKey(nil, plain), entityKey(nil, plain.At(""))
	for key := bucket.seek(first); bytes.Equal(key, first) || bytes.HasPrefix(key, others); key = bucket.seek(append(slices.Clip(key), 0)) {
		record, err := decodeEntityRecord(key, bucket.value)
		if err != nil {
			return nil, err
		}
		all = append(all, keyedEntity{key: key, value: bucket.value, source: record.source})
	}
	return all, nil
}

func (e *keyedEntity) decode() (err error) {
	if e.entity == nil {
		e.entity, err = decodeEntity(e.key, e.value)
	}
	return err
}

// authorityOf takes a decoded entity. One that names no authority has that of its source.
func (p *importPlan) authorityOf(e keyedEntity) registry.Name {
	return cmp.Or(e.entity.Authority, p.catalog.Sources[e.source].Zone)
}

// withEntity adds an entity to its namesakes, in place of that of the same authority.
func (p *importPlan) withEntity(namesakes []keyedEntity, e keyedEntity) ([]keyedEntity, error) {
	for i := range namesakes {
		if err := cmp.Or(e.decode(), namesakes[i].decode()); err != nil {
			return nil, err
		}
		if p.authorityOf(namesakes[i]) == p.authorityOf(e) {
			namesakes[i] = e
			return namesakes, nil
		}
	}
	return append(namesakes, e), nil
}

// assignKeys gives the plain key to one of some namesakes, whatever the order of their
// imports: for a domain or a host, to the nearest authority above it if there is one.
func (p *importPlan) assignKeys(plain []byte, namesakes []keyedEntity) error {
	if len(namesakes) == 1 && bytes.Equal(namesakes[0].key, plain) {
		return nil
	}
	for i := range namesakes {
		if err := namesakes[i].decode(); err != nil {
			return err
		}
	}
	nearness := func(e keyedEntity) int {
		if authority := p.authorityOf(e); e.entity.Key.Name().Within(authority) {
			return len(authority)
		}
		return 0
	}
	slices.SortFunc(namesakes, func(a, b keyedEntity) int {
		return cmp.Or(cmp.Compare(nearness(b), nearness(a)), cmp.Compare(p.authorityOf(a), p.authorityOf(b)))
	})
	for i := range namesakes {
		e := &namesakes[i]
		e.entity.Key = e.entity.Key.Plain()
		if i > 0 {
			e.entity.Key = e.entity.Key.At(p.authorityOf(*e))
		}
		if err := e.encode(); err != nil {
			return err
		}
	}
	return nil
}

func (e *keyedEntity) encode() error {
	value, err := appendEntity(wire.AppendInt(nil, int(e.source)), e.entity)
	e.key = entityKey(nil, e.entity.Key)
	e.value = wire.Seal(e.key, value)
	return err
}

// replaceEntities writes the difference between two sets of entities, with their postings.
func (w *writeTx) replaceEntities(before, after []keyedEntity) error {
	var posting []byte
	write := func(e keyedEntity, value, postingValue []byte) error {
		w.put(entityBucket, e.key, value)
		record, err := decodeEntityRecord(e.key, e.value)
		for _, t := range record.terms {
			posting = append(postingPrefix(posting[:0], t), e.key...)
			w.put(entityIndexBucket, posting, postingValue)
		}
		return err
	}
	var err error
	for _, e := range before {
		if !slices.ContainsFunc(after, e.equal) {
			err = cmp.Or(err, write(e, tombstone, tombstone))
		}
	}
	for _, e := range after {
		if !slices.ContainsFunc(before, e.equal) {
			err = cmp.Or(err, write(e, e.value, nil))
		}
	}
	return err
}

// reindexDomainEntities gives the entities of domains the terms that format 2 added:
// their references to name servers by handle.
func reindexDomainEntities(w *writeTx) error {
	return eachWithPrefix(w.tx, entityBucket, []byte{byte(registry.EntityDomain)}, func(key, value []byte) (bool, error) {
		record, err := decodeEntityRecord(key, value)
		before := keyedEntity{key: key, value: value, source: record.source}
		if err := cmp.Or(err, before.decode()); err != nil || slices.Equal(record.terms, before.entity.Terms()) {
			return true, err
		}
		after := before
		if err := after.encode(); err != nil {
			return false, err
		}
		return true, w.replaceEntities([]keyedEntity{before}, []keyedEntity{after})
	})
}
