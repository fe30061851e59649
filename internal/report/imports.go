package report

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// Import is the outcome of an import.
type Import struct {
	Zone    registry.Name `json:"zone"`
	Overlay bool          `json:"overlay,omitzero"`
	registry.Changes
	registry.DataUse
	Columns []input.Column `json:"columns,omitempty"` // of a table
	Skipped int            `json:"skipped"`
	Trimmed []string       `json:"trimmed,omitempty"` // the first names that were over a limit, each with what it had too many of
	DryRun  bool           `json:"dry_run,omitzero"`
}

var importLayout = layout[Import]{
	fields: []string{
		"zone", "added", "removed", "changed", "nameservers_changed", "domains", "links", "hosts", "entities", "skipped",
		"registrars", "contacts", "ds", "registrars_lost", "contacts_lost", "ds_lost",
	},
	records: func(i *Import) [][]string {
		record := appendNumbers([]string{string(i.Zone)}, i.Added, i.Removed, i.Changed, i.NameServersChanged, i.Domains, i.Links, i.Hosts, i.Entities, i.Skipped)
		return [][]string{appendNumbers(record, i.Found.Registrars, i.Found.Contacts, i.Found.DS, i.Lost.Registrars, i.Lost.Contacts, i.Lost.DS)}
	},
}

func appendNumbers(record []string, numbers ...int) []string {
	for _, n := range numbers {
		record = append(record, strconv.Itoa(n))
	}
	return record
}

// Imported prints the outcomes of imports.
func (s Style) Imported(out io.Writer, imports ...Import) error {
	if s.Format != config.Table {
		return importLayout.write(out, s, imports...)
	}
	page := newPage(out, s)
	for _, i := range imports {
		page.line(s.paint(bold, i.Name()), ": ", i.summary())
		if i.Columns != nil {
			page.line("  Columns: ", printable(i.ColumnUse()), ".")
		}
		if i.Columns != nil || i.Found != (registry.DataCounts{}) {
			page.line("  Found: ", describeData(i.Found, i.Columns != nil), ".")
		}
		for _, remark := range i.Remarks() {
			page.line("  ", s.paint(yellow, remark))
		}
	}
	return page.out.Flush()
}

// Name returns the zone that was imported, and says if it was its overlay.
func (i *Import) Name() string {
	return registry.Source{Zone: i.Zone, Overlay: i.Overlay}.Name()
}

func (i *Import) summary() string {
	line := fmt.Sprintf("%s added, %s removed, %s changed", Number(i.Added), Number(i.Removed), Number(i.Changed))
	if i.Changed > 0 && !i.Overlay {
		line += fmt.Sprintf(" (%s in their name servers)", Number(i.NameServersChanged))
	}
	if i.Skipped > 0 {
		line += "; " + Count(i.Skipped, "bad record") + " skipped"
	}
	if i.DryRun {
		return line + ". Nothing was stored."
	}
	line += ". It now has " + Count(i.Domains, "domain")
	if !i.Overlay {
		line += fmt.Sprintf(", %s and %s", Count(i.Links, "link"), Count(i.Hosts, "host"))
	}
	if i.Entities > 0 {
		line += ", with " + Count(i.Entities, "registration record")
	}
	return line + "."
}

// ColumnUse says what each column of a table was used for, and which were ignored.
func (i *Import) ColumnUse() string {
	var used, ignored []string
	for _, c := range i.Columns {
		name := strconv.Itoa(c.Number)
		if c.Heading != "" {
			name += " (" + c.Heading + ")"
		}
		if c.Role == input.IgnoredRole {
			ignored = append(ignored, name)
		} else {
			used = append(used, name+" as "+c.Role)
		}
	}
	if ignored == nil {
		return strings.Join(used, ", ")
	}
	return strings.Join(used, ", ") + "; ignored " + strings.Join(ignored, ", ")
}

// Remarks says what the import did that may not be meant.
func (i *Import) Remarks() (remarks []string) {
	for _, problem := range i.Trimmed {
		remarks = append(remarks, problem+". The rest are left out.")
	}
	if i.Lost != (registry.DataCounts{}) {
		remarks = append(remarks, "Lost by domains that stay: "+describeData(i.Lost, false)+".")
	}
	if i.Conflicts > 0 {
		remarks = append(remarks, "It gives two registrars or languages for "+Count(i.Conflicts, "domain")+". The last in alphabetical order is used.")
	}
	if i.Outranked > 0 {
		remarks = append(remarks, "Another source decides the name servers of "+Count(i.Outranked, "domain")+": see lamewatch sources.")
	}
	return remarks
}

func describeData(c registry.DataCounts, withZeros bool) string {
	var parts []string
	add := func(n int, prefix, thing string) {
		if n > 0 || withZeros {
			parts = append(parts, prefix+Count(n, thing))
		}
	}
	add(c.Registrars, "a registrar for ", "domain")
	add(c.Contacts, "", "contact")
	add(c.DS, "", "DS record")
	return strings.Join(parts, ", ")
}
