package storage

import (
	"cmp"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/storage/internal/extsort"
)

// tombstone stands for a deletion. No real value is one byte long.
var tombstone = []byte{0}

// patch collects the changes of one write, to apply them in key order, which
// bbolt takes many times faster. Of two changes to a key, the later wins.
type patch struct {
	dir     string
	budget  int
	sorters map[bucket]*extsort.Sorter
}

func (s *Store) newPatch() *patch {
	return &patch{dir: s.dir(), budget: s.tuning.sortBytes, sorters: map[bucket]*extsort.Sorter{}}
}

func (p *patch) put(b bucket, key, value []byte) {
	sorter := p.sorters[b]
	if sorter == nil {
		sorter = extsort.New(p.dir, p.budget)
		p.sorters[b] = sorter
	}
	sorter.Add(key, value)
}

func (p *patch) delete(b bucket, key []byte) { p.put(b, key, tombstone) }

func (p *patch) len() (entries int) {
	for _, sorter := range p.sorters {
		entries += sorter.Len()
	}
	return entries
}

// err returns an early sign of the failure that applying the patch would meet.
func (p *patch) err() error {
	for _, sorter := range p.sorters {
		if err := sorter.Err(); err != nil {
			return err
		}
	}
	return nil
}

// reset empties the patch, and keeps its memory for the next write.
func (p *patch) reset() {
	for _, sorter := range p.sorters {
		sorter.Reset()
	}
}

// changes returns the changes to one bucket. It may be called once for each.
func (p *patch) changes(b bucket) *extsort.Iterator {
	if sorter := p.sorters[b]; sorter != nil {
		return sorter.Sorted()
	}
	return new(extsort.Iterator)
}

func (p *patch) applyTo(tx *bolt.Tx) error {
	var values arena
	var key []byte
	for b, sorter := range p.sorters {
		target, changes := b.edit(tx, b.fillInPlace()), sorter.Sorted()
		for changes.Valid() {
			var value []byte
			for key = append(key[:0], changes.Key()...); changes.At(key); changes.Next() {
				value = changes.Value()
				if !sorter.InMemory() {
					value = values.copy(value)
				}
			}
			if err := target.set(key, value); err != nil {
				return err
			}
		}
		if err := cmp.Or(changes.Err(), target.flush()); err != nil {
			return err
		}
	}
	return nil
}

// arena holds copies of values, which bbolt needs intact until it commits.
type arena []byte

const arenaChunk = 1 << 20

func (a *arena) copy(value []byte) []byte {
	if *a == nil || len(value) > cap(*a)-len(*a) {
		*a = make([]byte, 0, max(len(value), min(2*cap(*a), arenaChunk), 1<<10))
	}
	start := len(*a)
	*a = append(*a, value...)
	return (*a)[start:]
}
