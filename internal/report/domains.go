package report

import (
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/registry"
)

var domainLayout = layout[registry.Domain]{
	headings: []string{"DOMAIN", "STATE", "SINCE (UTC)", "SERVING", "PROBLEMS"},
	row: func(d *registry.Domain) []cell {
		return []cell{
			text(string(d.Name)), {text: d.State.String(), colour: colourOf(d.State)}, text(minute(d.Since)),
			text(serving(d)), text(problems(d)),
		}
	},
	fields: []string{
		"domain", "state", "reason", "checked", "since", "last_good", "registrar",
		"host", "host_state", "host_reason", "host_since", "evidence", "findings", "seen", "unchecked_sweeps", "unchecked_code",
	},
	records: linkRecords,
}

func serving(d *registry.Domain) string {
	count := strconv.Itoa(countLinks(d, registry.OK))
	if d.State == registry.Unchecked {
		count = "?" // 0 would claim that none does
	}
	return count + " of " + strconv.Itoa(len(d.Links))
}

func countLinks(d *registry.Domain, state registry.State) (n int) {
	for i := range d.Links {
		if d.Links[i].State == state {
			n++
		}
	}
	return n
}

// problems lists the lame hosts by reason, then those that stay unchecked, and then the kinds of finding.
func problems(d *registry.Domain) string {
	if d.State == registry.OK && len(d.Findings) == 0 && !slices.ContainsFunc(d.Links, func(l registry.Link) bool { return l.Unchecked != nil }) {
		return "" // as for nearly all
	}
	var parts []string
	for _, reason := range registry.Reasons() {
		var hosts []string
		for i := range d.Links {
			if d.Links[i].Reason == reason {
				hosts = append(hosts, string(d.Links[i].Host))
			}
		}
		if hosts != nil {
			parts = append(parts, reason.String()+": "+strings.Join(hosts, ", "))
		}
	}
	for i := range d.Links {
		if link := &d.Links[i]; link.Unchecked.Repeated() {
			parts = append(parts, "stays unchecked: "+string(link.Host)+" ("+link.Unchecked.Code.String()+")")
		}
	}
	return strings.Join(append(parts, findingKinds(d.Findings, func(registry.Name) bool { return true })...), "; ")
}

func findingKinds(findings []registry.Finding, concerns func(host registry.Name) bool) (kinds []string) {
	for _, f := range findings {
		if (concerns(f.Host) || slices.ContainsFunc(f.Servers(), concerns)) && !slices.Contains(kinds, f.Kind.String()) {
			kinds = append(kinds, f.Kind.String())
		}
	}
	return kinds
}

// linkRecords gives a row for each name server, or one for a domain that has none.
func linkRecords(d *registry.Domain) [][]string {
	domain := []string{string(d.Name), d.State.String(), d.Reason.String(), exact(d.Checked), exact(d.Since), exact(d.LastGood), d.Registrar}
	if len(d.Links) == 0 {
		return [][]string{append(domain, "", "", "", "", "", "", "", "", "")}
	}
	records := make([][]string, len(d.Links))
	for i := range d.Links {
		link := &d.Links[i]
		var evidence, seen []string
		for _, e := range link.Evidence {
			evidence = append(evidence, evidenceWord(e, e.Code))
			if e.Seen != 0 {
				seen = append(seen, evidenceWord(e, e.Seen))
			}
		}
		var uncheckedSweeps, uncheckedCode string
		if link.Unchecked != nil {
			uncheckedSweeps, uncheckedCode = strconv.Itoa(link.Unchecked.Sweeps), link.Unchecked.Code.String()
		}
		findings := findingKinds(d.Findings, func(host registry.Name) bool { return host == "" || host == link.Host })
		records[i] = append(slices.Clip(domain), string(link.Host), link.State.String(), link.Reason.String(), exact(link.Since),
			strings.Join(evidence, " "), strings.Join(findings, " "), strings.Join(seen, " "), uncheckedSweeps, uncheckedCode)
	}
	return records
}

// evidenceWord returns ADDRESS=CODE@VANTAGE, without the parts that are empty.
func evidenceWord(e registry.Evidence, code registry.Code) string {
	word := code.String()
	if e.Address.IsValid() {
		word = e.Address.String() + "=" + word
	}
	if e.Vantage != "" {
		word += "@" + e.Vantage
	}
	return word
}

// CheckPrinter returns a function that prints, at once, a domain that was checked just
// now. A table explains each in full.
func (s Style) CheckPrinter(out io.Writer) func(*registry.Domain) error {
	if s.Format != config.Table {
		list := domainLayout.start(out, s)
		return func(d *registry.Domain) error { return errors.Join(list.add(d), list.end()) }
	}
	page := newPage(out, s)
	return func(d *registry.Domain) error {
		page.heading(d)
		page.explain(d)
		return page.out.Flush()
	}
}

// Story is a domain with a few words on what happened to it.
type Story struct {
	Domain registry.Domain
	Words  string
}

// Stories prints a table of domains and what happened to them.
func (s Style) Stories(out io.Writer, stories []Story) error {
	return layout[Story]{
		headings: []string{"DOMAIN", "STATE", "REASON OR FINDING", "WHAT HAPPENED"},
		row: func(story *Story) []cell {
			d := &story.Domain
			cause, _, _ := strings.Cut(strings.ReplaceAll(problems(d), ";", ":"), ":")
			return []cell{text(d.Name.Unicode()), {text: d.State.String(), colour: colourOf(d.State)}, text(cause), {text: story.Words, colour: faint}}
		},
	}.write(out, Style{Format: config.Table, Colour: s.Colour}, stories...)
}
