// Package source reads a registry's data in the format it comes in: a zone file, a zone
// transfer, a table, a list of domains, an escrow deposit, an RPSL dump or an IRIS dump. It reads
// a file, a download or standard input, compressed or not, and detects the format from the content.
//
// Records are passed on as they are read, in bounded memory. An error may show only at the
// very end, so a caller must not use them until Read returns nil.
package source

import (
	"context"
	"errors"
	"fmt"

	"github.com/lamewatch/lamewatch/internal/source/axfr"
	"github.com/lamewatch/lamewatch/internal/source/download"
	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// Stdin is the location of standard input.
const Stdin = "-"

// StdinName is the Location in a [Result] from standard input.
const StdinName = "standard input"

// ErrBadInput matches, by [errors.Is], every error that is caused by the source
// or by the options: all but cancellation, a failure of add, and a full disk.
var ErrBadInput = errors.New("bad input")

// badInputError makes an error match [ErrBadInput], and keeps its text.
type badInputError struct{ error }

func (badInputError) Is(target error) bool { return target == ErrBadInput }
func (b badInputError) Unwrap() error      { return b.error }

// Result describes a source that was read to its end.
type Result struct {
	registry.Source
	SkipBad bool           // as in the options, for the limits that only the database can check
	Skipped int            // bad records left out under [Options.SkipBad]
	Columns []input.Column // of a table
}

// Read calls add for each record of the source at location, which is a path,
// [Stdin], https://HOST/PATH or axfr://HOST[:PORT]/ZONE. An error from add is returned as it is.
func Read(ctx context.Context, location string, options Options, add func(registry.Record) error) (Result, error) {
	sink := &input.Sink{Add: add, SkipBad: options.SkipBad, Warn: options.warn}
	source, err := read(ctx, location, options, sink)

	var system *input.SystemError
	switch {
	case err == nil:
		return Result{Source: source, SkipBad: options.SkipBad, Skipped: sink.Skipped, Columns: sink.Columns}, nil
	case errors.As(err, &system):
		return Result{}, system.Err
	case ctx.Err() != nil:
		return Result{}, ctx.Err()
	}
	return Result{}, badInputError{err}
}

// read reads a file or a zone transfer, and refuses one that has no domains.
func read(ctx context.Context, location string, options Options, sink *input.Sink) (registry.Source, error) {
	if err := Check(location, options); err != nil {
		return registry.Source{}, err
	}
	readSource := readFile
	if axfr.IsURL(location) {
		readSource = transfer
	} else if download.IsURL(location) {
		readSource = readDownload
	}
	source, err := readSource(ctx, location, options, sink)
	source.Overlay = options.Overlay
	switch {
	case err == nil && source.Overlay && source.Dump:
		return source, fmt.Errorf("%s is an IRIS dump, which adds to a zone as it is: import it without --overlay", source.Location)
	case err == nil && source.Overlay && !sink.HasRegistrationData:
		return source, fmt.Errorf("%s gives no registrar, contact, language or status, so it is no overlay (if it is a table, give --column)", source.Location)
	case err != nil || sink.HasDomains || source.Dump:
		return source, err
	case sink.Skipped > 0:
		return source, fmt.Errorf("%s holds no domains once its %d bad records are left out", source.Location, sink.Skipped)
	case !options.AllowEmpty:
		return source, fmt.Errorf("%s holds no delegations (if the zone %s really has none, give --force)", source.Location, source.Zone)
	}
	return source, nil
}
