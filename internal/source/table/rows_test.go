package table

import (
	"encoding/csv"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/lamewatch/lamewatch/internal/source/input"
)

// FuzzRows holds that what encoding/csv writes is read back, but for the padding.
func FuzzRows(f *testing.F) {
	f.Add(`say "a", b`, "two\nlines\n", uint8(0))
	f.Add(`"`, " #;|\t", uint8(1))
	f.Add("", "\x00 \"a\" b", uint8(2))
	f.Fuzz(func(t *testing.T, a, b string, which uint8) {
		if strings.ContainsAny(a+b, "\r\u00a0\ufeff") || !utf8.ValidString(a) || !utf8.ValidString(b) {
			t.Skip("decoding leaves none of these")
		}
		separator := ",\t;|"[which%4]
		var text strings.Builder
		w := csv.NewWriter(&text)
		w.Comma = rune(separator)
		if err := w.WriteAll([][]string{{"first", a, b}, {"second", b, a}}); err != nil {
			t.Fatal(err)
		}
		a, b = strings.TrimFunc(a, isPadding), strings.TrimFunc(b, isPadding)
		r := rowScanner{lines: input.NewLines("", strings.NewReader(text.String())), separator: separator}
		for _, want := range [][]string{{"first", a, b}, {"second", b, a}} {
			if !r.next() || !slices.Equal(r.cells, want) {
				t.Fatalf("%q gives %q, %v; want %q", &text, r.cells, r.err, want)
			}
		}
	})
}
