package console

import (
	"net/http"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

const (
	timelineChanges = 60
	justChecked     = 5 * time.Minute
)

type domainPage struct {
	*registry.Domain
	Case                    *cases.Summary // nil if it has none
	Timeline                timeline
	Rechecked, Inconclusive bool
}

func (c *console) domain(w http.ResponseWriter, r *site.Request) error {
	domain, err := r.Domain()
	if err != nil {
		return err
	}
	changes, err := r.Store().DomainHistory(domain.Name, timelineChanges+1)
	if err != nil {
		return err
	}
	open, err := r.Case(&domain)
	if err != nil {
		return err
	}
	// The address outlives the check, in bookmarks and in mail to the holder.
	outcome := r.URL.Query().Get("recheck")
	return show(c, w, r, "domain", domainPage{
		Domain: &domain, Case: open, Timeline: timelineOf(changes),
		Rechecked:    outcome == "done" && time.Since(domain.Checked) < justChecked,
		Inconclusive: outcome == "inconclusive" && r.May(site.Recheck),
	})
}

// findingGroups returns the urgent findings, or the rest, by kind.
func findingGroups(findings []registry.Finding, urgent bool) [][]registry.Finding {
	return slices.DeleteFunc(registry.FindingsByKind(findings), func(group []registry.Finding) bool { return group[0].Urgent() != urgent })
}

func recheck(w http.ResponseWriter, r *site.Request) error {
	name, err := r.Name()
	if err != nil {
		return err
	}
	conclusive, err := r.Recheck()
	if err != nil {
		return err
	}
	outcome := "inconclusive"
	if conclusive {
		outcome = "done"
	}
	return redirect(w, r, site.Path("/domains", name)+"?recheck="+outcome)
}

// timeline is a history, newest first.
type timeline struct {
	Entries []timelineEntry
	Cut     bool // there are older changes
}

// timelineEntry is what one check changed: the subject itself, its links, or both.
type timelineEntry struct {
	At       time.Time
	Own      *registry.Change
	Links    []registry.Change
	Findings []registry.Change
}

func timelineOf(changes []registry.Change) (t timeline) {
	t.Cut = len(changes) > timelineChanges
	for _, change := range changes[:min(len(changes), timelineChanges)] {
		own, last := change.Finding == 0 && (change.Domain == "" || change.Host == ""), len(t.Entries)-1
		if last < 0 || !t.Entries[last].At.Equal(change.At) || own && t.Entries[last].Own != nil {
			t.Entries, last = append(t.Entries, timelineEntry{At: change.At}), last+1
		}
		switch m := &t.Entries[last]; {
		case own:
			m.Own = &change
		case change.Finding != 0:
			m.Findings = append(m.Findings, change)
		default:
			m.Links = append(m.Links, change)
		}
	}
	return t
}
