// Package input holds what the readers of all source formats share: files that can be read
// twice, their lines, the limits, and the [Sink] that takes records and errors.
package input

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lamewatch/lamewatch/internal/textfile"
	"github.com/lamewatch/lamewatch/registry"
)

// MaxNameServers is the most name servers that one domain may have.
const MaxNameServers = 100

// Position is a line of a source, with its text.
type Position struct {
	File string
	Line int // 0 in a zone transfer
	Text string
}

// WrapError adds the file, the line number and the text to an error.
func (p Position) WrapError(cause error) error {
	where := p.File
	if p.Line > 0 {
		where = fmt.Sprintf("%s:%d", p.File, p.Line)
	}
	return fmt.Errorf("%s: %w: %s", where, cause, Excerpt(p.Text))
}

// Excerpt quotes the start of text so that it is one harmless line on a terminal.
func Excerpt(text string) string {
	const most = 200
	text = strings.TrimSpace(strings.ReplaceAll(text, "\t", " "))
	if utf8.RuneCountInString(text) > most {
		return fmt.Sprintf("%.*q...", most, text)
	}
	return fmt.Sprintf("%q", text)
}

// ErrEncoding is the error for a value that could not be decoded.
var ErrEncoding = fmt.Errorf("%w (name its encoding with --encoding)", textfile.ErrUnknownEncoding)

// HasUndecodedBytes reports whether some of text could not be decoded.
func HasUndecodedBytes(text string) bool { return strings.Contains(text, "\ufffd") }

// SystemError marks an error that the source did not cause, such as a full disk or a
// cancelled context.
type SystemError struct{ Err error }

func (h *SystemError) Error() string { return h.Err.Error() }
func (h *SystemError) Unwrap() error { return h.Err }

// Sink receives what a reader finds.
type Sink struct {
	Add     func(registry.Record) error
	SkipBad bool
	Warn    func(message string)

	Skipped             int  // bad records left out
	HasDomains          bool // at least one domain was found
	HasRegistrationData bool
	Columns             []Column // of a table

	owner registry.Name
	hosts []registry.Name // owner's name servers so far
}

// ErrTooManyNameServers is the error for a domain beyond [MaxNameServers].
var ErrTooManyNameServers = fmt.Errorf("more than the limit of %d name servers", MaxNameServers)

// Emit passes one record to Add. It drops an NS record that has just been given.
func (s *Sink) Emit(record registry.Record) error {
	switch record.Kind {
	case registry.RecordNS:
		// A domain's NS records that follow each other are counted here, where their line is
		// known. Those that are spread over the file are counted in the database, which
		// also chooses what to leave out under SkipBad.
		if record.Owner != s.owner {
			s.owner, s.hosts = record.Owner, s.hosts[:0]
		}
		if slices.Contains(s.hosts, record.Host) {
			return nil
		}
		if len(s.hosts) < MaxNameServers {
			s.hosts, s.HasDomains = append(s.hosts, record.Host), true
		} else if !s.SkipBad {
			return fmt.Errorf("%s has %w", record.Owner, ErrTooManyNameServers)
		}
	case registry.RecordListed, registry.RecordDomain:
		s.HasDomains = true
	case registry.RecordSponsor:
		s.HasRegistrationData = true
	}
	if err := s.Add(record); err != nil {
		return &SystemError{err}
	}
	return nil
}

// Reject deals with a record that could not be read or emitted. It returns nil
// if the record is to be skipped, and otherwise the error that ends the import.
func (s *Sink) Reject(position Position, cause error) error {
	var system *SystemError
	switch {
	case errors.As(cause, &system):
		return system
	case errors.Is(cause, ErrEncoding):
		return position.WrapError(cause)
	case !s.SkipBad:
		return fmt.Errorf("%w (--skip-bad leaves out bad records)", position.WrapError(cause))
	}
	s.Skip(position.WrapError(cause))
	return nil
}

// MaxWarnings is how many warnings of one kind an import gives.
const MaxWarnings = 100

// Skip counts a bad record that is left out, and shows the first of them.
func (s *Sink) Skip(cause error) {
	s.Skipped++
	if s.Skipped <= MaxWarnings {
		s.Warn("skipped " + cause.Error())
	} else if s.Skipped == MaxWarnings+1 {
		s.Warn("further bad records are counted but not shown")
	}
}
