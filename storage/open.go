package storage

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"

	bolt "go.etcd.io/bbolt"
)

// Up to this size it is quick to check every page when opening.
const maxSizeCheckedAtOpen = 64 << 20

var errNotADatabase = damaged("it is not a lamewatch database, or its start is overwritten")

func (s *Store) open(path string) (err error) {
	if err := s.locate(path); err != nil {
		return err
	}
	// bbolt reads more, and may write, when it opens a file for writing, so the
	// file is first inspected through a handle that does neither.
	if info, err := os.Stat(s.path); err == nil && info.Size() > 0 {
		s.file, err = openFile(s.path, true)
		if err != nil {
			return err
		}
		if err := s.file.inspect(); err != nil {
			return errors.Join(err, s.file.close())
		}
	} else if s.options.ReadOnly || s.options.MustExist {
		return damaged("the file is empty")
	}
	if !s.options.ReadOnly {
		if err := s.openForWriting(); err != nil {
			return err
		}
	}
	err = s.view(s.load)
	if err == nil && !s.options.ReadOnly {
		err = s.migrate()
	}
	if err != nil {
		return errors.Join(err, s.file.close())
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
		err = create(path)
	} else if err == nil && !info.Mode().IsRegular() {
		return errors.New("it is not a regular file")
	}
	if err != nil {
		return withoutPath(err)
	}
	path, err = filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	s.path, err = filepath.Abs(path)
	return err
}

func (s *Store) openForWriting() (err error) {
	if s.file != nil {
		if err := s.file.close(); err != nil {
			return err
		}
	}
	s.file, err = openFile(s.path, false)
	if err != nil {
		return err
	}
	s.file.db.NoSync, s.file.db.NoGrowSync = s.options.NoSync, s.options.NoSync
	_ = os.Remove(s.rewritePath()) // there only if a rewrite was killed
	var empty bool
	err = s.view(func(tx *bolt.Tx) error { empty = isEmpty(tx); return nil })
	if err == nil && empty {
		err = s.file.update(createSchema)
	}
	if err != nil {
		return errors.Join(err, s.file.close())
	}
	return nil
}

func (s *Store) load(tx *bolt.Tx) error {
	if _, err := checkFormat(tx); err != nil {
		return err
	}
	c, err := loadCatalog(tx)
	s.catalog.Store(c)
	return err
}

// isEmpty reports whether the file is new, or its creation was cut short.
func isEmpty(tx *bolt.Tx) bool {
	first, _ := tx.Cursor().First()
	return first == nil && tx.ID() <= 1
}

// checkFormat returns the file's format, if this version can read it.
func checkFormat(tx *bolt.Tx) (version int, err error) {
	if metaBucket.in(tx) == nil {
		return 0, errNotADatabase
	}
	version, err = strconv.Atoi(string(metaBucket.in(tx).Get(formatKey)))
	switch {
	case err != nil || version < 1:
		return 0, damaged("its format version is unreadable")
	case version > formatVersion:
		return 0, fmt.Errorf("%w: its format is %d, and this version reads up to %d", ErrNewerFormat, version, formatVersion)
	}
	for _, b := range buckets {
		if b.in(tx) == nil && b.firstFormat() <= version {
			return 0, damaged("its bucket %q is missing", b)
		}
	}
	return version, nil
}

func (f *file) inspect() (err error) {
	if f.size() <= maxSizeCheckedAtOpen {
		err = f.checkPages()
	} else {
		_, err = f.structure()
	}
	if err != nil {
		return err
	}
	return recoverDamage(func() error {
		return f.db.View(func(tx *bolt.Tx) error {
			if isEmpty(tx) {
				return nil
			}
			if _, err := checkFormat(tx); err != nil {
				return err
			}
			_, err := loadCatalog(tx)
			return err
		})
	})
}
