package table

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/input"
)

const (
	sampleRows   = 500
	maxTitleRows = 50
)

// sample is the first rows of a file, split by one separator.
type sample struct {
	separator byte
	rows      []row
}

// Excel's way to state the separator.
var separatorLine = regexp.MustCompile(`^"?(?i:sep)=([^"\n\w[:^ascii:]])"?[ ,;]*\n`)

// takeSamples splits the start of a file by each separator that it may have, the likeliest first.
func takeSamples(name, head string, separator byte) []sample {
	separators := []byte{',', '\t', ';', '|', space}
	if match := separatorLine.FindStringSubmatch(head); match != nil {
		separators, head = []byte(match[1]), head[len(match[0])-1:]
	}
	if separator != 0 {
		separators = []byte{separator}
	}
	samples := make([]sample, len(separators))
	for i, separator := range separators {
		samples[i].separator = separator
		r := rowScanner{lines: input.NewLines(name, strings.NewReader(head)), separator: separator}
		for len(samples[i].rows) < sampleRows && r.next() {
			kept := r.row
			kept.cells = slices.Clone(r.cells[:min(len(r.cells), maxColumns+1)])
			samples[i].rows = append(samples[i].rows, kept)
		}
	}
	return samples
}

// data returns the sample without its comments, from the row at index first.
func (s sample) data(first int) sample {
	s.rows = slices.DeleteFunc(slices.Clone(s.rows[first:]), func(r row) bool { return r.comment })
	return s
}

// mostly reports whether fits holds for more than half of the values in a column.
func (s sample) mostly(column int, fits func(cell string) bool) bool {
	balance := 0
	for i := range s.rows {
		if cell := s.rows[i].cell(column); isNull(cell) {
			continue
		} else if fits(cell) {
			balance++
		} else {
			balance--
		}
	}
	return balance > 0
}

// some reports whether fits holds for any value in a column.
func (s sample) some(column int, fits func(cell string) bool) bool {
	return slices.ContainsFunc(s.rows, func(r row) bool { return fits(r.cell(column)) })
}

// empty reports whether a column has no values.
func (s sample) empty(column int) bool { return !s.mostly(column, func(string) bool { return true }) }

// sameNames reports whether two columns name the same domains, as A-labels and U-labels do.
func (s sample) sameNames(a, b int) bool {
	return !slices.ContainsFunc(s.rows, func(r row) bool {
		nameA, _ := input.ParsePlainName(r.cell(a))
		nameB, _ := input.ParsePlainName(r.cell(b))
		return nameA != nameB
	})
}

// sameParents reports whether, in every row, two columns hold names with one parent.
func (s sample) sameParents(a, b int) bool {
	return !slices.ContainsFunc(s.rows, func(r row) bool {
		nameA, _ := input.ParsePlainName(r.cell(a))
		nameB, _ := input.ParsePlainName(r.cell(b))
		return r.cell(b) != "" && (nameB == "" || nameA.Parent() != nameB.Parent())
	})
}

var recordType = regexp.MustCompile(`(?i)^(NS|SOA|A|AAAA|DS|MX|TXT|CNAME|DNSKEY|RRSIG|NSEC3?)$`)

// checkNotRecords refuses a zone's records laid out as a table, where the targets
// of other types would pass for name servers.
func (s sample) checkNotRecords() error {
	for _, r := range s.rows {
		for i, cell := range r.cells {
			if !strings.EqualFold(cell, "NS") || !s.mostly(i, recordType.MatchString) {
				continue
			}
			for _, other := range s.rows {
				if recordType.MatchString(other.cell(i)) && !strings.EqualFold(other.cell(i), "NS") {
					return other.WrapError(errors.New("the table holds DNS records of several types: export it as a zone file, or keep only the rows of delegations"))
				}
			}
			return nil
		}
	}
	return nil
}
