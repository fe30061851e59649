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
		footnote{result.Stale, "domain", leftOutAsStale},
		footnote{result.Moved, "domain", "left out, because the live parent has another delegation"},
		footnote{result.Exempt, "domain", "exempt"})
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
