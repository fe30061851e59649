package storage

import (
	"errors"
	"fmt"
	"runtime/debug"
)

// The errors that callers can tell apart with [errors.Is].
var (
	// ErrNotFound means that there is no file, and the options forbid making one.
	ErrNotFound = errors.New("the database does not exist")

	// ErrLocked means that another process has the database open.
	ErrLocked = errors.New("the database is locked by another process")

	// ErrDamaged means that the file is cut off, corrupted, or no lamewatch
	// database at all. Any method may find that out; the Store then writes no more.
	ErrDamaged = errors.New("the database is damaged")

	// ErrNewerFormat means that a later version of lamewatch wrote the file.
	ErrNewerFormat = errors.New("the database needs a newer lamewatch")

	// ErrBadCursor means that a cursor did not come from the list it was given to.
	ErrBadCursor = errors.New("malformed cursor")

	// ErrRefused means that an import's input is at fault. Nothing was changed.
	ErrRefused = errors.New("import refused")

	// ErrOverLimit is the case of [ErrRefused] that [Import.TrimToLimits] overrides.
	ErrOverLimit = fmt.Errorf("%w", ErrRefused)

	// ErrTooManyRemoved is the case of [ErrRefused] that [ImportOptions].Force overrides.
	ErrTooManyRemoved = fmt.Errorf("%w: too much would be removed", ErrRefused)

	// ErrNoNameServers is the case of [ErrTooManyRemoved] in which a list would replace a zone's
	// delegations. Force does not override it if the list has registration data: that is an overlay.
	ErrNoNameServers = fmt.Errorf("%w: it has no name servers", ErrTooManyRemoved)

	// ErrZoneMoved is the case of [ErrRefused] in which a later copy of a source has another
	// guessed zone. If the zone is given, the copy replaces the source.
	ErrZoneMoved = fmt.Errorf("%w: its zone has changed", ErrRefused)
)

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrDamaged, fmt.Errorf(format, args...))
}

// badRecord turns the failure to decode a record, if there was one, into damage.
func badRecord(kind string, key []byte, err error) error {
	if err == nil {
		return nil
	}
	return damaged("%s %q: %w", kind, string(key[:min(len(key), 255)]), err)
}

// recoverDamage runs code that reads bbolt's memory map, where damage shows as a panic or a fault.
func recoverDamage(read func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged("a page cannot be read (%.200v)", cause)
		}
	}()
	return read()
}
