package storage

import (
	"bytes"
	"encoding/binary"
	"math"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/registry"
)

// seeker finds, in rising order, the keys of a bucket that start with a prefix.
// It steps instead of searching when the key wanted is near.
type seeker struct {
	cursor      cursor
	prefix      []byte
	name, value []byte // where it stands; name is the key without the prefix, and nil at the end
	started     bool
	target      []byte
}

func newSeeker(tx *bolt.Tx, b bucket, prefix []byte) *seeker {
	return &seeker{cursor: b.cursor(tx), prefix: prefix}
}

// seek returns the first name at or after from, which must not be below an
// earlier one. The name is valid until the next seek.
func (s *seeker) seek(from []byte) []byte {
	const steps = 3
	for i := 0; s.started; i++ {
		if s.name == nil || bytes.Compare(s.name, from) >= 0 {
			return s.name
		}
		if i == steps {
			break
		}
		s.moveTo(s.cursor.Next())
	}
	s.started, s.target = true, append(append(s.target[:0], s.prefix...), from...)
	s.moveTo(s.cursor.Seek(s.target))
	return s.name
}

func (s *seeker) moveTo(key, value []byte) {
	s.name, s.value = nil, value
	if key != nil && bytes.HasPrefix(key, s.prefix) {
		s.name = key[len(s.prefix):]
	}
}

// get returns the value of exactly this name, or nil.
func (s *seeker) get(name []byte) []byte {
	if !bytes.Equal(s.seek(name), name) {
		return nil
	}
	return s.value
}

// clause is met by the names that any of its seekers has.
type clause []*seeker

func (c clause) seek(from []byte) (first []byte) {
	for _, s := range c {
		if name := s.seek(from); name != nil && (first == nil || bytes.Compare(name, first) < 0) {
			first = name
		}
	}
	return first
}

// table is a bucket of records by name, with its index.
type table struct{ records, index bucket }

var (
	domainTable = table{domainBucket, domainIndexBucket}
	hostTable   = table{hostBucket, hostIndexBucket}
)

// between returns the clause of all terms from low to high, both included.
func (t table) between(tx *bolt.Tx, low, high term) (c clause) {
	cursor := t.index.cursor(tx)
	for low <= high {
		key, _ := cursor.Seek(low.appendTo(nil))
		if len(key) < termSize {
			break
		}
		found := term(binary.BigEndian.Uint64(key))
		if found < low || found > high {
			break
		}
		c, low = append(c, newSeeker(tx, t.index, found.appendTo(nil))), found+1
	}
	return c
}

func (t table) with(tx *bolt.Tx, only term) clause {
	return clause{newSeeker(tx, t.index, only.appendTo(nil))}
}

// scan is a walk in name order over the records that meet every clause.
type scan struct {
	table
	clauses []clause
	prefix  string
	after   registry.Cursor
	work    int // how many names it may consider
}

const unbounded = math.MaxInt

// run offers records to take until that declines one, or the work is spent. It
// returns where to go on, which is before a declined record, or "" at the end.
// If take declines the very first, the cursor means nothing.
func (s scan) run(tx *bolt.Tx, take func(key, value []byte) (bool, error)) (registry.Cursor, error) {
	records := newSeeker(tx, s.records, nil)
	if len(s.clauses) == 0 {
		s.clauses = []clause{{records}}
	}
	prefix, from := []byte(s.prefix), []byte(max(s.prefix, string(s.after)+"\x00"))
	var last []byte
	for range s.work {
		name := s.clauses[0].seek(from)
		if name == nil || !bytes.HasPrefix(name, prefix) {
			return "", nil
		}
		// Each clause skips to the name that the one before it reached.
		ahead := name
		for _, c := range s.clauses[1:] {
			ahead = c.seek(ahead)
			if ahead == nil {
				return "", nil
			}
		}
		from = append(from[:0], ahead...)
		if bytes.Equal(ahead, name) {
			value := records.get(name)
			if value == nil {
				return "", damaged("the %s lists %.255q, which is not stored", s.index, name)
			}
			if taken, err := take(name, value); !taken || err != nil {
				return registry.Cursor(last), err
			}
			from = append(from, 0)
		}
		last = append(last[:0], name...)
	}
	return registry.Cursor(last), nil
}

// The limit of a page is at most maxLimit, and defaultLimit if it is not positive.
const (
	defaultLimit = 100
	maxLimit     = 10_000
)

func pageLimit(limit int) int {
	if limit <= 0 {
		return defaultLimit
	}
	return min(limit, maxLimit)
}

// collect makes a page of what match selects. It looks past a full page, so
// that the last page of a list is seldom followed by an empty one.
func collect[T any](tx *bolt.Tx, s scan, limit int, match func(key, value []byte) (T, bool, error)) (page registry.Page[T], err error) {
	limit = pageLimit(limit)
	s.work += 4 * limit
	page.Next, err = s.run(tx, func(key, value []byte) (bool, error) {
		item, matches, err := match(key, value)
		if matches {
			if len(page.Items) == limit {
				return false, err
			}
			page.Items = append(page.Items, item)
		}
		return true, err
	})
	return page, err
}
