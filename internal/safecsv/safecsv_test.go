package safecsv_test

import (
	"encoding/csv"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/safecsv"
)

func written(t *testing.T, rows ...[]string) string {
	t.Helper()
	var out strings.Builder
	w := safecsv.NewWriter(&out)
	for _, row := range rows {
		if err := w.Write(row); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestFile(t *testing.T) {
	got := written(t, []string{"domain", "registrar"}, []string{"bücher.test", ""})
	if want := "\ufeffdomain,registrar\r\nbücher.test,\r\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestCells(t *testing.T) {
	for cell, want := range map[string]string{
		"a-b@c.test":    "a-b@c.test",
		`say "a", b`:    `"say ""a"", b"`,
		"two\nlines":    "\"two\nlines\"",
		"bad \xff byte": "bad \ufffd byte",
		"=1+1":          "'=1+1",
		"+1":            "'+1",
		"-x.test":       "'-x.test",
		"@SUM(A1)":      "'@SUM(A1)",
		"＝1":            "'＝1",
		" \x00=1":       " \x00'=1",
		"\t=1":          "\"\t'=1\"",
		"Acme;=1":       `"Acme;'=1"`,
		"Acme\r=1":      "\"Acme\r'=1\"",
	} {
		if got := written(t, []string{cell}); got != "\ufeff"+want+"\r\n" {
			t.Errorf("%q is written as %q, want %q", cell, got, want)
		}
	}
}

func TestFlushReportsAFailedWrite(t *testing.T) {
	_, closed := io.Pipe()
	closed.Close()
	w := safecsv.NewWriter(closed)
	if err := errors.Join(w.Write([]string{"a"}), w.Flush()); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func FuzzNoCellIsAFormula(f *testing.F) {
	f.Add("=1", `a";+1`)
	f.Add("a\n@b", " -1,=2")
	f.Fuzz(func(t *testing.T, a, b string) {
		text := strings.TrimPrefix(written(t, []string{a, b}), "\ufeff")
		for _, separator := range ",;\t" {
			r := csv.NewReader(strings.NewReader(text))
			r.Comma, r.LazyQuotes, r.FieldsPerRecord = separator, separator != ',', -1
			rows, err := r.ReadAll()
			if err != nil || separator == ',' && (len(rows) != 1 || len(rows[0]) != 2) {
				t.Fatalf("%q reads back as %q, %v", text, rows, err)
			}
			for _, row := range rows {
				for _, cell := range row {
					if strings.IndexAny(strings.TrimSpace(cell), "=+-@") == 0 {
						t.Errorf("split at %q, %q holds the formula %q", separator, text, cell)
					}
				}
			}
		}
	})
}
