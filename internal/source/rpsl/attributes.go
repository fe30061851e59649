package rpsl

import (
	"errors"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/input"
)

// attribute is a line "name: value" with the lines that continue it (RFC 2622 section 2).
type attribute struct {
	input.Position        // its first line
	name           string // in lower case; empty for a line that is no attribute
	value          []byte // without comments; only of the [usedAttributes]

	indent     int
	afterBlank bool // an empty line stands before it
	noLineEnd  bool // the file ends in it, without a line end
}

var errNoAttribute = errors.New(`the line is not of the form "name: value"`)

// scanAttributes calls visit for each attribute, which is valid only during the call.
func scanAttributes(lines *input.Lines, visit func(*attribute) error) error {
	var a attribute
	afterBlank := true
	for lines.Next() {
		text := strings.TrimLeft(lines.Text, " \t")
		indent := len(lines.Text) - len(text)
		name, value := splitAttribute(text)
		switch {
		case text == "":
			afterBlank = true
			continue
		case text[0] == '#' || text[0] == '%':
			continue
		case a.continuesIn(text, indent, name, afterBlank):
			value = strings.TrimPrefix(text, "+")
		default:
			if a.Line > 0 {
				if err := visit(&a); err != nil {
					return err
				}
			}
			a = attribute{Position: lines.Position, name: name, value: a.value[:0], indent: indent, afterBlank: afterBlank}
		}
		afterBlank, a.noLineEnd = false, lines.NoLineEnd
		if usedAttributes[a.name] {
			value, _, _ = strings.Cut(value, "#")
			a.value = append(append(a.value, ' '), value...)
		}
		if len(a.value) > input.MaxLine {
			return a.WrapError(input.ErrTooLong)
		}
	}
	if err := lines.Err(); err != nil || a.Line == 0 {
		return err
	}
	return visit(&a)
}

// continuesIn reports whether a line belongs to the attribute. One that is indented does,
// unless it can only be an attribute after a stray space.
func (a *attribute) continuesIn(text string, indent int, name string, afterBlank bool) bool {
	isProse := a.name == "remarks" || a.name == "descr"
	switch {
	case a.Line == 0:
		return false
	case text[0] == '+':
		return true
	case indent <= a.indent:
		return false
	case afterBlank:
		return name == "" || isProse && memberAttributes[name]
	}
	return isProse || !usedAttributes[name] && name != "source"
}

// splitAttribute returns no name if the line does not begin with one.
func splitAttribute(line string) (name, value string) {
	name, value, found := strings.Cut(line, ":")
	name = strings.ToLower(strings.TrimRight(name, " \t"))
	isOther := func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') && r != '-' && r != '_' }
	if !found || name == "" || name[0] < 'a' || strings.ContainsFunc(name, isOther) {
		return "", ""
	}
	return name, value
}

// Recognize reports whether head, the start of a text, is the start of an RPSL dump.
func Recognize(head string) bool {
	attributes, others, telling := 0, 0, false
	_ = scanAttributes(input.NewLines("", strings.NewReader(head)), func(a *attribute) error { // a head is within the limits
		if a.name == "" {
			others++
		} else {
			attributes++
		}
		telling = telling || a.name == "source" || a.name == "nserver"
		if others > attributes+maxStrayLines {
			return errNoAttribute
		}
		return nil
	})
	// A table may have titles such as "Source: the registry", but its header and a row outnumber one or two.
	return telling && attributes > 2*others
}

// maxStrayLines is how far [Recognize] reads into a text of another kind.
const maxStrayLines = 100
