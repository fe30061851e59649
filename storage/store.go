package storage

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/registry"
)

const defaultKeepHistory = 400 * 24 * time.Hour

// Options say how to open a database. The zero value opens it for writing, and
// creates it if need be.
type Options struct {
	MustExist bool // fail with ErrNotFound rather than create the file
	ReadOnly  bool // share the file with other readers; implies MustExist
	NoSync    bool // do not wait for the disk: for a database that need not survive a power cut

	// KeepHistory is how long changes and sweep summaries are kept. The end of
	// each sweep removes older ones. Zero means 400 days.
	KeepHistory time.Duration

	// ExpireAfter is how long sweeps may leave a link unchecked before its earlier
	// verdict is forgotten. Zero means 7 days.
	ExpireAfter time.Duration
}

// Store is an open database. It is safe for concurrent use.
type Store struct {
	path    string
	options Options
	tuning  tuning

	catalog atomic.Pointer[catalog] // as last committed; never modified
	damage  atomic.Pointer[error]   // the first met

	writing sync.Mutex   // held from the planning of a write to its commit
	current sync.RWMutex // held to begin a read, and with writing to replace file
	file    *file
	retired sync.WaitGroup // replaced files that wait for their last reader

	pagesChecked bool // by the first commit; guarded by writing

	openSweep atomic.Pointer[run] // the full sweep that is under way, or nil

	findingPolicy atomic.Pointer[registry.FindingPolicy] // nil until it is set

	running sync.Mutex
	runs    map[runKind]*Sweep
}

// tuning holds the sizes at which work is split or moved to disk. Tests shrink them.
type tuning struct {
	sortBytes  int // memory for one buffer of a sorter
	maxHosts   int // hosts held in memory by an import or a sweep
	pageWork   int // records that a page may examine, beyond a multiple of its limit
	patchBytes int // bytes of file for each entry that an import may patch in place
}

var defaultTuning = tuning{sortBytes: 8 << 20, maxHosts: 100_000, pageWork: 1000, patchBytes: 160 << 10}

// Open opens the database at path. A file that it refuses is left untouched. One of
// an earlier format is upgraded, unless it is opened for reading only.
func Open(path string, options Options) (*Store, error) {
	options.KeepHistory = cmp.Or(options.KeepHistory, defaultKeepHistory)
	options.ExpireAfter = cmp.Or(options.ExpireAfter, defaultExpireAfter)
	s := &Store{options: options, tuning: defaultTuning, runs: map[runKind]*Sweep{}}
	if err := s.open(path); err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	return s, nil
}

// Close stores the verdicts that open sweeps still hold, and releases the file.
func (s *Store) Close() error {
	err := errors.Join(s.closeRun(fullSweep), s.closeRun(recheckRun))
	s.writing.Lock()
	defer s.writing.Unlock()
	s.retired.Wait()
	return errors.Join(err, s.file.close())
}

func (s *Store) dir() string { return filepath.Dir(s.path) }

// view runs read on a snapshot. What it reads is valid only until it returns.
func (s *Store) view(read func(*bolt.Tx) error) error {
	s.current.RLock()
	f := s.file
	tx, err := f.begin()
	s.current.RUnlock()
	if err == nil {
		defer f.end(tx)
		err = recoverDamage(func() error { return read(tx) })
	}
	return s.noteDamage(err)
}

func (s *Store) noteDamage(err error) error {
	if errors.Is(err, ErrDamaged) {
		first := err
		s.damage.CompareAndSwap(nil, &first)
	}
	return err
}

// readResult is view for a read with a result. A failure is wrapped with the action.
func readResult[T any](s *Store, action string, read func(*bolt.Tx) (T, error)) (result T, err error) {
	err = s.view(func(tx *bolt.Tx) (err error) {
		result, err = read(tx)
		return err
	})
	if err != nil {
		var none T
		return none, fmt.Errorf("%s: %w", action, err)
	}
	return result, nil
}

// lookup is fetch for one record.
func lookup[T any](s *Store, b bucket, key []byte, decode func(key, value []byte) (T, error)) (T, bool, error) {
	return lookupIn(s, b, key, func(_ *bolt.Tx, key, value []byte) (T, error) { return decode(key, value) })
}

// lookupIn is lookup for a record that leads to others.
func lookupIn[T any](s *Store, b bucket, key []byte, decode func(tx *bolt.Tx, key, value []byte) (T, error)) (result T, found bool, err error) {
	result, err = readResult(s, "look up", func(tx *bolt.Tx) (none T, _ error) {
		value := b.in(tx).Get(key)
		found = value != nil
		if !found {
			return none, nil
		}
		return decode(tx, key, value)
	})
	return result, found && err == nil, err
}
