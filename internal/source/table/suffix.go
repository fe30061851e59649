package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// findSuffix decides whether a column holds the rest of the names whose first labels are
// in another. One headed "zone" may hold that, or the domains themselves.
func (l *layout) findSuffix(data sample) error {
	if slices.ContainsFunc(l.columns, func(c column) bool { return c.role == roleSuffix && c.certainty == mapped }) {
		return nil
	}
	for i, c := range l.columns {
		if c.role != roleSuffix && (c.certainty != ambiguous || !zoneHeading.MatchString(normalizeHeading(l.header.cell(i)))) {
			continue
		}
		names := l.namesBeside(i, data)
		if c.role == roleSuffix {
			l.columns[i].role = roleIgnore
		}
		if names < 0 || !data.mostly(i, holdsSuffix) || l.firstColumnOf(roleSuffix) >= 0 && l.firstColumnOf(roleSuffix) < i {
			continue
		}
		unclear := fmt.Errorf("column %s may hold the suffix of the names in column %s (give --column suffix=%d, or --column domain=NUMBER and --column ignore=%[3]d)",
			l.describe(i), l.describe(names), i+1)
		labels, suffixes := data.distinct(names), data.distinct(i)
		switch {
		case data.endIn(names, i):
			l.columns[i].role = roleIgnore
		case !data.mostly(names, isLabel) && c.role == roleSuffix:
			return unclear
		case !data.mostly(names, isLabel):
		case c.role == roleDomain && l.columns[names].certainty == ambiguous && suffixes > 1 && suffixes >= labels && data.mostly(i, isFullName):
			// Suffixes repeat. These may be domains, beside the names of their holders.
			return fmt.Errorf("column %s may hold the domains, or their suffix (give --column domain=%d or --column suffix=%[2]d)", l.describe(i), i+1)
		default:
			l.columns[i] = column{role: roleSuffix, certainty: unambiguous}
		}
	}
	return nil
}

// namesBeside returns the column, other than one, that most certainly holds domains or
// their labels, or -1.
func (l *layout) namesBeside(other int, data sample) int {
	best, most := -1, 0
	for _, i := range l.columnsOf(roleDomain) {
		score := 2 * int(l.columns[i].certainty)
		if data.mostly(i, isFullName) {
			score++
		} else if !data.mostly(i, isLabel) {
			continue
		}
		if i != other && score > most {
			best, most = i, score
		}
	}
	return best
}

func isLabel(cell string) bool {
	label := trimApostrophes(cell)
	return !strings.Contains(strings.TrimSuffix(label, "."), ".") && isFullName(strings.TrimSuffix(label, ".")+".example")
}

func parseSuffix(cell string) (registry.Name, error) {
	return input.ParsePlainName(strings.TrimPrefix(trimApostrophes(cell), "."))
}

func holdsSuffix(cell string) bool {
	_, err := parseSuffix(cell)
	return err == nil
}

// withSuffix joins a name and its suffix, unless the name already ends in it.
func withSuffix(cell, suffixCell string) (string, error) {
	if isNull(suffixCell) {
		return cell, nil
	}
	suffix, err := parseSuffix(suffixCell)
	if name, _ := input.ParsePlainName(cell); err != nil || name != "" && name != suffix && name.Within(suffix) {
		return cell, err
	}
	return strings.TrimSuffix(cell, ".") + "." + string(suffix), nil
}

// endIn reports whether every name in one column already ends in the suffix beside it.
func (s sample) endIn(names, suffixes int) bool {
	return !slices.ContainsFunc(s.rows, func(r row) bool {
		name, _ := input.ParsePlainName(trimApostrophes(r.cell(names)))
		suffix, _ := parseSuffix(r.cell(suffixes))
		return name != "" && suffix != "" && !name.Within(suffix)
	})
}

// distinct counts the different values in a column.
func (s sample) distinct(column int) int {
	values := map[string]bool{}
	for i := range s.rows {
		values[strings.ToLower(s.rows[i].cell(column))] = true
	}
	return len(values)
}
