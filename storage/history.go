package storage

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// DomainHistory returns the latest changes of a domain and its links, newest
// first. A domain that has never been anything but ok has none.
func (s *Store) DomainHistory(name registry.Name, limit int) ([]registry.Change, error) {
	return s.timeline(domainSubject(name), pageLimit(limit))
}

// HostHistory returns the latest changes of a host's own verdict, newest first.
func (s *Store) HostHistory(name registry.Name, limit int) ([]registry.Change, error) {
	return s.timeline(hostSubject(name), pageLimit(limit))
}

func (s *Store) timeline(of historySubject, limit int) ([]registry.Change, error) {
	prefix := of.appendTo(nil)
	return readResult(s, "read history", func(tx *bolt.Tx) (list []registry.Change, _ error) {
		cursor := timelineBucket.in(tx).Cursor()
		key, value := lastWithPrefix(cursor, prefix)
		for ; bytes.HasPrefix(key, prefix) && len(list) < limit; key, value = cursor.Prev() {
			changes, err := decodeChanges(key, value)
			if err != nil {
				return nil, err
			}
			list = append(list, changes...)
		}
		return list[:min(len(list), limit)], nil
	})
}

// lastWithPrefix moves to the last key that is not beyond a prefix that ends in 0.
func lastWithPrefix(cursor *bolt.Cursor, prefix []byte) (key, value []byte) {
	beyond := bytes.Clone(prefix)
	beyond[len(beyond)-1]++
	key, _ = cursor.Seek(beyond)
	if key == nil {
		return cursor.Last()
	}
	return cursor.Prev()
}

// ChangesSince lists the changes at or after a time, oldest first. Those of one
// check of one domain stay on one page, even if they alone exceed the limit.
func (s *Store) ChangesSince(since time.Time, after registry.Cursor, limit int) (registry.Page[registry.Change], error) {
	from, err := resumeAt(wire.AppendTime(nil, since), after)
	if err != nil {
		return registry.Page[registry.Change]{}, err
	}
	return readResult(s, "read history", func(tx *bolt.Tx) (page registry.Page[registry.Change], err error) {
		var last []byte
		err = each(tx, journalBucket, from, func(timestamp, value []byte) (bool, error) {
			key, err := timelineKey(timestamp, value)
			if err != nil || key[0] == closedCaseKind {
				return true, err
			}
			changes, err := decodeChanges(key, timelineBucket.in(tx).Get(key))
			if last != nil && len(page.Items)+len(changes) > pageLimit(limit) {
				page.Next = keyCursor(last)
				return false, err
			}
			page.Items, last = append(page.Items, changes...), timestamp
			return true, err
		})
		return page, err
	})
}

// keyCursor returns the cursor that goes on after a binary key.
func keyCursor(key []byte) registry.Cursor { return registry.Cursor(hex.EncodeToString(key)) }

// resumeAt returns the key at which a page starts, in a list that starts at first.
func resumeAt(first []byte, after registry.Cursor) ([]byte, error) {
	key, err := hex.DecodeString(string(after))
	if err != nil {
		return nil, fmt.Errorf("%w: %.100q", ErrBadCursor, after)
	}
	if bytes.Compare(key, first) < 0 {
		return first, nil
	}
	return append(key, 0), nil
}

func sweepKey(number int) []byte { return wire.AppendUint32(nil, uint32(number)) }

func decodeSweep(key, value []byte) (registry.SweepSummary, error) {
	stored, err := unsealJSON[storedSweep]("sweep", key, value)
	return stored.load(), err
}

// saveSweep files the catalog's latest sweep among the summaries.
func (w *writeTx) saveSweep() error {
	return putJSON(w, sweepBucket, sweepKey(w.catalog.Sweep.Number), new(storeSweep(w.catalog.Sweep)))
}

// Sweeps returns the summaries of the latest sweeps, finished or not, newest first.
func (s *Store) Sweeps(limit int) ([]registry.SweepSummary, error) {
	return readResult(s, "read sweeps", func(tx *bolt.Tx) (list []registry.SweepSummary, _ error) {
		cursor := sweepBucket.in(tx).Cursor()
		for key, value := cursor.Last(); key != nil && len(list) < pageLimit(limit); key, value = cursor.Prev() {
			summary, err := decodeSweep(key, value)
			if err != nil {
				return nil, err
			}
			list = append(list, summary)
		}
		return list, nil
	})
}

// LastSweep returns the last sweep that finished, and whether there is one.
func (s *Store) LastSweep() (registry.SweepSummary, bool) {
	summary := s.catalog.Load().LastFinished
	summary.Result, summary.ShutOutBy = cloneTally(summary.Result), slices.Clone(summary.ShutOutBy)
	return summary, summary.Number > 0
}

// UnfinishedSweep returns the sweep that is running or waits to be resumed, and
// whether there is one.
func (s *Store) UnfinishedSweep() (registry.SweepSummary, bool) {
	if c := s.catalog.Load(); c.sweepUnfinished() {
		return c.Sweep, true
	}
	return registry.SweepSummary{}, false
}
