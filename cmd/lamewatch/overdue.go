package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/agent/task"
	"github.com/lamewatch/lamewatch/internal/config"
)

func overdueCommand(app *app) *cobra.Command {
	var work task.Overdue
	cmd := &cobra.Command{
		Use:   "overdue",
		Short: "List the domains that have been lame for long enough to act on",
		Long: "Overdue lists the domains that a recent check found still lame on or after notices.overdue_day,\n" +
			"with the notices that were sent. lamewatch itself never changes a zone.\n" + servingPolicyHelp,
		Example: "  lamewatch overdue\n  lamewatch overdue --warned-for 14d --format csv",
		Args:    arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return app.withDatabase(cmd, agent.ReadOnly, func(settings *config.Config, database agent.Database) error {
				work.Style = style(cmd, settings)
				return database.Do(cmd.Context(), work, cmd.OutOrStdout())
			})
		},
	}
	cmd.Flags().Func("warned-for", "only domains whose first notice was sent at least this `DURATION` ago, such as 14d", once(func(text []byte) error {
		age, err := config.ParseDuration(string(text))
		work.WarnedBy = time.Now().Add(-age)
		return err
	}))
	config.AddFlags(cmd.Flags(), "db", "format")
	return cmd
}
