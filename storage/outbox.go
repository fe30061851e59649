package storage

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/alerting"
)

// A change reaches a receiver in three stages, each of which is a commit. The write
// that stores a verdict also marks the domain, if that deserves an event. The end of a sweep
// or a recheck groups the marks into events. Each receiver acknowledges the
// events, and the last to do so removes them.
const outboxBucket bucket = "outbox"

// outboxPrefix is the first byte of a key in the outbox bucket.
type outboxPrefix byte

const (
	headPrefix             outboxPrefix = iota + 1 // outboxHead
	recoveryMarkPrefix                             // name: a mark, without a value
	faultMarkPrefix                                // name: a mark, which waits for the end of a sweep
	reportedPrefix                                 // name: alerting.Reported
	causePrefix                                    // cause: alerting.Group
	eventPrefix                                    // number: registry.Event
	noticePrefix                                   // name: []registry.Notice
	reportedFindingsPrefix                         // name: alerting.ReportedFindings
)

func (s outboxPrefix) key(name registry.Name) []byte { return append([]byte{byte(s)}, name...) }

func eventKey(number uint64) []byte {
	return binary.BigEndian.AppendUint64(eventPrefix.key(""), number)
}

// outboxHead is the one record about the outbox as a whole.
type outboxHead struct {
	Policy    *registry.EventPolicy `json:"policy"` // nil while nobody listens
	Last      uint64                `json:"last"`   // the number of the latest event
	Delivered map[string]uint64     `json:"delivered,omitempty"`
}

// readOutbox returns a record of the outbox bucket, or its zero value.
func readOutbox[T any](tx *bolt.Tx, key []byte) (none T, _ error) {
	if value := outboxBucket.in(tx).Get(key); value != nil {
		return decodeOutbox[T](key, value)
	}
	return none, nil
}

func decodeOutbox[T any](key, value []byte) (T, error) {
	return unsealJSON[T]("outbox record", key, value)
}

func readHead(tx *bolt.Tx) (outboxHead, error) { return readOutbox[outboxHead](tx, headPrefix.key("")) }

// eachOutboxRecord visits the records from a key to the end of its prefix, as each does.
func eachOutboxRecord[T any](tx *bolt.Tx, from []byte, visit func(key []byte, record *T) (bool, error)) error {
	return eachInRange(tx, outboxBucket, from[:1], from, func(key, value []byte) (bool, error) {
		record, err := decodeOutbox[T](key, value)
		if err != nil {
			return false, err
		}
		return visit(key, &record)
	})
}

// SetEventPolicy has verdicts raise events from now on, in whichever process they
// are stored. Events are kept until each of the named receivers has acknowledged
// them. A new receiver starts with the next event, and one that is no longer
// named is forgotten. A nil policy stops the raising, and forgets nothing.
func (s *Store) SetEventPolicy(policy *registry.EventPolicy, receivers []string) error {
	return s.changeHead("set the event policy", func(head *outboxHead) {
		head.Policy = policy
		if policy == nil {
			return
		}
		delivered := map[string]uint64{}
		for _, name := range receivers {
			number, known := head.Delivered[name]
			if !known {
				number = head.Last
			}
			delivered[name] = number
		}
		head.Delivered = delivered
	})
}

// Events returns the oldest events that a receiver has yet to acknowledge, and
// how many there are in all.
func (s *Store) Events(receiver string, limit int) (events []registry.Event, waiting int, err error) {
	events, err = readResult(s, "read events", func(tx *bolt.Tx) (list []registry.Event, _ error) {
		head, err := readHead(tx)
		delivered, known := head.Delivered[receiver]
		if err != nil || !known {
			return nil, err
		}
		waiting = int(head.Last - delivered)
		err = eachOutboxRecord(tx, eventKey(delivered+1), func(_ []byte, event *registry.Event) (bool, error) {
			list = append(list, *event)
			return len(list) < pageLimit(limit), nil
		})
		return list, err
	})
	return events, waiting, err
}

// Acknowledge records that a receiver has had the events up to a number.
func (s *Store) Acknowledge(receiver string, number uint64) error {
	return s.changeHead("acknowledge events", func(head *outboxHead) {
		if delivered, known := head.Delivered[receiver]; known {
			head.Delivered[receiver] = min(max(delivered, number), head.Last)
		}
	})
}

// changeHead stores a change to the head, and removes the events that nobody waits for after it.
func (s *Store) changeHead(action string, change func(*outboxHead)) error {
	key := headPrefix.key("")
	err := s.write(func(w *writeTx) error {
		head, err := readHead(w.tx)
		if err != nil {
			return err
		}
		before, _ := json.Marshal(&head) // it has just been read from JSON
		change(&head)
		if after, err := json.Marshal(&head); err == nil && bytes.Equal(before, after) {
			return errNoChange
		}
		if err := putJSON(w, outboxBucket, key, &head); err != nil {
			return err
		}
		done := eventKey(slices.Min(append(slices.Collect(maps.Values(head.Delivered)), math.MaxUint64)))
		return each(w.tx, outboxBucket, eventKey(0), func(key, _ []byte) (bool, error) {
			unwanted := bytes.Compare(key, done) <= 0
			if unwanted {
				w.delete(outboxBucket, key)
			}
			return unwanted, nil
		})
	})
	if err != nil {
		return fmt.Errorf("%s in %s: %w", action, s.path, err)
	}
	return nil
}

// Incidents lists the causes that have been reported and still affect domains,
// and for at least a day those that have ceased to.
func (s *Store) Incidents() ([]registry.Incident, error) {
	return readResult(s, "read incidents", func(tx *bolt.Tx) (list []registry.Incident, err error) {
		err = eachOutboxRecord(tx, causePrefix.key(""), func(_ []byte, c *alerting.Group) (bool, error) {
			for _, incident := range []registry.Incident{c.Lame, c.Overdue} {
				if !incident.Started.IsZero() {
					list = append(list, incident)
				}
			}
			return true, nil
		})
		return list, err
	})
}

// checkOutbox verifies a record of the outbox. Each cause must count the domains that
// are reported under it.
func (v *verifier) checkOutbox(key, value []byte) (err error) {
	switch outboxPrefix(key[0]) {
	case recoveryMarkPrefix, faultMarkPrefix:
	case headPrefix:
		_, err = decodeOutbox[outboxHead](key, value)
	case reportedPrefix:
		var c alerting.Reported
		c, err = decodeOutbox[alerting.Reported](key, value)
		v.expectCounts(outboxBucket, registry.Name(alerting.Key(c.Cause)), 1, 1, int(wire.Flag(c.Overdue(), 1)))
	case reportedFindingsPrefix:
		err = v.checkReportedFindings(key, value)
	case causePrefix:
		var c alerting.Group
		c, err = decodeOutbox[alerting.Group](key, value)
		v.expectCounts(outboxBucket, registry.Name(key[1:]), -1, c.Lame.Domains, c.Overdue.Domains)
	case eventPrefix:
		_, err = decodeOutbox[registry.Event](key, value)
	case noticePrefix:
		_, err = decodeOutbox[[]registry.Notice](key, value)
	default:
		err = damaged("the %s has the malformed key %.255q", outboxBucket, key)
	}
	return err
}
