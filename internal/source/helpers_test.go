package source_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/registry"
)

// readResult is all that came of one call of source.Read.
type readResult struct {
	source.Result
	records   []string // sorted, each once
	published []registry.Name
	warnings  []string
	err       error
}

func read(t testing.TB, location string, options source.Options) readResult {
	t.Helper()
	var r readResult
	options.Warn = func(message string) { r.warnings = append(r.warnings, message) }
	r.Result, r.err = source.Read(t.Context(), location, options, func(record registry.Record) error {
		if record.Kind == registry.RecordPublished {
			r.published = append(r.published, record.Owner)
		} else {
			r.records = append(r.records, describe(record))
		}
		return nil
	})
	slices.Sort(r.records)
	r.records = slices.Compact(r.records)
	return r
}

// readText reads content from a file called "input", a name that tells nothing.
func readText(t testing.TB, content string, options source.Options) readResult {
	t.Helper()
	return read(t, write(t, t.TempDir(), "input", content), options)
}

func write(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
		t.Fatal(err)
	}
	return path
}

func describe(r registry.Record) string {
	switch r.Kind {
	case registry.RecordNS:
		return fmt.Sprint(r.Owner, " ns ", r.Host)
	case registry.RecordAddress:
		return fmt.Sprint(r.Owner, " address ", r.Address)
	case registry.RecordDS:
		return fmt.Sprint(r.Owner, " ds ", r.DS)
	case registry.RecordListed:
		return fmt.Sprint(r.Owner, " listed")
	case registry.RecordDomain:
		return fmt.Sprint(r.Owner, " registered")
	case registry.RecordSponsor:
		if r.Registrar == "" && r.Contact == "" && r.Registration != nil {
			return fmt.Sprint(r.Owner, " has ", describeRegistration(r.Registration))
		}
		return fmt.Sprintf("%s sponsor %q %q", r.Owner, r.Registrar, r.Contact)
	}
	return "entity"
}

func describeRegistration(data *registry.RegistrationData) string {
	var parts []string
	if data.Registrar != "" {
		parts = append(parts, "the registrar "+data.Registrar)
	}
	for _, c := range data.Contacts {
		parts = append(parts, fmt.Sprintf("%s %s <%s>", c.Role, c.ID, c.Email))
	}
	if data.Statuses != 0 {
		parts = append(parts, "the status "+data.Statuses.String())
	}
	return strings.Join(parts, " and ")
}

// gives checks that the reading succeeded, with exactly this zone and these records.
func (r readResult) gives(t testing.TB, zone registry.Name, records ...string) {
	t.Helper()
	if r.err != nil {
		t.Fatal(r.err)
	}
	if r.Zone != zone {
		t.Errorf("the zone is %q, want %q", r.Zone, zone)
	}
	if want := slices.Sorted(slices.Values(records)); !slices.Equal(r.records, want) {
		t.Errorf("got:\n%s\nwant:\n%s", strings.Join(r.records, "\n"), strings.Join(want, "\n"))
	}
}

// isRefused checks that the reading failed as bad input, in one line that holds all of parts.
func (r readResult) isRefused(t testing.TB, parts ...string) {
	t.Helper()
	if !errors.Is(r.err, source.ErrBadInput) {
		t.Fatalf("got the error %v and %d records, want bad input", r.err, len(r.records))
	}
	if strings.ContainsFunc(r.err.Error(), func(r rune) bool { return r < ' ' }) {
		t.Errorf("the message is not one plain line: %q", r.err)
	}
	for _, part := range parts {
		if !strings.Contains(r.err.Error(), part) {
			t.Errorf("the message lacks %q: %v", part, r.err)
		}
	}
}

func (r readResult) warns(t testing.TB, part string) {
	t.Helper()
	if !strings.Contains(strings.Join(r.warnings, "\n"), part) {
		t.Errorf("no warning holds %q: %q", part, r.warnings)
	}
}

func columns(mappings ...string) source.Options { return source.Options{Columns: mappings} }
