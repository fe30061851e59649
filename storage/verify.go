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
// memory hardly grows with the database. Writes wait during the first of these.
// Damage is reported as [ErrDamaged].
func (s *Store) Verify(ctx context.Context) error {
	s.writing.Lock() // the list of free pages belongs to no snapshot
	unlock := sync.OnceFunc(s.writing.Unlock)
	defer unlock()
	err := s.view(func(tx *bolt.Tx) error {
		if err := cmp.Or(ctx.Err(), s.file.checkStructure(true)); err != nil {
			return err
		}
		if err := checkTree(tx); err != nil {
			return err
		}
		unlock()
		return audit(ctx, tx, s.tuning.hostsHeld)
	})
	if err != nil {
		return fmt.Errorf("verify %s: %w", s.path, err)
	}
	return nil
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
