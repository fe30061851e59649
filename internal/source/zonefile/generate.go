package zonefile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

const (
	maxGenerateRange    = 1 << 16
	maxGenerateTotal    = 1_000_000
	maxGenerateTemplate = 1024 // bytes
	maxGenerateWidth    = 255
)

var (
	rangeSyntax = regexp.MustCompile(`^(\d+)-(\d+)(?:/(\d+))?$`)
	// An escape, $$, $ with or without modifiers, or plain text.
	partSyntax     = regexp.MustCompile(`(?s)\\.?|\$\$|\$\{[^}]*\}?|\$|[^\\$]+`)
	modifierSyntax = regexp.MustCompile(`^\$\{([+-]?\d{1,10})(?:,(\d{1,3})(?:,([doxXnN]))?)?\}$`)
)

// generate expands BIND's $GENERATE start-stop[/step] owner [TTL] [class] type data.
func (w *walker) generate(s scope, e *entry) error {
	if len(e.fields) < 5 {
		return w.visitor.reject(e, errors.New("$GENERATE needs a range, an owner, a type and data"))
	}
	start, stop, step, err := parseRange(e.fields[1])
	if err != nil {
		return w.visitor.reject(e, err)
	}
	last := len(e.fields) - 1
	text := strings.Join(e.fields[2:last], " ") + " " + unquote(e.fields[last])
	steps := (stop - start) / step
	switch {
	case steps >= maxGenerateRange:
		return e.WrapError(fmt.Errorf("$GENERATE makes more than the limit of %d records", maxGenerateRange))
	case w.generated+steps >= maxGenerateTotal:
		return e.WrapError(fmt.Errorf("all $GENERATE lines together make more than the limit of %d records", maxGenerateTotal))
	case stop > math.MaxInt32:
		return e.WrapError(fmt.Errorf("$GENERATE counts beyond the limit of %d", math.MaxInt32))
	case len(text) > maxGenerateTemplate:
		return e.WrapError(fmt.Errorf("$GENERATE is longer than the limit of %d bytes", maxGenerateTemplate))
	}
	w.generated += steps + 1

	parts, err := parseTemplate(text, start)
	var made entryScanner
	var line []byte
	for i := 0; i <= steps && err == nil; i++ {
		line = line[:0]
		for _, p := range parts {
			line = p.appendTo(line, start+i*step)
		}
		made.entry = entry{Position: e.Position, fields: made.fields[:0], noLineEnd: e.noLineEnd}
		made.split(string(line))
		err = w.visitRecord(&s, &made.entry)
	}
	if err != nil {
		return w.visitor.reject(e, err)
	}
	return nil
}

func parseRange(text string) (start, stop, step int, err error) {
	if match := rangeSyntax.FindStringSubmatch(text); match != nil {
		// Atoi gives the largest int for a larger number, which the limits then refuse.
		start, _ = strconv.Atoi(match[1])
		stop, _ = strconv.Atoi(match[2])
		step, _ = strconv.Atoi(cmp.Or(match[3], "1"))
	}
	if start > stop || step == 0 {
		return 0, 0, 0, fmt.Errorf("%.40q is not a range such as 1-254 or 0-240/16", text)
	}
	return start, stop, step, nil
}

// templatePart is literal text or, if it has a base, the counter.
type templatePart struct {
	literal       string
	offset, width int
	base          byte
}

func parseTemplate(text string, start int) ([]templatePart, error) {
	var parts []templatePart
	for _, field := range partSyntax.FindAllString(text, -1) {
		p := templatePart{literal: field}
		switch {
		case field == "$$":
			p.literal = `\$`
		case field == "$":
			p.base = 'd'
		case field[0] == '$':
			match := modifierSyntax.FindStringSubmatch(field)
			if match == nil {
				return nil, fmt.Errorf("%.40q is not of the form ${offset,width,base}", field)
			}
			p.offset, _ = strconv.Atoi(match[1])
			p.width, _ = strconv.Atoi(match[2]) // 0 if left out
			p.base = (match[3] + "d")[0]
			if start+p.offset < 0 || p.width > maxGenerateWidth {
				return nil, fmt.Errorf("%s makes a negative number, or one wider than %d digits", field, maxGenerateWidth)
			}
		}
		parts = append(parts, p)
	}
	return parts, nil
}

func (p templatePart) appendTo(line []byte, counter int) []byte {
	value := counter + p.offset
	switch p.base {
	case 0:
		return append(line, p.literal...)
	case 'n', 'N':
		// Nibbles, lowest first, as in ip6.arpa. The width counts the dots too.
		for n := 0; n == 0 || value > 0 || n < p.width; n++ {
			if n%2 == 1 {
				line = append(line, '.')
			} else {
				line, value = strconv.AppendInt(line, int64(value&0xf), 16), value>>4
			}
		}
		return line
	}
	return fmt.Appendf(line, "%0*"+string(p.base), p.width, value)
}
