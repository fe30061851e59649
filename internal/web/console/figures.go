package console

import (
	"cmp"
	"net/url"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// figures is a tally as templates can read it.
type figures struct {
	All, Lame, Partial, OK int
	Judged                 int // those three together: the whole of which shares are given
}

func figuresOf(t registry.Tally) figures {
	f := figures{All: t.DomainCount(), Lame: t.Domains[registry.Lame], Partial: t.Domains[registry.Partial], OK: t.Domains[registry.OK]}
	f.Judged = f.Lame + f.Partial + f.OK
	return f
}

// Stack returns the parts of a bar that shows the shares.
func (f figures) Stack() (parts []struct{ State, X, Width string }) {
	before := 0
	for i, count := range []int{f.Lame, f.Partial, f.OK} {
		if count > 0 {
			parts = append(parts, struct{ State, X, Width string }{worstFirst[i].String(), length(ratio(before, f.Judged)), length(ratio(count, f.Judged))})
		}
		before += count
	}
	return parts
}

var worstFirst = []registry.State{registry.Lame, registry.Partial, registry.OK, registry.Undelegated, registry.Unchecked}

// breakdown is a tally as rows that each lead to a list of domains.
type breakdown struct {
	figures
	LameLinks         int
	States            []stateRow
	Reasons, Findings []bar
}

type stateRow struct {
	State registry.State
	Count int
	Share string // empty for a state that is no verdict on name servers
	Href  string
}

type bar struct {
	Label, Code, Meaning string
	Count                int
	Width                string
	Href                 string
}

// breakDown describes the tally of the domains that a filter selects.
func breakDown(t registry.Tally, filter url.Values) breakdown {
	b := breakdown{figures: figuresOf(t), LameLinks: t.LameLinkCount()}
	for _, state := range worstFirst {
		row := stateRow{State: state, Count: t.Domains[state], Href: link("/domains", filter, "state", state.String())}
		if b.Judged > 0 && (state.Faulty() || state.Resolvable()) {
			row.Share = percent(row.Count, b.Judged)
		}
		if row.Count > 0 || row.Share != "" {
			b.States = append(b.States, row)
		}
	}
	b.Reasons = bars(t.LameLinks, reasonLabel, func(code string) string { return link("/domains", filter, "reason", code) })
	b.Findings = bars(t.Findings, registry.FindingKind.Title, func(code string) string { return link("/domains", filter, "finding", code) })
	return b
}

// explained is a reason or a kind of finding.
type explained interface {
	comparable
	String() string
	Meaning() string
}

// bars sorts counts, the highest first, and scales them to that one.
func bars[Kind explained](counts map[Kind]int, label func(Kind) string, href func(code string) string) (all []bar) {
	for kind, count := range counts {
		all = append(all, bar{Label: label(kind), Code: kind.String(), Meaning: kind.Meaning(), Count: count, Href: href(kind.String())})
	}
	slices.SortFunc(all, func(a, b bar) int { return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(a.Label, b.Label)) })
	for i := range all {
		all[i].Width = length(max(ratio(all[i].Count, all[0].Count), 0.01))
	}
	return all
}

// problem is one reason, with the hosts of a domain that are lame for it.
type problem struct {
	Reason registry.Reason
	Hosts  []registry.Name
}

func problemsOf(d *registry.Domain) (problems []problem) {
	for i := range d.Links {
		link := &d.Links[i]
		if link.State != registry.Lame {
			continue
		}
		at := slices.IndexFunc(problems, func(p problem) bool { return p.Reason == link.Reason })
		if at < 0 {
			at, problems = len(problems), append(problems, problem{Reason: link.Reason})
		}
		problems[at].Hosts = append(problems[at].Hosts, link.Host)
	}
	return problems
}

// staysUnchecked lists the hosts of a domain whose links stay unchecked.
func staysUnchecked(d *registry.Domain) (hosts []registry.Name) {
	for i := range d.Links {
		if d.Links[i].Unchecked.Repeated() {
			hosts = append(hosts, d.Links[i].Host)
		}
	}
	return hosts
}

// serving counts a domain's good links.
func serving(d *registry.Domain) (good int) {
	for i := range d.Links {
		if d.Links[i].State == registry.OK {
			good++
		}
	}
	return good
}
