package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/agent/task"
	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/config"
)

func overdueCommand(app *app) *cobra.Command {
	work := task.Overdue{Stage: cases.Overdue}
	cmd := &cobra.Command{
		Use:   "overdue",
		Short: "List the domains that the registry may act on",
		Long: "Overdue lists the domains that were seen lame on enough days, whose recipients have had their time,\n" +
			"whose source is fresh, that a last look found still delegated and not resolving, and that are not\n" +
			"exempt. lamewatch itself never changes a zone.\n" + servingPolicyHelp,
		Example: "  lamewatch overdue --format csv\n  lamewatch overdue --stage unreachable",
		Args:    arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return app.withDatabase(cmd, agent.ReadOnly, func(settings *config.Config, database agent.Database) error {
				work.Style = style(cmd, settings)
				return database.Do(cmd.Context(), work, cmd.OutOrStdout())
			})
		},
	}
	cmd.Flags().Func("stage", "list the cases in this `STAGE` instead: waiting, unreachable, exempt or all", once(work.Stage.UnmarshalText))
	cmd.Flags().Func("warned-for", "only domains whose first notice was sent at least this `DURATION` ago, such as 14d", once(func(text []byte) error {
		age, err := config.ParseDuration(string(text))
		work.WarnedBy = time.Now().Add(-age)
		return err
	}))
	config.AddFlags(cmd.Flags(), "db", "format")
	return cmd
}

func caseCommand(app *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "case DOMAIN",
		Short: "Print the log of a domain's cases: what was seen, and who was told",
		Long:  "Case prints the logs of a domain's closed cases and of its open one. They outlast the domain itself.",
		Args:  arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			names, err := parseNames(args)
			if err != nil {
				return err
			}
			return app.withDatabase(cmd, agent.ReadOnly, func(settings *config.Config, database agent.Database) error {
				return database.Do(cmd.Context(), task.CaseLog{Style: style(cmd, settings), Domain: names[0]}, cmd.OutOrStdout())
			})
		},
	}
	config.AddFlags(cmd.Flags(), "db", "format")
	return cmd
}
