package report

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/registry"
)

var sweepLayout = layout[registry.SweepSummary]{
	headings: []string{"SWEEP", "STARTED (UTC)", "TOOK", "CHECKED", "CHANGED", "RESULT"},
	row: func(s *registry.SweepSummary) []cell {
		took, result := "", "unfinished"
		if !s.Finished.IsZero() {
			took, result = duration(s), Style{}.States(s.Result)
		} else if s.Abandoned != "" {
			result = s.Abandoned
		}
		return []cell{number(s.Number), text(minute(s.Started)), text(took), number(s.Done), number(s.Changed), text(result)}
	},
	fields: []string{"number", "started", "finished", "abandoned", "total", "done", "changed", "unchecked", "ok", "partial", "lame", "undelegated"},
	records: func(s *registry.SweepSummary) [][]string {
		record := []string{strconv.Itoa(s.Number), exact(s.Started), exact(s.Finished), s.Abandoned, strconv.Itoa(s.Total), strconv.Itoa(s.Done), strconv.Itoa(s.Changed)}
		for _, state := range registry.States() {
			record = append(record, strconv.Itoa(s.Result.Domains[state]))
		}
		return [][]string{record}
	},
}

func duration(s *registry.SweepSummary) string {
	if took := s.Finished.Sub(s.Started).Round(time.Second); took > 0 {
		return took.String()
	}
	return "<1s"
}

func (q Query) writeSweeps(store Store, out io.Writer) error {
	sweeps, err := store.Sweeps(everything)
	if err != nil {
		return err
	}
	slices.Reverse(sweeps)
	return sweepLayout.write(out, q.Style, sweeps...)
}

// States says how many domains are in each state, such as "12 ok, 0 partial, 3 lame".
func (s Style) States(tally registry.Tally) string {
	var parts []string
	for _, state := range []registry.State{registry.OK, registry.Partial, registry.Lame, registry.Undelegated, registry.Unchecked} {
		if n := tally.Domains[state]; n > 0 || state.Resolvable() || state.Faulty() {
			parts = append(parts, s.paint(colourOf(state), Number(n)+" "+state.String()))
		}
	}
	return strings.Join(parts, ", ")
}

// Swept prints the outcome of a finished sweep.
func (s Style) Swept(out io.Writer, sweep registry.SweepSummary) error {
	if s.Format != config.Table {
		return sweepLayout.write(out, s, sweep)
	}
	resumed := ""
	if !sweep.Resumed.IsZero() {
		resumed = ", resumed,"
	}
	_, err := fmt.Fprintf(out, "Sweep %d%s checked %s in %s: %s. %s changed.\n%s",
		sweep.Number, resumed, Count(sweep.Done, "domain"), duration(&sweep), s.States(sweep.Result), Count(sweep.Changed, "verdict"), shutOut(&sweep))
	return err
}
