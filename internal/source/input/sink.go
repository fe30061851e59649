// Package input holds what the readers of all source forms share: files that can
// be read twice, their lines, the limits, and where records and faults go.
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

// Place is a spot in a source, with the text that stands there.
type Place struct {
	File string
	Line int // 0 in a zone transfer
	Text string
}

// Fault returns cause as an error that gives the place and its text.
func (p Place) Fault(cause error) error {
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

// ErrEncoding is the fault of a value that could not be decoded.
var ErrEncoding = fmt.Errorf("%w (name its encoding with --encoding)", textfile.ErrUnknownEncoding)

// Undecoded reports whether some of text could not be decoded.
func Undecoded(text string) bool { return strings.Contains(text, "\ufffd") }

// HaltError marks an error that is no fault of the source, such as a full disk.
type HaltError struct{ Err error }

func (h *HaltError) Error() string { return h.Err.Error() }
func (h *HaltError) Unwrap() error { return h.Err }

// Sink receives what a reader finds.
type Sink struct {
	Add     func(registry.Record) error
	SkipBad bool
	Warn    func(message string)

	Skipped int  // bad records left out
	Domains bool // at least one domain was found

	owner registry.Name
	hosts []registry.Name // owner's name servers so far
}

// ErrTooManyNameServers is the fault of a domain beyond [MaxNameServers].
var ErrTooManyNameServers = fmt.Errorf("more than the limit of %d name servers", MaxNameServers)

// Emit hands on one record.
func (s *Sink) Emit(record registry.Record) error {
	switch record.Kind {
	case registry.RecordNS:
		// Records that stand together are counted here, where their line is known.
		// Scattered ones meet, and are counted, only in the database.
		if record.Owner != s.owner {
			s.owner, s.hosts = record.Owner, s.hosts[:0]
		}
		if slices.Contains(s.hosts, record.Host) {
			return nil
		}
		if len(s.hosts) == MaxNameServers {
			return fmt.Errorf("%s has %w", record.Owner, ErrTooManyNameServers)
		}
		s.hosts, s.Domains = append(s.hosts, record.Host), true
	case registry.RecordListed, registry.RecordDomain:
		s.Domains = true
	}
	if err := s.Add(record); err != nil {
		return &HaltError{err}
	}
	return nil
}

// Reject deals with a record that could not be read or emitted. It returns nil
// if the record is to be skipped, and otherwise the error that ends the import.
func (s *Sink) Reject(place Place, cause error) error {
	var halt *HaltError
	switch {
	case errors.As(cause, &halt):
		return halt
	case errors.Is(cause, ErrTooManyNameServers), errors.Is(cause, ErrEncoding):
		return place.Fault(cause)
	case !s.SkipBad:
		return fmt.Errorf("%w (--skip-bad leaves out bad records)", place.Fault(cause))
	}
	s.Skip(place.Fault(cause))
	return nil
}

// MostShown is how many warnings of one kind an import gives.
const MostShown = 100

// Skip counts a bad record that is left out, and shows the first of them.
func (s *Sink) Skip(fault error) {
	s.Skipped++
	if s.Skipped <= MostShown {
		s.Warn("skipped " + fault.Error())
	} else if s.Skipped == MostShown+1 {
		s.Warn("further bad records are counted but not shown")
	}
}
