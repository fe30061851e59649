// Package safecsv writes CSV that opens correctly in a spreadsheet, and in which
// no cell becomes a formula.
package safecsv

import (
	"bufio"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Writer writes rows as RFC 4180 says, in UTF-8. It buffers: call Flush at the end.
type Writer struct {
	out     *bufio.Writer
	started bool
}

// NewWriter returns a Writer that writes to w.
func NewWriter(w io.Writer) *Writer { return &Writer{out: bufio.NewWriter(w)} }

// Write writes one row. The first is preceded by a byte-order mark, without
// which Excel reads the file in the local code page.
func (w *Writer) Write(row []string) error {
	line := w.out.AvailableBuffer()
	if !w.started {
		line, w.started = append(line, "\ufeff"...), true
	}
	for i, cell := range row {
		if i > 0 {
			line = append(line, ',')
		}
		line = appendCell(line, cell)
	}
	_, err := w.out.Write(append(line, "\r\n"...))
	return err
}

// Flush writes what is buffered, and returns the first error of any write.
func (w *Writer) Flush() error { return w.out.Flush() }

// isPlain reports whether a cell needs neither quotes nor escaping, as nearly all do not.
func isPlain(cell string) bool {
	for i := range len(cell) {
		if c := cell[i]; c < ' ' || c > '~' || c == ',' || c == ';' || c == '"' {
			return false
		}
	}
	return cell == "" || strings.IndexByte(" "+formulaSigns, cell[0]) < 0
}

func appendCell(line []byte, cell string) []byte {
	if isPlain(cell) {
		return append(line, cell...)
	}
	cell = escapeFormulas(strings.ToValidUTF8(cell, "\ufffd"))
	if !strings.ContainsAny(cell, ",\"\r\n"+otherSeparators) {
		return append(line, cell...)
	}
	line = append(line, '"')
	line = append(line, strings.ReplaceAll(cell, `"`, `""`)...)
	return append(line, '"')
}

const (
	formulaSigns = "=+-@＝＋－＠"

	// A spreadsheet set to another separator splits at these, and at line ends,
	// without seeing our quotes. What follows one of them may begin a cell.
	otherSeparators = ";\t"
)

// escapeFormulas puts an apostrophe, which spreadsheets take to mean text, before each
// sign that could begin a formula.
func escapeFormulas(cell string) string {
	var safe []byte
	atStart := true
	for _, r := range cell {
		if atStart && strings.ContainsRune(formulaSigns, r) {
			safe = append(safe, '\'')
		}
		safe = utf8.AppendRune(safe, r)
		skipped := r == '"' || unicode.IsSpace(r) || !unicode.IsGraphic(r)
		atStart = atStart && skipped || strings.ContainsRune("\r\n"+otherSeparators, r)
	}
	return string(safe)
}
