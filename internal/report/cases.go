package report

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/registry"
)

// caseLayout ends the table with what an overdue domain was told, and with why another is not overdue.
func caseLayout(stage cases.Stage) layout[cases.Summary] {
	l := layout[cases.Summary]{
		headings: []string{"DOMAIN", "REASON", "LAME SINCE", "DAYS", "SWEEPS", "CHECKED", "NOTICES", "FIRST NOTICE", "REGISTRAR"},
		row: func(c *cases.Summary) []cell {
			return []cell{
				text(string(c.Domain)), text(c.Reason.String()), text(minute(c.Since)), number(c.Days), number(c.Sweeps),
				text(minute(c.Checked)), number(c.Notices), text(minute(c.FirstNotice)), text(c.Registrar),
			}
		},
		fields: []string{
			"domain", "zone", "registrar", "reason", "hosts", "since", "checked", "days", "sweeps", "notices", "first_notice", "last_notice",
			"warned", "fault", "stage", "deadline", "obstacles",
		},
		records: func(c *cases.Summary) [][]string {
			return [][]string{{
				string(c.Domain), string(c.Zone), c.Registrar, c.Reason.String(), joinWords(c.Hosts),
				exact(c.Since), exact(c.Checked), strconv.Itoa(c.Days), strconv.Itoa(c.Sweeps),
				strconv.Itoa(c.Notices), exact(c.FirstNotice), exact(c.LastNotice),
				strconv.FormatBool(c.Warned), string(c.Fault), string(c.Stage), formatTime(c.Deadline, time.DateOnly), joinWords(c.Obstacles),
			}}
		},
	}
	if stage != cases.Overdue {
		l.headings = []string{"DOMAIN", "FAULT", "DAYS", "NOTICES", "DEADLINE", "NOT OVERDUE BECAUSE"}
		l.row = func(c *cases.Summary) []cell {
			return []cell{
				text(string(c.Domain)), text(string(c.Fault)), number(c.Days), number(c.Notices),
				text(formatTime(c.Deadline, time.DateOnly)), text(joinWords(c.Obstacles)),
			}
		}
	}
	return l
}

func joinWords[S ~string](words []S) string { return strings.TrimSuffix(fmt.Sprint(words)[1:], "]") }

// CaseList prints the cases of one stage, and counts the others.
type CaseList struct {
	stage cases.Stage // "" for all
	rows  list[cases.Summary]

	others   map[cases.Stage]int
	stale    int
	unwarned int
}

// Add takes a case of any stage.
func (l *CaseList) Add(c *cases.Summary) error {
	switch {
	case l.stage == "" || c.Stage == l.stage:
		if c.Stage == cases.Overdue && !c.Warned {
			l.unwarned++
		}
		return l.rows.add(c)
	case c.Fault != cases.Lame:
	case c.Stage == cases.Waiting && slices.Contains(c.Obstacles, cases.NoRecentVerdict):
		l.stale++
	default:
		l.others[c.Stage]++
	}
	return nil
}

// Cases prints the cases that fill adds. Under a table of the overdue it says where the other lame domains are.
func (s Style) Cases(out io.Writer, stage cases.Stage, fill func(*CaseList) error) error {
	l := &CaseList{stage: stage, rows: caseLayout(stage).start(out, s), others: map[cases.Stage]int{}}
	if err := finish(fill(l), l.rows.end); err != nil || stage != cases.Overdue {
		return err
	}
	return s.footnotes(out,
		footnote{l.unwarned, "domain", "listed although nobody was warned, since notices.mode is off"},
		footnote{l.stale, "domain", leftOutAsStale},
		footnote{l.others[cases.Waiting], "lame domain", "not overdue: --stage waiting says why"},
		footnote{l.others[cases.Unreachable], "lame domain", "about which nobody can be told: --stage unreachable"},
		footnote{l.others[cases.Exempt], "lame domain", "exempt: --stage exempt"})
}

var logLayout = layout[cases.Entry]{
	headings: []string{"TIME", "WHAT", "DETAIL"},
	row: func(e *cases.Entry) []cell {
		return []cell{text(minute(e.At)), text(e.Kind.Title()), text(e.Particulars())}
	},
	fields: []string{"at", "kind", "address", "author", "detail"},
	records: func(e *cases.Entry) [][]string {
		return [][]string{{exact(e.At), string(e.Kind), e.Address, e.Author, e.Detail}}
	},
}

// CaseLog prints the logs of a domain's cases, oldest first.
func (s Style) CaseLog(out io.Writer, history *cases.History) error {
	var entries []cases.Entry
	for _, closed := range slices.Backward(history.Closed) {
		entries = append(entries, closed.Log...)
	}
	if history.Open != nil {
		entries = append(entries, history.Open.Log...)
	}
	return logLayout.write(out, s, entries...)
}

// standing says whether a domain is overdue, and if not, which conditions do not hold. The case may be nil.
func (p *page) standing(c *cases.Summary) {
	if c == nil {
		return
	}
	p.line()
	headline := "not overdue"
	if c.Stage == cases.Overdue {
		headline = p.paint(red, "overdue")
	}
	p.line("  ", p.paint(bold, "Case"), "  ", headline)
	p.labelled("Seen", fmt.Sprintf("%s: day %d, after %s", c.Fault, c.Days, Count(c.Sweeps, "sweep")))
	if !c.Deadline.IsZero() {
		p.labelled("Deadline", c.Deadline.Format(time.DateOnly))
	}
	if c.Stage == cases.Overdue && !c.Warned {
		p.labelled("Notices", "Nobody was warned.")
	}
	for _, obstacle := range c.Obstacles {
		p.labelled("Because", obstacle.Meaning())
	}
	label := "Log"
	for _, e := range c.Log {
		p.labelled(label, strings.TrimSuffix(minute(e.At)+" "+e.Kind.Title()+": "+e.Particulars(), ": "))
		label = ""
	}
}

// Exemptions prints a paged list of exemptions.
func (s Style) Exemptions(ctx context.Context, out io.Writer, now time.Time, read func(registry.Cursor) (registry.Page[cases.Exemption], error)) error {
	rows := layout[cases.Exemption]{
		headings: []string{"SCOPE", "NAME", "KIND", "EXPIRES", "AUTHOR", "REASON"},
		row: func(e *cases.Exemption) []cell {
			expires := text(cmp.Or(minute(e.Expires), "never"))
			if e.Expired(now) {
				expires = cell{text: expires.text + " (expired)", colour: faint}
			}
			return []cell{text(string(e.Scope)), text(string(e.Name)), text(e.Kind()), expires, text(e.Author), text(e.Reason)}
		},
		fields: []string{"scope", "name", "acknowledgement", "created", "expires", "author", "reason"},
		records: func(e *cases.Exemption) [][]string {
			return [][]string{{string(e.Scope), string(e.Name), strconv.FormatBool(e.Acknowledgement), exact(e.Created), exact(e.Expires), e.Author, e.Reason}}
		},
	}.start(out, s)
	return finish(eachItem(ctx, read, rows.add), rows.end)
}
