package table

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/lamewatch/lamewatch/internal/source/input"
)

// space as a separator stands for any run of spaces and tabs.
const space = ' '

// row is one line of a table, or several if a quoted cell holds line ends.
type row struct {
	input.Position          // its first line
	cells          []string // unquoted and trimmed; valid until the next row is read
	comment        bool
	noLineEnd      bool // the file ends in it, without a line end
	lastCellOpen   bool // nothing, such as a quote, marks the end of its last cell
	extraBytes     int  // bytes after its first line
}

// filledCells counts the cells that are not empty.
func (r *row) filledCells() (n int) {
	for _, cell := range r.cells {
		if cell != "" {
			n++
		}
	}
	return n
}

// cell returns a cell, which is empty if the row is too short for it.
func (r *row) cell(i int) string {
	if i < 0 || i >= len(r.cells) {
		return ""
	}
	return r.cells[i]
}

// rowScanner splits text into rows. Unlike encoding/csv, it allows spaces around quotes
// without letting a stray quote swallow rows, bounds a row, and keeps its text.
type rowScanner struct {
	row
	lines     *input.Lines
	separator byte
	err       error
}

// What database shells and Markdown put around a table.
var decoration = regexp.MustCompile("(?i)^\\s*([-+=|: ]+|```\\w*|\\(\\d+ rows?\\))\\s*$")

// next moves to the next row that is not empty. When it returns false, see err.
func (r *rowScanner) next() bool {
	for r.lines.Next() {
		line := strings.TrimLeft(r.lines.Text, " ")
		if line == "" || strings.IndexByte("-+=|`(", line[0]) >= 0 && decoration.MatchString(line) {
			continue
		}
		r.row = row{Position: r.lines.Position, cells: r.cells[:0], comment: r.isComment(line)}
		if r.comment {
			line = strings.ReplaceAll(line, `"`, "")
		}
		r.err = r.split(line)
		if r.err != nil {
			return false
		}
		r.noLineEnd = r.lines.NoLineEnd
		if r.filledCells() > 0 {
			return true
		}
	}
	r.err = r.lines.Err()
	return false
}

func (r *rowScanner) isComment(text string) bool {
	return text[0] == '#' || r.separator == space && (text[0] == ';' || strings.HasPrefix(text, "//"))
}

func (r *rowScanner) split(rest string) (err error) {
	for more := true; more; {
		rest = r.skipBlanks(rest)
		if r.separator == space && (rest == "" || r.isComment(rest)) {
			r.lastCellOpen = false
			return nil
		}
		cell, quoted := "", false
		if strings.HasPrefix(rest, `"`) {
			cell, rest, quoted, err = r.quotedCell(rest)
			if err != nil {
				return err
			}
		}
		end := r.endOfCell(rest)
		if !quoted {
			cell = rest[:end]
		}
		r.cells, r.lastCellOpen = append(r.cells, strings.TrimFunc(cell, isPadding)), !quoted
		rest, more = rest[min(end+1, len(rest)):], end < len(rest)
	}
	return nil
}

// isPadding includes NUL, with which fixed-width exports fill a field.
func isPadding(r rune) bool { return unicode.IsSpace(r) || r == 0 || r == '\u200b' }

func (r *rowScanner) skipBlanks(text string) string {
	for text != "" && (text[0] == ' ' || text[0] == '\t' && r.separator != '\t') {
		text = text[1:]
	}
	return text
}

func (r *rowScanner) endOfCell(text string) int {
	end := strings.IndexByte(text, r.separator)
	if r.separator == space {
		end = strings.IndexAny(text, " \t")
	}
	if end < 0 {
		return len(text)
	}
	return end
}

var errOpenQuote = errors.New("a quote in this row is never closed")

// quotedCell reads a cell by RFC 4180. If words follow its closing quote, as in
// `"Best" Names Ltd`, the cell is not a quoted one, and text is returned as the rest.
func (r *rowScanner) quotedCell(text string) (cell, rest string, quoted bool, err error) {
	var value strings.Builder
	for rest = text[1:]; ; {
		part, after, found := strings.Cut(rest, `"`)
		value.WriteString(part)
		switch {
		case found && strings.HasPrefix(after, `"`):
			value.WriteByte('"')
			rest = after[1:]
		case found && strings.TrimFunc(after[:r.endOfCell(after)], isPadding) == "":
			return value.String(), after, true, nil
		case found && r.lines.Line == r.Line:
			return "", text, false, nil
		case found:
			return "", "", false, r.WrapError(errOpenQuote)
		default:
			rest, err = r.continuation()
			if err != nil {
				return "", "", false, err
			}
			value.WriteByte('\n')
		}
	}
}

// continuation returns the next line of a quoted cell.
func (r *rowScanner) continuation() (string, error) {
	if !r.lines.Next() {
		if err := r.lines.Err(); err != nil {
			return "", err
		}
		return "", r.WrapError(fmt.Errorf("%w, or %w", input.ErrCutOff, errOpenQuote))
	}
	r.extraBytes += len(r.lines.Text) + 1
	if len(r.Text)+r.extraBytes > input.MaxLine {
		return "", r.WrapError(fmt.Errorf("%w, or %w", input.ErrTooLong, errOpenQuote))
	}
	return r.lines.Text, nil
}
