package agent

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"slices"
	"syscall"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/control"
	"github.com/lamewatch/lamewatch/internal/fleet"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/internal/source/input"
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
	if _, temporary := errors.AsType[temporaryError](err); temporary || lacksResources(err) {
		return false
	}
	if failure, remote := errors.AsType[*control.RemoteError](err); remote {
		return failure.BadInput
	}
	_, marked := errors.AsType[badInputError](err)
	_, inSettings := errors.AsType[*config.Error](err)
	return marked || inSettings || isAny(err,
		source.ErrBadInput, fleet.ErrSettings, report.ErrUnknownDomain, notice.ErrBadExemption, notice.ErrNotFound,
		storage.ErrRefused, storage.ErrLocked, storage.ErrDamaged, storage.ErrNewerFormat, storage.ErrNotFound,
	)
}

// lacksResources reports whether the machine failed, whichever part met that.
func lacksResources(err error) bool {
	return isAny(err, syscall.ENOSPC, syscall.EDQUOT, syscall.EIO, syscall.ENOMEM, syscall.ENOBUFS, syscall.EMFILE, syscall.ENFILE)
}

// isTemporary reports whether a service may well start later, as when the machine is still
// starting up. To a person who runs a command, most of the same causes are mistakes.
func isTemporary(err error) bool {
	lookup, ok := errors.AsType[*net.DNSError](err)
	return ok && !lookup.IsNotFound || lacksResources(err) || isAny(err, syscall.EADDRNOTAVAIL, setup.ErrNoResolver, input.ErrUnavailable)
}

type temporaryError struct{ error }

func (t temporaryError) Unwrap() error { return t.error }

// markTemporary keeps a temporary failure from counting as bad input, after which no supervisor starts a service again.
func markTemporary(err error) error {
	if isTemporary(err) {
		return temporaryError{err}
	}
	return err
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
