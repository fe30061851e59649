package zonefile

import (
	"errors"
	"fmt"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/input"
)

// entry is one record or directive: a line, or several in parentheses (RFC 1035 section 5.1).
type entry struct {
	input.Position           // its first line
	fields          []string // with their quotes and escapes; valid until the next entry is read
	indented        bool     // it begins with a blank, which stands for the last owner
	noLineEnd       bool     // the file ends in it, without a line end
	lastFieldClosed bool     // it ends in a quote, a parenthesis or a comment, so its last field is whole
	inQuote         bool     // a quoted text goes on in the next line
	syntaxErr       error    // a stray quote or parenthesis
}

// entryScanner splits a file into entries. The parser of miekg/dns is not used because it
// cannot go on after an error or tell where a record stood, and is slower.
type entryScanner struct {
	entry
	lines     *input.Lines
	onComment func(input.Position) // sees lines that hold only a comment; may be nil

	depth int // of parentheses
	err   error
}

// next moves to the next entry. When it returns false, see err.
func (e *entryScanner) next() bool {
	size := 0
	e.fields, e.syntaxErr = e.fields[:0], nil
	for e.lines.Next() {
		line := e.lines.Text
		if !e.continues() {
			if line == "" || line == "#" || strings.HasPrefix(line, "# ") {
				continue
			}
			if line[0] == ';' && e.onComment != nil {
				e.onComment(e.lines.Position)
			}
			e.Position, e.indented, size = e.lines.Position, classes[line[0]] == blank, 0
		}
		size += len(line)
		if size > input.MaxLine {
			e.err = e.WrapError(fmt.Errorf("%w, or %w", input.ErrTooLong, errNeverClosed))
			return false
		}
		e.split(line)
		if !e.continues() && (len(e.fields) > 0 || e.syntaxErr != nil) {
			e.noLineEnd = e.lines.NoLineEnd
			return true
		}
	}
	e.err = e.lines.Err()
	if e.err == nil && e.continues() {
		e.err = e.WrapError(fmt.Errorf("%w, or %w", input.ErrCutOff, errNeverClosed))
	}
	return false
}

var errNeverClosed = errors.New("a parenthesis or quote in this record is never closed")

func (e *entryScanner) continues() bool { return e.depth > 0 || e.inQuote }

// byteClass says what a byte means to the scanner.
type byteClass uint8

const (
	ordinary byteClass = iota
	escape
	blank
	delimiter
)

var classes = [256]byteClass{
	'\\': escape, ' ': blank, '\t': blank, '\f': blank,
	';': delimiter, '(': delimiter, ')': delimiter, '"': delimiter,
}

// split adds a line's fields to the entry.
func (e *entryScanner) split(line string) {
	if e.inQuote {
		line, e.inQuote = `"`+line, false // each line's part becomes a field, which is harmless as quoted text is never used
	}
	for i := 0; i < len(line); {
		end := i + 1
		if classes[line[i]] != blank {
			e.lastFieldClosed = classes[line[i]] == delimiter
		}
		switch line[i] {
		case ' ', '\t', '\f':
		case ';':
			return
		case '(':
			e.depth++
		case ')':
			if e.depth == 0 {
				e.syntaxErr = errors.New("a parenthesis is closed that was never opened")
			}
			e.depth = max(e.depth-1, 0)
		case '"':
			end = endOfQuote(line, end)
			if end < 0 {
				e.leaveQuoteOpen(line[i:])
				return
			}
			e.fields = append(e.fields, line[i:end])
		default:
			end = endOfWord(line, i)
			e.fields = append(e.fields, line[i:end])
		}
		i = end
	}
}

// leaveQuoteOpen deals with a quoted text that holds a line end. RFC 1035 allows that
// anywhere, but then a stray quote could swallow records. So it must stand within
// parentheses, as Knot asks, or after a backslash, as BIND does.
func (e *entryScanner) leaveQuoteOpen(text string) {
	e.inQuote = e.depth > 0 || endsInEscape(text)
	if e.inQuote {
		e.fields = append(e.fields, text+`"`)
	} else {
		e.syntaxErr = errors.New("a quote is never closed")
	}
}

func endOfWord(line string, i int) int {
	for ; i < len(line) && classes[line[i]] <= escape; i++ {
		if line[i] == '\\' {
			i++
		}
	}
	return min(i, len(line))
}

// endOfQuote returns the index after the closing quote, or -1.
func endOfQuote(line string, i int) int {
	for ; i < len(line); i++ {
		switch line[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
	return -1
}

func unquote(field string) string {
	if len(field) >= 2 && field[0] == '"' {
		return field[1 : len(field)-1]
	}
	return field
}
