package report

import (
	"fmt"
	"io"
	"strconv"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/registry"
)

// Import is the outcome of an import.
type Import struct {
	Zone registry.Name `json:"zone"`
	registry.Changes
	Skipped int  `json:"skipped"`
	DryRun  bool `json:"dry_run,omitzero"`
}

var importLayout = layout[Import]{
	fields: []string{"zone", "added", "removed", "changed", "nameservers_changed", "domains", "links", "hosts", "entities", "skipped"},
	records: func(i *Import) [][]string {
		record := []string{string(i.Zone)}
		for _, n := range []int{i.Added, i.Removed, i.Changed, i.NameServersChanged, i.Domains, i.Links, i.Hosts, i.Entities, i.Skipped} {
			record = append(record, strconv.Itoa(n))
		}
		return [][]string{record}
	},
}

// Imported prints the outcomes of imports.
func (s Style) Imported(out io.Writer, imports ...Import) error {
	if s.Format != config.Table {
		return importLayout.write(out, s, imports...)
	}
	page := newPage(out, s)
	for _, i := range imports {
		line := fmt.Sprintf("%s: %s added, %s removed, %s changed", s.paint(bold, string(i.Zone)), Number(i.Added), Number(i.Removed), Number(i.Changed))
		if i.Changed > 0 {
			line += fmt.Sprintf(" (%s in their name servers)", Number(i.NameServersChanged))
		}
		if i.Skipped > 0 {
			line += "; " + Count(i.Skipped, "bad record") + " skipped"
		}
		if i.DryRun {
			page.line(line, ". Nothing was stored.")
			continue
		}
		line += fmt.Sprintf(". It now has %s, %s and %s", Count(i.Domains, "domain"), Count(i.Links, "link"), Count(i.Hosts, "host"))
		if i.Entities > 0 {
			line += ", with " + Count(i.Entities, "registration record")
		}
		page.line(line, ".")
	}
	return page.out.Flush()
}
