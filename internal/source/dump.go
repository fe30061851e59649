package source

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/internal/textfile"
	"github.com/lamewatch/lamewatch/iris/dump"
	"github.com/lamewatch/lamewatch/registry"
)

func isXML(head string) bool { return strings.HasPrefix(strings.TrimSpace(head), "<") }

func readDump(in *fileImport) (registry.Source, error) {
	file, options, sink := in.file, in.options, in.sink
	// Unlike a zone file, a dump has no part where an undecoded letter would not matter.
	text, err := file.StrictText()
	if err != nil {
		return registry.Source{}, err
	}
	located := func(bad *dump.Error) error { return fmt.Errorf("%s:%d: %w", file.Name, bad.Line, bad.Err) }
	unresolved := 0
	dumpOptions := dump.Options{TempDir: options.TempDir, Authority: options.Origin, Unresolved: func(domain registry.Name, handle string) {
		unresolved++
		if unresolved <= input.MaxWarnings {
			sink.Warn(fmt.Sprintf("%s: %s has the name server %q, but no host has that handle", file.Name, domain, handle))
		}
	}}
	if options.SkipBad {
		dumpOptions.SkipBad = func(bad *dump.Error) { sink.Skip(located(bad)) }
	}
	recorder, empty := &errorRecorder{Reader: text}, true
	summary, err := dump.Read(recorder, func(record registry.Record) error {
		empty = false
		return sink.Emit(record)
	}, dumpOptions)

	source := registry.Source{Zone: cmp.Or(options.Origin, summary.Authority), Dump: true}
	var bad *dump.Error
	switch {
	case errors.Is(recorder.err, textfile.ErrUnknownEncoding):
		return source, fmt.Errorf("%s: %w (name its encoding with --encoding)", file.Name, recorder.err)
	case recorder.err != nil:
		return source, fmt.Errorf("%s: %w", file.Name, recorder.err)
	case errors.As(err, &bad):
		return source, located(bad)
	case errors.Is(err, input.ErrTooManyNameServers):
		return source, fmt.Errorf("%s: %w (--skip-bad leaves out the rest)", file.Name, err)
	case errors.As(err, new(*input.SystemError)):
		return source, err
	case err != nil: // of its temporary files
		return source, &input.SystemError{Err: err}
	case empty:
		return source, fmt.Errorf("%s holds no results that can be read", file.Name)
	case source.Zone == "":
		return source, fmt.Errorf("%s names no authority (give one with --origin)", file.Name)
	case unresolved > 0:
		sink.Warn(fmt.Sprintf("%s lacks name servers of %d of its domains: unless a zone gives them, each sweep asks their parents", file.Name, unresolved))
	}
	return source, nil
}

// errorRecorder remembers why reading failed, to tell that from the failures of its caller.
type errorRecorder struct {
	io.Reader
	err error
}

func (r *errorRecorder) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		r.err = err
	}
	return n, err
}
