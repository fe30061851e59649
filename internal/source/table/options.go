package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lamewatch/lamewatch/registry"
)

// Options says how to read a table. The zero value detects everything.
type Options struct {
	Origin         registry.Name // the zone; empty for the names' common parent
	AssumeComplete bool          // trust a last line that has no line end
	Overlay        bool          // read only the names and their registration data
	Separator      byte
	Columns        []Mapping
	FormatNames    string // all that can be imported, for the message about a file that is no table either
}

// Mapping gives a role to a column.
type Mapping struct {
	column
	heading  string // as the user wrote it
	position int    // from 1; 0 if the column is named by its heading
}

func (m Mapping) matches(index int, heading string) bool {
	if m.position > 0 {
		return m.position == index+1
	}
	return strings.EqualFold(heading, m.heading) || normalizeHeading(heading) != "" && normalizeHeading(heading) == normalizeHeading(m.heading)
}

const maxColumns = 1000

// ParseMapping reads ROLE=HEADING or ROLE=NUMBER. A number after the role, as in
// ns2 and address2, pairs addresses with their name server.
func ParseMapping(text string) (Mapping, error) {
	left, right, _ := strings.Cut(text, "=")
	m := Mapping{column: columnForHeading(left), heading: strings.TrimSpace(right)}
	if index := slices.Index(roleNames, digits.ReplaceAllString(normalizeHeading(left), "")); index > 0 {
		m.role = role(index)
	}
	if m.role == roleUnknown || m.heading == "" {
		names := slices.Clone(roleNames[1:])
		for _, p := range parties {
			names = append(names, p.name)
		}
		return m, fmt.Errorf("%q is not ROLE=HEADER or ROLE=NUMBER, where ROLE is one of %s", text, strings.Join(names, ", "))
	}
	m.certainty = mapped
	if position, err := strconv.Atoi(m.heading); err == nil {
		if position < 1 || position > maxColumns {
			return m, fmt.Errorf("%q: columns are numbered from 1 to %d", text, maxColumns)
		}
		m.position = position
	} else if m.number == 0 {
		m.number = columnForHeading(m.heading).number
	}
	return m, nil
}

var separatorNames = map[string]byte{"": 0, "tab": '\t', `\t`: '\t', "space": space, "comma": ',', "semicolon": ';', "pipe": '|'}

// ParseSeparator reads a separator or its name. Empty text gives 0, to detect it.
func ParseSeparator(text string) (byte, error) {
	if separator, ok := separatorNames[strings.ToLower(text)]; ok {
		return separator, nil
	}
	if len(text) != 1 || normalizeHeading(text) != "" || strings.ContainsAny(text, "\"\r\n.\x00") || text[0] > '~' {
		return 0, fmt.Errorf("%q is not a punctuation mark, or one of tab, space, comma, semicolon and pipe", text)
	}
	return text[0], nil
}
