package report

import (
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/registry"
)

// Source is one line of the list of sources.
type Source struct {
	Name     string        `json:"name"` // empty if it was never imported
	Zone     registry.Name `json:"zone,omitzero"`
	Kind     string        `json:"kind,omitzero"`
	Location string        `json:"location"`

	Domains  int `json:"domains"`
	Links    int `json:"links"`
	Hosts    int `json:"hosts"`
	Entities int `json:"entities"`
	registry.DataCounts

	Imported       time.Time `json:"imported,omitzero"`
	Refreshed      time.Time `json:"refreshed,omitzero"`
	ContentChanged time.Time `json:"content_changed,omitzero"`
	Configured     bool      `json:"configured"`
	Error          string    `json:"error,omitzero"`
}

// SourceOf describes a source that is in the database.
func SourceOf(i registry.Imported, configured bool) Source {
	kind := "zone"
	switch {
	case i.Dump:
		kind = "dump"
	case i.Overlay:
		kind = "overlay"
	case i.List:
		kind = "list"
	}
	return Source{
		Name: i.Name(), Zone: i.Zone, Kind: kind, Location: i.Location,
		Domains: i.Changes.Domains, Links: i.Changes.Links, Hosts: i.Changes.Hosts, Entities: i.Changes.Entities, DataCounts: i.Data.Found,
		Imported: i.At, Refreshed: i.Refreshed, ContentChanged: i.ContentChanged, Configured: configured, Error: i.Error,
	}
}

// Sources prints the list of sources. Only if the configuration has some is it
// worth a remark that it lacks one.
func (s Style) Sources(out io.Writer, sources []Source, hasConfigured bool, now time.Time) error {
	list := layout[Source]{
		headings: []string{"NAME", "ZONE", "KIND", "DOMAINS", "LINKS", "CONTACTS", "DS", "READ", "CHANGED", "LOCATION"},
		row: func(src *Source) []cell {
			return []cell{
				{text: src.Name, colour: bold}, text(string(src.Zone)), text(src.Kind), number(src.Domains), number(src.Links), number(src.Contacts), number(src.DS),
				text(age(src.Refreshed, now)), text(age(src.ContentChanged, now)), text(src.Location),
			}
		},
		fields: []string{
			"name", "zone", "kind", "location", "domains", "links", "hosts", "entities", "registrars", "contacts", "ds",
			"imported", "refreshed", "content_changed", "configured", "error",
		},
		records: func(src *Source) [][]string {
			record := appendNumbers([]string{src.Name, string(src.Zone), src.Kind, src.Location},
				src.Domains, src.Links, src.Hosts, src.Entities, src.Registrars, src.Contacts, src.DS)
			return [][]string{append(record, exact(src.Imported), exact(src.Refreshed), exact(src.ContentChanged), strconv.FormatBool(src.Configured), src.Error)}
		},
	}
	if err := list.write(out, s, sources...); err != nil || s.Format != config.Table {
		return err
	}
	page := newPage(out, s)
	for _, src := range sources {
		if src.Error != "" {
			page.line("The last import of ", printable(src.Location), " failed: ", s.paint(red, printable(src.Error)))
		}
		if hasConfigured && !src.Configured {
			page.line(NotConfigured(src.Name, src.Location))
		}
	}
	return page.out.Flush()
}

// NotConfigured says that nothing refreshes a source, and what to do about it.
func NotConfigured(name, location string) string {
	return printable(fmt.Sprintf("The source %s (%s) is not in the configuration, so its data grows old. To remove it, run: lamewatch sources forget %[1]s", name, location))
}

func age(t, now time.Time) string {
	const day = 24 * time.Hour
	switch since := max(now.Sub(t), 0); {
	case t.IsZero():
		return "never"
	case since < 2*time.Hour:
		return Count(int(since/time.Minute), "minute") + " ago"
	case since < 2*day:
		return Count(int(since/time.Hour), "hour") + " ago"
	default:
		return Count(int(since/day), "day") + " ago"
	}
}

// Forgotten is the outcome of forgetting a source.
type Forgotten struct {
	Name               string `json:"name"`
	Removed            int    `json:"removed"`
	Changed            int    `json:"changed"`
	NameServersChanged int    `json:"nameservers_changed"`
	Configured         bool   `json:"configured"`
	DryRun             bool   `json:"dry_run,omitzero"`
}

var forgottenLayout = layout[Forgotten]{
	fields: []string{"name", "removed", "changed", "nameservers_changed"},
	records: func(f *Forgotten) [][]string {
		return [][]string{appendNumbers([]string{f.Name}, f.Removed, f.Changed, f.NameServersChanged)}
	},
}

// Forgot prints the outcome of forgetting a source.
func (s Style) Forgot(out io.Writer, f Forgotten) error {
	if s.Format != config.Table {
		return forgottenLayout.write(out, s, f)
	}
	outcome := "It is forgotten."
	if f.DryRun {
		outcome = "Nothing was stored."
	} else if f.Configured {
		outcome = "It is forgotten, but will come back unless you take it out of the configuration."
	}
	_, err := fmt.Fprintf(out, "%s: %s removed, %s changed (%s in their name servers). %s\n",
		s.paint(bold, f.Name), Count(f.Removed, "domain"), Number(f.Changed), Number(f.NameServersChanged), outcome)
	return err
}
