package storage

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"sync/atomic"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/lamewatch/lamewatch/storage/internal/boltfile"
)

const lockWait = 200 * time.Millisecond

var errDeadlocked = damaged("a page cannot be read, since the file was cut off or overwritten while open")

// file is a bbolt database together with the descriptor that it works on.
type file struct {
	db *bolt.DB
	os *os.File

	// deadlocked is set once bbolt has panicked with one of its locks held, as it does
	// when the meta pages are gone. Any further call would wait for ever.
	deadlocked atomic.Bool
}

func openFile(path string, readOnly bool) (*file, error) {
	f := new(file)
	options := &bolt.Options{
		ReadOnly: readOnly, Timeout: lockWait, NoStatistics: true,
		// Address space is free, and a map that must grow waits for every reader.
		InitialMmapSize: min(64<<30, math.MaxInt/8),
		OpenFile: func(name string, flag int, mode os.FileMode) (_ *os.File, err error) {
			f.os, err = os.OpenFile(name, flag|syscall.O_NOFOLLOW, mode) // links are resolved, so one here was planted
			return f.os, err
		},
	}
	open := func() (err error) {
		f.db, err = bolt.Open(path, 0o600, options)
		return err
	}
	err := recoverDamage(open)
	if errors.Is(err, syscall.ENOMEM) { // address space is limited after all
		options.InitialMmapSize = 0
		err = recoverDamage(open)
	}
	var errno syscall.Errno
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, ErrLocked
	case errors.As(err, &errno):
		return nil, withoutPath(err)
	case err != nil:
		return nil, errNotADatabase
	case !f.isAt(path): // the lock came free because its holder moved on to a rewritten file
		return nil, errors.Join(ErrLocked, f.db.Close())
	}
	return f, nil
}

func (f *file) isAt(path string) bool {
	opened, err := f.os.Stat()
	if err != nil {
		return false
	}
	named, err := os.Stat(path)
	return err == nil && os.SameFile(opened, named)
}

func (f *file) size() int64 {
	info, err := f.os.Stat()
	if err != nil {
		return 0
	}
	return info.Size()
}

// structure checks the file's length and its free pages. It must not run beside a commit.
func (f *file) structure() (*boltfile.File, error) {
	pages, err := boltfile.Open(f.os, f.size(), f.db.Info().PageSize)
	if err != nil {
		return nil, damaged("%w", err)
	}
	return pages, nil
}

// checkPages checks the structure of every page. It must not run beside a commit.
func (f *file) checkPages() error {
	pages, err := f.structure()
	if err != nil {
		return err
	}
	if err := pages.CheckPages(); err != nil {
		return damaged("%w", err)
	}
	return nil
}

// begin starts a read, which the caller must end.
func (f *file) begin() (tx *bolt.Tx, err error) {
	if f.deadlocked.Load() {
		return nil, errDeadlocked
	}
	err = recoverDamage(func() (err error) {
		tx, err = f.db.Begin(false)
		return err
	})
	if errors.Is(err, ErrDamaged) {
		f.deadlocked.Store(true)
	}
	return tx, err
}

func (f *file) end(tx *bolt.Tx) {
	if !f.deadlocked.Load() {
		_ = tx.Rollback() // fails only if closed already
	}
}

// update runs one write transaction.
func (f *file) update(write func(*bolt.Tx) error) error {
	f.db.AllocSize = int(max(f.size()/128, 32<<10)) // bbolt's own step is 16 MB, whatever the size
	var begun *bolt.Tx
	err := recoverDamage(func() error {
		return f.db.Update(func(tx *bolt.Tx) error {
			begun = tx
			return write(tx)
		})
	})
	if errors.Is(err, ErrDamaged) && (begun == nil || begun.DB() != nil) { // it was not rolled back
		f.deadlocked.Store(true)
	}
	return err
}

func (f *file) close() error {
	if f.deadlocked.Load() { // the map has to stay, and would keep the file locked
		return errors.Join(syscall.Flock(int(f.os.Fd()), syscall.LOCK_UN), f.os.Close())
	}
	return f.db.Close()
}

// withoutPath drops the path from an error that will be wrapped with it.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
