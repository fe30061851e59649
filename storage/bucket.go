package storage

import (
	"bytes"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/storage/internal/keyset"
)

func (b bucket) in(tx *bolt.Tx) *bolt.Bucket { return tx.Bucket([]byte(b)) }

// isIndex reports whether the bucket is a keyset: keys without values, packed in blocks.
func (b bucket) isIndex() bool {
	return b == domainIndexBucket || b == hostIndexBucket || b == entityIndexBucket || b == rankBucket
}

// cursor walks a bucket of either kind. The key of an index is valid only until the next move.
type cursor interface {
	Seek(target []byte) (key, value []byte)
	Next() (key, value []byte)
}

func (b bucket) cursor(tx *bolt.Tx) cursor {
	switch stored := b.in(tx); {
	case stored == nil:
		return emptyCursor{}
	case b.isIndex():
		return keyset.NewCursor(stored)
	default:
		return stored.Cursor()
	}
}

// emptyCursor stands for a bucket that a file of an earlier format lacks.
type emptyCursor struct{}

func (emptyCursor) Seek([]byte) (key, value []byte) { return nil, nil }
func (emptyCursor) Next() (key, value []byte)       { return nil, nil }

// each calls visit with the entries of a bucket from a key onwards, for as long as that returns true.
func each(tx *bolt.Tx, b bucket, from []byte, visit func(key, value []byte) (bool, error)) error {
	return eachInRange(tx, b, nil, from, visit)
}

// eachWithPrefix is each for the entries whose keys start with a prefix.
func eachWithPrefix(tx *bolt.Tx, b bucket, prefix []byte, visit func(key, value []byte) (bool, error)) error {
	return eachInRange(tx, b, prefix, prefix, visit)
}

// eachInRange is eachWithPrefix from a key onwards.
func eachInRange(tx *bolt.Tx, b bucket, prefix, from []byte, visit func(key, value []byte) (bool, error)) error {
	cursor := b.cursor(tx)
	for key, value := cursor.Seek(from); key != nil && bytes.HasPrefix(key, prefix); key, value = cursor.Next() {
		if more, err := visit(key, value); !more || err != nil {
			return err
		}
	}
	return nil
}

// editor changes a bucket of either kind. It takes each key once, in rising order.
type editor struct {
	records *bolt.Bucket
	index   *keyset.Editor // nil for records
}

// edit returns an editor. When a page overflows, the given share of it stays filled.
func (b bucket) edit(tx *bolt.Tx, fill float64) editor {
	e := editor{records: b.in(tx)}
	e.records.FillPercent = fill
	if b.isIndex() {
		e.index = keyset.NewEditor(e.records)
	}
	return e
}

// set needs the value, which may be the tombstone, to stay intact until the commit.
func (e editor) set(key, value []byte) error {
	deleted := bytes.Equal(value, tombstone)
	switch {
	case e.index != nil:
		return e.index.Set(key, !deleted)
	case deleted:
		return e.records.Delete(key)
	}
	return e.records.Put(key, value)
}

func (e editor) flush() error {
	if e.index != nil {
		return e.index.Flush()
	}
	return nil
}

// denseFill suits keys that come in order, and leaves room for a few that do not.
const denseFill = 0.9

// fillInPlace returns the fill for changes in place. A sweep goes through domains
// in order, but meets their hosts at random.
func (b bucket) fillInPlace() float64 {
	if b == domainBucket || b == caseBucket || b == timelineBucket || b == journalBucket {
		return denseFill
	}
	return bolt.DefaultFillPercent
}
