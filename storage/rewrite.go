package storage

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/storage/internal/extsort"
)

// Compact rewrites the database without its free space, and returns the
// file's size before and after. Reads go on meanwhile, and writes wait. It
// refuses a database that fails [Store.Verify].
func (s *Store) Compact(ctx context.Context) (before, after int64, err error) {
	if err := s.Verify(ctx); err != nil {
		return 0, 0, err
	}
	err = s.writeWith(s.newPatch(), func(*writeTx) error { return nil }, func(p *patch) error {
		before = s.file.size()
		err := s.rewrite(ctx, p)
		after = s.file.size()
		return err
	})
	if err != nil {
		return 0, 0, fmt.Errorf("compact %s: %w", s.path, err)
	}
	return before, after, nil
}

func (s *Store) rewritePath() string { return s.path + ".rewrite" }

// rewrite merges the database and a patch into a new file, and renames that over
// the old one. The caller holds s.writing.
func (s *Store) rewrite(ctx context.Context, p *patch) error {
	_ = os.Remove(s.rewritePath())
	next, err := openFile(s.rewritePath(), false)
	if err == nil {
		err = s.writeCopy(ctx, next, p)
		if err == nil {
			err = os.Rename(s.rewritePath(), s.path)
		}
		if err != nil {
			_ = next.close()
		}
	}
	if err != nil {
		_ = os.Remove(s.rewritePath())
		return fmt.Errorf("write %s: %w", s.rewritePath(), err)
	}
	if !s.options.NoSync {
		syncDir(s.dir())
	}

	s.current.Lock()
	old := s.file
	s.file = next
	s.current.Unlock()
	s.retired.Go(func() { _ = old.close() }) // waits for its readers; nothing in it counts any more
	return nil
}

func (s *Store) writeCopy(ctx context.Context, next *file, p *patch) error {
	next.db.NoSync, next.db.NoGrowSync = true, true
	err := s.view(func(tx *bolt.Tx) error {
		for _, b := range allBuckets(tx) {
			if err := copyBucket(ctx, next, b, newPatchedCursor(b.cursor(tx), p.changes(b))); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	next.db.NoSync, next.db.NoGrowSync = s.options.NoSync, s.options.NoSync
	if err := inheritAccess(next.os, s.file.os); err != nil || s.options.NoSync {
		return err
	}
	return next.db.Sync()
}

// allBuckets lists the buckets of the present format, and any others that the file has.
func allBuckets(tx *bolt.Tx) []bucket {
	all := slices.Clone(buckets)
	names := tx.Cursor()
	for name, _ := names.First(); name != nil; name, _ = names.Next() {
		if !slices.Contains(all, bucket(name)) {
			all = append(all, bucket(name))
		}
	}
	return all
}

// copyBucket loads a bucket in transactions that are small enough to stay in the CPU's cache.
func copyBucket(ctx context.Context, to *file, b bucket, from *patchedCursor) error {
	var values arena
	for more := true; more; {
		values = values[:0]
		err := to.update(func(tx *bolt.Tx) error {
			if _, err := tx.CreateBucketIfNotExists([]byte(b)); err != nil {
				return err
			}
			target := b.edit(tx, denseFill)
			for size := 0; size < arenaChunk/2; size += len(from.key) + len(from.value) {
				more = from.next()
				if !more {
					break
				}
				if err := target.set(from.key, values.copy(from.value)); err != nil {
					return err
				}
			}
			return target.flush()
		})
		if err := cmp.Or(err, from.changes.Err(), ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

// patchedCursor yields the entries that a bucket has once its changes are applied.
type patchedCursor struct {
	key, value       []byte
	old              cursor
	oldKey, oldValue []byte
	changes          *extsort.Iterator
}

func newPatchedCursor(old cursor, changes *extsort.Iterator) *patchedCursor {
	m := &patchedCursor{old: old, changes: changes}
	m.oldKey, m.oldValue = old.Seek(nil)
	return m
}

func (m *patchedCursor) next() bool {
	for {
		key := firstKey(m.oldKey, m.changes)
		if key == nil {
			return false
		}
		m.key = append(m.key[:0], key...)
		if bytes.Equal(m.key, m.oldKey) {
			m.value = append(m.value[:0], m.oldValue...)
			m.oldKey, m.oldValue = m.old.Next()
		}
		deleted := false
		for ; m.changes.At(m.key); m.changes.Next() {
			m.value = append(m.value[:0], m.changes.Value()...)
			deleted = bytes.Equal(m.value, tombstone)
		}
		if !deleted {
			return true
		}
	}
}

// firstKey returns whichever comes first of a stored key and an iterator's, or nil if both have ended.
func firstKey(stored []byte, sorted *extsort.Iterator) []byte {
	if sorted.Valid() && (stored == nil || bytes.Compare(sorted.Key(), stored) < 0) {
		return sorted.Key()
	}
	return stored
}

// syncDir makes a rename durable where the file system can. The rename has
// happened either way, so there is no failure to report.
func syncDir(path string) {
	if dir, err := os.Open(path); err == nil {
		_ = dir.Sync()
		_ = dir.Close()
	}
}
