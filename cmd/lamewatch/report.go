package main

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/agent/task"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/registry"
)

func reportCommand(app *app) *cobra.Command {
	var selection reportFlags
	cmd := &cobra.Command{
		Use:   "report [DOMAIN...]",
		Short: "Print stored verdicts, their history and their totals",
		Long: "Report lists the stored domains that pass every filter. A domain that is named is explained\n" +
			"in full, with its timeline.",
		Example: "  lamewatch report --state lame --lame-for 15d --format csv\n  lamewatch report shop.example\n" +
			"  lamewatch report --since 2026-12-01\n  lamewatch report --by provider",
		RunE: func(cmd *cobra.Command, args []string) error {
			settings, err := app.settings(cmd)
			if err != nil {
				return err
			}
			query, err := selection.query(cmd, settings, args)
			if err != nil {
				return err
			}
			return app.run(cmd, agent.ReadOnly, task.Report{Query: query}, cmd.OutOrStdout())
		},
	}
	selection.addForVerdicts(cmd)
	selection.addForHistory(cmd)
	config.AddFlags(cmd.Flags(), "db", "format")
	return cmd
}

// reportFlags gathers the flags that choose a report.
type reportFlags struct {
	chosen                           report.Query
	findings, hosts, history, sweeps bool
}

func (f *reportFlags) addForVerdicts(cmd *cobra.Command) {
	flags, filter := cmd.Flags(), &f.chosen.Filter
	flags.Func("state", "only domains in this `STATE`: ok, partial, lame, unchecked or undelegated; repeatable", func(list string) error {
		for text := range strings.SplitSeq(list, ",") {
			var state registry.State
			if err := state.UnmarshalText([]byte(strings.TrimSpace(text))); err != nil {
				return err
			}
			filter.States = append(filter.States, state)
		}
		return nil
	})
	flags.Func("reason", "only domains with a name server that is lame for this `REASON`", once(filter.Reason.UnmarshalText))
	flags.Func("host", "only domains that name this `HOST`", once(filter.Host.UnmarshalText))
	flags.Func("zone", "only domains of this `ZONE`", once(filter.Zone.UnmarshalText))
	flags.Func("finding", "only domains with this `KIND` of finding", once(filter.Finding.UnmarshalText))
	flags.Func("registrar", "only domains of the registrar with this `NAME`", once(func(name []byte) error {
		filter.Registrar = string(name)
		return nil
	}))
	flags.Func("by", "print totals by this `GROUP`: reason, provider, registrar, host, zone or finding", once(f.chosen.By.UnmarshalText))
	flags.BoolVar(&f.findings, "findings", false, "list findings instead of domains")
	flags.BoolVar(&f.hosts, "hosts", false, "list name server hosts instead of domains")
}

func (f *reportFlags) addForHistory(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Func("lame-for", "only domains that have been lame for this `DURATION`, such as 15d", once(func(text []byte) error {
		age, err := config.ParseDuration(string(text))
		f.chosen.Filter.LameSince = time.Now().Add(-age)
		return err
	}))
	flags.Func("since", "list the changes since this `TIME` in UTC, or for a duration such as 7d", once(func(text []byte) (err error) {
		f.chosen.Since, err = parseTime(string(text), time.Now())
		return err
	}))
	flags.BoolVar(&f.chosen.Filter.Unchecked, "stays-unchecked", false, "only domains with a name server that two or more sweeps in a row left unchecked")
	flags.BoolVar(&f.history, "history", false, "list every stored change")
	flags.BoolVar(&f.sweeps, "sweeps", false, "list past sweeps")
}

// once refuses what would silently widen a report: a second value, or an empty one.
func once(set func([]byte) error) func(string) error {
	given := false
	return func(text string) error {
		switch {
		case given:
			return errors.New("it can be given only once")
		case text == "":
			return errors.New("it is empty")
		}
		given = true
		return set([]byte(text))
	}
}

func parseTime(text string, now time.Time) (time.Time, error) {
	for _, layout := range []string{time.RFC3339, time.DateOnly, time.DateTime, "2006-01-02 15:04", "2006-01-02T15:04:05", "2006-01-02T15:04"} {
		if moment, err := time.Parse(layout, text); err == nil {
			return moment, nil
		}
	}
	if ago, err := config.ParseDuration(text); err == nil {
		return now.Add(-ago), nil
	}
	return time.Time{}, errors.New("give a date such as 2026-12-01, a time such as 2026-12-01T14:00, or a duration such as 7d")
}

func (f *reportFlags) query(cmd *cobra.Command, settings *config.Config, args []string) (report.Query, error) {
	query := f.chosen
	query.Style = style(cmd, settings)
	viewFlag := ""
	for _, view := range []struct {
		flag  string
		given bool
		view  report.View
	}{
		{"--by", query.By != "", report.Totals},
		{"--findings", f.findings, report.Findings},
		{"--hosts", f.hosts, report.Hosts},
		{"--history", f.history, report.Changes},
		{"--since", !query.Since.IsZero(), report.Changes},
		{"--sweeps", f.sweeps, report.Sweeps},
	} {
		if !view.given {
			continue
		}
		if viewFlag != "" && view.view != query.View {
			return query, agent.BadInput(fmt.Errorf("%s and %s are different reports: choose one", viewFlag, view.flag))
		}
		viewFlag, query.View = view.flag, view.view
	}

	if unusable, limited := unusableFilters[query.View]; limited {
		if len(args) > 0 {
			return query, agent.BadInput(fmt.Errorf("%s takes no domains", viewFlag))
		}
		for _, flag := range unusable {
			if cmd.Flags().Changed(flag) {
				return query, agent.BadInput(fmt.Errorf("%s cannot be filtered by --%s", viewFlag, flag))
			}
		}
	}
	var err error
	query.Names, err = parseNames(args)
	return query, err
}

// unusableFilters lists what the reports that are not about domains cannot be filtered by.
var unusableFilters = map[report.View][]string{
	report.Hosts:  {"zone", "finding", "registrar", "lame-for", "stays-unchecked"},
	report.Sweeps: {"zone", "finding", "registrar", "lame-for", "stays-unchecked", "state", "reason", "host"},
}
