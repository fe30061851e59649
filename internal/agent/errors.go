package agent

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"syscall"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/control"
	"github.com/lamewatch/lamewatch/internal/fleet"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/storage"
)

type badInputError struct{ error }

func (b badInputError) Unwrap() error { return b.error }

// BadInput marks an error, unless it is nil, as one that the user must fix.
func BadInput(err error) error {
	if err == nil {
		return nil
	}
	return badInputError{err}
}

// IsBadInput tells a mistake in usage, settings or input from work that failed.
func IsBadInput(err error) bool {
	if failure, remote := errors.AsType[*control.RemoteError](err); remote {
		return failure.BadInput
	}
	_, marked := errors.AsType[badInputError](err)
	_, inSettings := errors.AsType[*config.Error](err)
	return marked || inSettings || isAny(err,
		source.ErrBadInput, fleet.ErrSettings, report.ErrUnknownDomain,
		storage.ErrRefused, storage.ErrLocked, storage.ErrDamaged, storage.ErrNewerFormat, storage.ErrNotFound,
	)
}

func isAny(err error, targets ...error) bool {
	return slices.ContainsFunc(targets, func(target error) bool { return errors.Is(err, target) })
}

func explainOpen(err error) error {
	switch {
	case errors.Is(err, storage.ErrNotFound):
		return fmt.Errorf("%w: import a source first, or name another with --db", err)
	case isAny(err, fs.ErrNotExist, fs.ErrPermission, syscall.EISDIR, syscall.ENOTDIR, syscall.EROFS):
		return BadInput(err)
	}
	return err
}
