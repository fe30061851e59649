package registry

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// The numbers behind this package's enumerations are stored in databases and
// sent to workers: append new values, and never renumber. An earlier version keeps
// a code or a kind of finding that it does not know, and calls it "unknown-N". A
// new value of any other stored enumeration needs a new database format.

func enumName[T ~uint8](names []string, value T) string {
	if int(value) < len(names) {
		return names[value]
	}
	return fmt.Sprintf("unknown-%d", uint8(value))
}

func parseEnum[T ~uint8](kind string, names []string, text []byte, value *T) error {
	index := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, string(text)) })
	if number, ok := strings.CutPrefix(string(text), "unknown-"); ok && extensible(*value) {
		if n, err := strconv.ParseUint(number, 10, 8); err == nil {
			index = int(n)
		}
	}
	if index < 0 {
		choices := strings.TrimPrefix(strings.Join(names, ", "), ", ")
		return fmt.Errorf("unknown %s %q: choose from %s", kind, text, choices)
	}
	*value = T(index)
	return nil
}

// extensible reports whether a value's enumeration may grow within one database format.
func extensible(value any) bool {
	switch value.(type) {
	case Code, FindingKind:
		return true
	}
	return false
}

// enumValues lists the values of an enumeration whose zero means "none".
func enumValues[T ~uint8](names []string) []T {
	values := make([]T, len(names)-1)
	for i := range values {
		values[i] = T(i + 1)
	}
	return values
}

func column[Row any](rows []Row, cell func(Row) string) []string {
	cells := make([]string, len(rows))
	for i, row := range rows {
		cells[i] = cell(row)
	}
	return cells
}

// row returns the table's row for a value, or its first for an unknown one.
func row[Row any, T ~uint8](rows []Row, value T) *Row {
	if int(value) >= len(rows) {
		value = 0
	}
	return &rows[value]
}
