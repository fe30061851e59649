package storage

import (
	bolt "go.etcd.io/bbolt"
)

// OutboxRecords lets the tests of events see that the outbox does not grow.
func (s *Store) OutboxRecords() (n int, err error) {
	return readResult(s, "count", func(tx *bolt.Tx) (int, error) { return outboxBucket.in(tx).Stats().KeyN, nil })
}
