// Package report prints verdicts, their history and their totals: as tables and
// explanations for people, and as JSON lines and CSV for programs.
package report

import (
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/registry"
)

// Style says how results look.
type Style struct {
	Format config.Format
	Colour bool // tables go to a terminal; colour only ever repeats what the words say
}

// colour is the parameter of an ANSI "select graphic rendition" sequence.
type colour string

const (
	plain  colour = ""
	bold   colour = "1"
	faint  colour = "2"
	red    colour = "31"
	green  colour = "32"
	yellow colour = "33"
)

func (s Style) paint(t colour, text string) string {
	if !s.Colour || t == plain || text == "" {
		return text
	}
	return "\x1b[" + string(t) + "m" + text + "\x1b[0m"
}

func colourOf(state registry.State) colour {
	switch state {
	case registry.OK:
		return green
	case registry.Partial:
		return yellow
	case registry.Lame, registry.Undelegated:
		return red
	}
	return faint
}

// stateAndReason is a state, with its reason if it has one.
func stateAndReason(state registry.State, reason registry.Reason) string {
	if reason == 0 {
		return state.String()
	}
	return state.String() + " (" + reason.String() + ")"
}

// printable keeps a registry's text from steering the terminal or breaking a line.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// minute is a time for a person, and exact one for a program. Both are in UTC.
func minute(t time.Time) string { return formatTime(t, "2006-01-02 15:04") }
func exact(t time.Time) string  { return formatTime(t, time.RFC3339) }

func formatTime(t time.Time, layout string) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(layout)
}

// Number writes n with commas between its thousands.
func Number[T int | int64](n T) string {
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Count writes a number of things, such as "1 domain" or "1,200 domains".
func Count(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return Number(n) + " " + thing
}
