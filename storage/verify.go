package storage

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	bolt "go.etcd.io/bbolt"
)

// Verify checks the file's structure, the checksum of every record, and that
// every index and total agrees with the records. It changes nothing, and its
// memory hardly grows with the database. Writes wait while bbolt's own check
// runs, which is the shortest part. Damage is reported as [ErrDamaged].
func (s *Store) Verify(ctx context.Context) error {
	err := s.checkContent(ctx)
	if err == nil {
		s.writing.Lock() // bbolt checks against the list of free pages as it is now
		defer s.writing.Unlock()
		err = s.view(checkTree)
	}
	if err != nil {
		return fmt.Errorf("verify %s: %w", s.path, err)
	}
	return nil
}

// checkContent is all of Verify that can run beside writes.
func (s *Store) checkContent(ctx context.Context) error {
	s.writing.Lock() // so that the file's meta pages are those of the snapshot
	unlock := sync.OnceFunc(s.writing.Unlock)
	defer unlock()
	return s.view(func(tx *bolt.Tx) error {
		pages, err := s.file.structure()
		unlock()
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if err := pages.CheckPages(); err != nil {
			return damaged("%w", err)
		}
		return verifyRecords(ctx, tx, s.tuning.maxHosts)
	})
}

// checkTree runs bbolt's own check, which covers the order of keys and lost pages.
func checkTree(tx *bolt.Tx) (first error) {
	for err := range tx.Check() {
		if first == nil {
			first = damaged("%.300s", err.Error())
		}
	}
	return first
}
