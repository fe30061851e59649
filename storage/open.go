package storage

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/lamewatch/lamewatch/storage/internal/boltfile"
)

const (
	lockWait = 200 * time.Millisecond

	// Up to this size it takes only moments to check every page when opening.
	checkedWhole = 64 << 20
)

var errForeign = damaged("it is not a lamewatch database, or its start is overwritten")

// file is a bbolt database together with the descriptor that it works on.
type file struct {
	db *bolt.DB
	os *os.File
}

func (s *Store) open(path string) (err error) {
	if err := s.locate(path); err != nil {
		return err
	}
	// bbolt reads more, and may write, when it opens a file for writing, so the
	// file is first inspected through a handle that does neither.
	if info, err := os.Stat(s.path); err == nil && info.Size() > 0 {
		if s.file, err = openFile(s.path, true); err != nil {
			return err
		}
		if err := s.file.inspect(); err != nil {
			return errors.Join(err, s.file.db.Close())
		}
	} else if s.options.ReadOnly || s.options.MustExist {
		return damaged("the file is empty")
	}
	if !s.options.ReadOnly {
		if err := s.openForWriting(); err != nil {
			return err
		}
	}
	if err := s.view(s.load); err != nil {
		return errors.Join(err, s.file.db.Close())
	}
	return nil
}

// locate sets the path, free of links since a rewrite replaces the file by name.
func (s *Store) locate(path string) error {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		if s.options.MustExist || s.options.ReadOnly {
			return ErrNotFound
		}
		var created *os.File
		if created, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600); err == nil {
			err = created.Close()
		}
	} else if err == nil && !info.Mode().IsRegular() {
		return errors.New("it is not a regular file")
	}
	if err != nil {
		return withoutPath(err)
	}
	if path, err = filepath.EvalSymlinks(path); err != nil {
		return err
	}
	s.path, err = filepath.Abs(path)
	return err
}

func (s *Store) openForWriting() (err error) {
	if s.file != nil {
		if err := s.file.db.Close(); err != nil {
			return err
		}
	}
	if s.file, err = openFile(s.path, false); err != nil {
		return err
	}
	s.file.db.NoSync, s.file.db.NoGrowSync = s.options.NoSync, s.options.NoSync
	_ = os.Remove(s.rewritePath()) // there only if a rewrite was killed
	var isBlank bool
	err = s.view(func(tx *bolt.Tx) error { isBlank = blank(tx); return nil })
	if err == nil && isBlank {
		err = s.file.update(createSchema)
	}
	if err != nil {
		return errors.Join(err, s.file.db.Close())
	}
	return nil
}

func (s *Store) load(tx *bolt.Tx) error {
	if err := checkFormat(tx); err != nil {
		return err
	}
	c, err := loadCatalog(tx)
	s.catalog.Store(c)
	return err
}

// blank reports whether the file is new, or its creation was cut short.
func blank(tx *bolt.Tx) bool {
	first, _ := tx.Cursor().First()
	return first == nil && tx.ID() <= 1
}

func checkFormat(tx *bolt.Tx) error {
	if metaBucket.in(tx) == nil {
		return errForeign
	}
	version, err := strconv.Atoi(string(metaBucket.in(tx).Get(formatKey)))
	switch {
	case err != nil || version < 1:
		return damaged("its format version is unreadable")
	case version > formatVersion:
		return fmt.Errorf("%w: its format is %d, and this version reads up to %d", ErrNewerFormat, version, formatVersion)
	}
	for _, b := range buckets {
		if b.in(tx) == nil {
			return damaged("its %s are missing", b)
		}
	}
	return nil
}

func openFile(path string, readOnly bool) (*file, error) {
	f := new(file)
	options := &bolt.Options{
		ReadOnly: readOnly, Timeout: lockWait, NoStatistics: true,
		// Address space is free, and a map that must grow waits for every reader.
		InitialMmapSize: min(64<<30, math.MaxInt/8),
		OpenFile: func(name string, flag int, mode os.FileMode) (_ *os.File, err error) {
			f.os, err = os.OpenFile(name, flag, mode)
			return f.os, err
		},
	}
	open := func() (err error) {
		f.db, err = bolt.Open(path, 0o600, options)
		return err
	}
	err := guard(open)
	if errors.Is(err, syscall.ENOMEM) { // address space is limited after all
		options.InitialMmapSize = 0
		err = guard(open)
	}
	var errno syscall.Errno
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, ErrLocked
	case errors.As(err, &errno):
		return nil, withoutPath(err)
	case err != nil:
		return nil, errForeign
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

func (f *file) inspect() error {
	pages, err := f.structure()
	if err != nil {
		return err
	}
	if f.size() <= checkedWhole {
		if err := pages.CheckPages(); err != nil {
			return damaged("%w", err)
		}
	}
	return guard(func() error {
		return f.db.View(func(tx *bolt.Tx) error {
			if blank(tx) {
				return nil
			}
			if err := checkFormat(tx); err != nil {
				return err
			}
			_, err := loadCatalog(tx)
			return err
		})
	})
}

// structure checks the file's length and its free pages. It must not run beside a commit.
func (f *file) structure() (*boltfile.File, error) {
	pages, err := boltfile.Open(f.os, f.size(), f.db.Info().PageSize)
	if err != nil {
		return nil, damaged("%w", err)
	}
	return pages, nil
}

// update runs one write transaction.
func (f *file) update(write func(*bolt.Tx) error) error {
	f.db.AllocSize = int(max(f.size()/128, 32<<10)) // bbolt's own step is 16 MB, whatever the size
	return guard(func() error { return f.db.Update(write) })
}

// withoutPath drops the path from an error that will be wrapped with it.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
