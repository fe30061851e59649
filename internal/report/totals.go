package report

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/registry"
)

// Grouping is what totals are counted by.
type Grouping string

// groupsOf says, for each grouping, in which groups a link counts. A domain counts
// once in every group that it or one of its links is in.
var groupsOf = map[Grouping]func(groups []string, d *registry.Domain, link *registry.Link) []string{
	"zone": func(groups []string, d *registry.Domain, _ *registry.Link) []string {
		return append(groups, string(d.Zone))
	},
	"registrar": func(groups []string, d *registry.Domain, _ *registry.Link) []string {
		return append(groups, d.Registrar)
	},
	"reason": func(groups []string, _ *registry.Domain, link *registry.Link) []string {
		return appendUnlessEmpty(groups, link.Reason.String())
	},
	"host": func(groups []string, _ *registry.Domain, link *registry.Link) []string {
		return appendUnlessEmpty(groups, string(link.Host))
	},
	"provider": func(groups []string, _ *registry.Domain, link *registry.Link) []string {
		return appendUnlessEmpty(groups, string(link.Host.Provider()))
	},
	"finding": func(groups []string, d *registry.Domain, _ *registry.Link) []string {
		return append(groups, findingKinds(d.Findings, func(registry.Name) bool { return true })...)
	},
}

func appendUnlessEmpty(groups []string, group string) []string {
	if group == "" {
		return groups
	}
	return append(groups, group)
}

// UnmarshalText reads a grouping's name.
func (g *Grouping) UnmarshalText(text []byte) error {
	name := Grouping(strings.ToLower(string(text)))
	if groupsOf[name] == nil {
		return fmt.Errorf("unknown grouping %q: choose from reason, provider, registrar, host, zone, finding", text)
	}
	*g = name
	return nil
}

type total struct {
	Name        string `json:"name"`
	Domains     int    `json:"domains"`
	OK          int    `json:"ok"`
	Partial     int    `json:"partial"`
	Lame        int    `json:"lame"`
	Unchecked   int    `json:"unchecked"`
	Undelegated int    `json:"undelegated"`
	LameLinks   int    `json:"lame_links"`
	Exempt      int    `json:"exempt,omitzero"` // of Domains

	last registry.Name // the domain counted last
}

func (t *total) count(d *registry.Domain, link *registry.Link, exempt bool) {
	if link.State == registry.Lame {
		t.LameLinks++
	}
	if t.last == d.Name {
		return
	}
	t.last = d.Name
	t.Domains++
	if exempt {
		t.Exempt++
	}
	switch d.State {
	case registry.OK:
		t.OK++
	case registry.Partial:
		t.Partial++
	case registry.Lame:
		t.Lame++
	case registry.Unchecked:
		t.Unchecked++
	case registry.Undelegated:
		t.Undelegated++
	}
}

func (t *total) figures() []int {
	return []int{t.Domains, t.OK, t.Partial, t.Lame, t.Unchecked, t.Undelegated, t.LameLinks, t.Exempt}
}

func totalLayout(by Grouping) layout[total] {
	return layout[total]{
		headings: []string{strings.ToUpper(string(by)), "DOMAINS", "OK", "PARTIAL", "LAME", "UNCHECKED", "UNDELEGATED", "LAME LINKS", "EXEMPT"},
		row: func(t *total) []cell {
			row := []cell{text(cmp.Or(t.Name, "(none)"))}
			for _, n := range t.figures() {
				row = append(row, number(n))
			}
			return row
		},
		fields: []string{"name", "domains", "ok", "partial", "lame", "unchecked", "undelegated", "lame_links", "exempt"},
		records: func(t *total) [][]string {
			record := []string{t.Name}
			for _, n := range t.figures() {
				record = append(record, strconv.Itoa(n))
			}
			return [][]string{record}
		},
	}
}

// writeTotals counts the selected domains themselves, so that it works with every filter.
func (q Query) writeTotals(ctx context.Context, store Store, out io.Writer) error {
	totals := map[string]*total{}
	var groups []string
	err := q.eachDomain(ctx, store, func(d *registry.Domain) error {
		open, err := q.caseOf(d)
		if err != nil {
			return err
		}
		links := d.Links
		if len(links) == 0 {
			links = []registry.Link{{}}
		}
		for i := range links {
			groups = groupsOf[q.By](groups[:0], d, &links[i])
			for _, name := range groups {
				key := name
				if q.By == "registrar" {
					key = registry.FoldRegistrar(name)
				}
				if totals[key] == nil {
					totals[strings.Clone(key)] = &total{Name: strings.Clone(name)}
				}
				totals[key].count(d, &links[i], open != nil && open.Stage == cases.Exempt)
			}
		}
		return nil
	})
	return finish(err, func() error {
		list := totalLayout(q.By).start(out, q.Style)
		for _, t := range slices.SortedFunc(maps.Values(totals), worstFirst) {
			if err := list.add(t); err != nil {
				return err
			}
		}
		return list.end()
	})
}

func worstFirst(a, b *total) int {
	return cmp.Or(b.LameLinks-a.LameLinks, b.Domains-a.Domains, strings.Compare(a.Name, b.Name))
}
