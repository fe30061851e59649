package report

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/notice"
)

var overdueLayout = layout[notice.Overdue]{
	headings: []string{"DOMAIN", "REASON", "LAME SINCE", "DAYS", "SWEEPS", "CHECKED", "NOTICES", "FIRST NOTICE", "REGISTRAR"},
	row: func(o *notice.Overdue) []cell {
		return []cell{
			text(string(o.Domain)), text(o.Reason.String()), text(minute(o.Since)), number(o.Days), number(o.Sweeps),
			text(minute(o.Checked)), number(o.Notices), text(minute(o.FirstNotice)), text(o.Registrar),
		}
	},
	fields: []string{"domain", "zone", "registrar", "reason", "hosts", "since", "checked", "days", "sweeps", "notices", "first_notice", "last_notice"},
	records: func(o *notice.Overdue) [][]string {
		return [][]string{{
			string(o.Domain), string(o.Zone), o.Registrar, o.Reason.String(), strings.TrimSuffix(fmt.Sprint(o.Hosts)[1:], "]"),
			exact(o.Since), exact(o.Checked), strconv.Itoa(o.Days), strconv.Itoa(o.Sweeps),
			strconv.Itoa(o.Notices), exact(o.FirstNotice), exact(o.LastNotice),
		}}
	},
}

// Overdue prints the domains that list gives, and under a table how many it found stale.
func (s Style) Overdue(out io.Writer, list func(add func(*notice.Overdue) error) (stale int, err error)) error {
	rows := overdueLayout.start(out, s)
	stale, err := list(rows.add)
	if err := finish(err, rows.end); err != nil {
		return err
	}
	return s.footnotes(out, footnote{stale, "domain", leftOutAsStale})
}

var letterLayout = layout[notice.Letter]{
	headings: []string{"TO", "OUTCOME", "DOMAINS", "SUBJECT"},
	row: func(l *notice.Letter) []cell {
		if l.Outcome == notice.Refused {
			return []cell{text(l.To), {text: string(l.Outcome), colour: red}, number(l.Domains), text(l.Error)}
		}
		return []cell{text(l.To), text(string(l.Outcome)), number(l.Domains), text(l.Subject)}
	},
	fields: []string{"to", "outcome", "domains", "subject", "error"},
	records: func(l *notice.Letter) [][]string {
		return [][]string{{l.To, string(l.Outcome), strconv.Itoa(l.Domains), l.Subject, l.Error}}
	},
}

// Letters prints the letters of a run, in a table or else whole. What was sent
// is printed even if the run breaks off.
func (s Style) Letters(out io.Writer, whole bool, run func(add func(*notice.Letter) error) (notice.Result, error)) error {
	rows := list[notice.Letter]{end: func() error { return nil }, add: func(l *notice.Letter) error {
		rule := strings.TrimSpace("----- " + string(l.Outcome) + " " + printable(l.Error))
		_, err := fmt.Fprintf(out, "%s\nTo: %s\nSubject: %s\n\n%s\n", s.paint(faint, rule), l.To, l.Subject, l.Body)
		return err
	}}
	if !whole || s.Format != config.Table {
		rows = letterLayout.start(out, s)
	}
	result, err := run(rows.add)
	if err != nil && result.Sent+result.Refused == 0 {
		return err
	}
	if endErr := rows.end(); err != nil || endErr != nil {
		return cmp.Or(err, endErr)
	}
	return s.footnotes(out,
		footnote{result.Deferred, "message", "left to a later run by notices.max_per_run"},
		footnote{result.Unreachable, "domain", "without an address to write to"},
		footnote{result.Stale, "domain", leftOutAsStale})
}

const leftOutAsStale = "left out, because there is no recent verdict"

type footnote struct {
	count       int
	thing, text string
}

func (s Style) footnotes(out io.Writer, notes ...footnote) (err error) {
	gap := "\n"
	for _, note := range notes {
		if note.count > 0 && s.Format == config.Table && err == nil {
			_, err = fmt.Fprintf(out, "%s%s %s.\n", gap, Count(note.count, note.thing), note.text)
			gap = ""
		}
	}
	return err
}
