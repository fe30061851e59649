package storage

import (
	"fmt"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/registry"
)

// Notices returns what has been sent about a domain, one for each address. Those
// whose Since is not the domain's are about an earlier fault.
func (s *Store) Notices(name registry.Name) ([]registry.Notice, error) {
	return readResult(s, "read notices", func(tx *bolt.Tx) ([]registry.Notice, error) {
		return readOutbox[[]registry.Notice](tx, noticePrefix.key(name))
	})
}

// RecordNotices stores, in one transaction, a notice for each of some domains.
// Each replaces the one for its address, and those about an earlier fault. The
// domains are rechecked often for a while, since a fix is now likely.
func (s *Store) RecordNotices(notices []registry.Notice) error {
	err := s.write(func(w *writeTx) error {
		notified := map[registry.Name]time.Time{}
		for _, notice := range notices {
			notified[notice.Domain] = notice.Last
			key := noticePrefix.key(notice.Domain)
			kept, err := readOutbox[[]registry.Notice](w.tx, key)
			if err != nil {
				return err
			}
			kept = append(slices.DeleteFunc(kept, func(n registry.Notice) bool {
				return n.Address == notice.Address || !n.Since.Equal(notice.Since)
			}), notice)
			if err := putJSON(w, outboxBucket, key, &kept); err != nil {
				return err
			}
		}
		u := newUpdater(w)
		for name, at := range notified {
			if err := u.restartBackoff(name, at); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("record notices in %s: %w", s.path, err)
	}
	return nil
}

// PruneNotices forgets the notices about faults that are over, and so their addresses.
func (s *Store) PruneNotices() error {
	const domainsAtOnce = 10_000
	from := noticePrefix.key("")
	err := s.writeInParts(func(w *writeTx) (more bool, err error) {
		from, err = w.pruneNotices(from, domainsAtOnce)
		return from != nil, err
	})
	if err != nil {
		return fmt.Errorf("prune notices in %s: %w", s.path, err)
	}
	return nil
}

// pruneNotices returns the key at which to go on, or nil at the end.
func (w *writeTx) pruneNotices(from []byte, work int) (next []byte, err error) {
	domains := newSeeker(w.tx, domainBucket, nil)
	var domain domainRecord
	err = eachOutboxRecord(w.tx, from, func(key []byte, notices *[]registry.Notice) (bool, error) {
		work--
		if work < 0 {
			next = slices.Clone(key)
			return false, nil
		}
		value := domains.get(key[1:])
		if value != nil {
			if err := domain.decode(key[1:], value); err != nil {
				return false, err
			}
		}
		current := func(n registry.Notice) bool { return n.Since.Equal(domain.Since) }
		if value == nil || !domain.State.Faulty() || !slices.ContainsFunc(*notices, current) {
			w.delete(outboxBucket, key)
		}
		return true, nil
	})
	return next, err
}
