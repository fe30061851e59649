package zonefile

import (
	"errors"
	"fmt"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/input"
)

// entry is one record or directive: a line, or several in parentheses (RFC 1035 section 5.1).
type entry struct {
	input.Place          // its first line
	fields      []string // with their quotes and escapes; valid until the next entry is read
	indented    bool     // it begins with a blank, which stands for the last owner
	unended     bool     // the file ends in it, without a line end
	closed      bool     // it ends in a quote, a parenthesis or a comment, so its last field is whole
	inQuote     bool     // a quoted text goes on in the next line
	fault       error    // a stray quote or parenthesis
}

// entries splits a file into entries. The parser of miekg/dns is not used because it
// cannot go on after an error or tell where a record stood, and is slower.
type entries struct {
	entry
	lines     *input.Lines
	onComment func(input.Place) // sees lines that hold only a comment; may be nil

	depth int // of parentheses
	err   error
}

// next moves to the next entry. When it returns false, see err.
func (e *entries) next() bool {
	size := 0
	e.fields, e.fault = e.fields[:0], nil
	for e.lines.Next() {
		line := e.lines.Text
		if !e.continues() {
			if line == "" || line == "#" || strings.HasPrefix(line, "# ") {
				continue
			}
			if line[0] == ';' && e.onComment != nil {
				e.onComment(e.lines.Place)
			}
			e.Place, e.indented, size = e.lines.Place, classes[line[0]] == blank, 0
		}
		size += len(line)
		if size > input.MaxLine {
			e.err = e.Fault(fmt.Errorf("%w, or %w", input.ErrTooLong, errNeverClosed))
			return false
		}
		e.split(line)
		if !e.continues() && (len(e.fields) > 0 || e.fault != nil) {
			e.unended = e.lines.Unended
			return true
		}
	}
	e.err = e.lines.Err()
	if e.err == nil && e.continues() {
		e.err = e.Fault(fmt.Errorf("%w, or %w", input.ErrCutOff, errNeverClosed))
	}
	return false
}

var errNeverClosed = errors.New("a parenthesis or quote in this record is never closed")

func (e *entries) continues() bool { return e.depth > 0 || e.inQuote }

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
func (e *entries) split(line string) {
	if e.inQuote {
		line, e.inQuote = `"`+line, false // each line's share is a field, as no text is looked at
	}
	for i := 0; i < len(line); {
		end := i + 1
		if classes[line[i]] != blank {
			e.closed = classes[line[i]] == delimiter
		}
		switch line[i] {
		case ' ', '\t', '\f':
		case ';':
			return
		case '(':
			e.depth++
		case ')':
			if e.depth == 0 {
				e.fault = errors.New("a parenthesis is closed that was never opened")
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
func (e *entries) leaveQuoteOpen(text string) {
	e.inQuote = e.depth > 0 || endsInEscape(text)
	if e.inQuote {
		e.fields = append(e.fields, text+`"`)
	} else {
		e.fault = errors.New("a quote is never closed")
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
