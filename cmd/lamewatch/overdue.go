package main

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/internal/report"
)

func overdueCommand(app *app) *cobra.Command {
	var task overdueTask
	cmd := &cobra.Command{
		Use:   "overdue",
		Short: "List the domains that have been lame for long enough to act on",
		Long: "Overdue lists the domains that a recent check found still lame on or after notices.overdue_day,\n" +
			"with the notices that were sent. lamewatch itself never changes a zone.\n" + servingPolicyHelp,
		Example: "  lamewatch overdue\n  lamewatch overdue --warned-for 14d --format csv",
		Args:    arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return app.withDatabase(cmd, agent.ReadOnly, func(settings *config.Config, database agent.Database) error {
				task.Style = style(cmd, settings)
				return database.Do(cmd.Context(), task, cmd.OutOrStdout())
			})
		},
	}
	cmd.Flags().Func("warned-for", "only domains whose first notice was sent at least this `DURATION` ago, such as 14d", once(func(text []byte) error {
		age, err := config.ParseDuration(string(text))
		task.WarnedBy = time.Now().Add(-age)
		return err
	}))
	config.AddFlags(cmd.Flags(), "db", "format")
	return cmd
}

type overdueTask struct {
	Style    report.Style
	WarnedBy time.Time // zero if domains are listed with or without a notice
}

func init() { agent.RegisterTask(overdueTask{}) }

func (t overdueTask) Run(ctx context.Context, a *agent.Agent, out io.Writer) error {
	policy := a.Config().Notices.Policy()
	if policy.OverdueDay == 0 {
		return agent.BadInput(errors.New("no domain is ever overdue while notices.overdue_day is 0"))
	}
	return t.Style.Overdue(out, func(add func(*notice.Overdue) error) (int, error) {
		return policy.EachOverdue(ctx, a.Store(), time.Now(), func(o *notice.Overdue) error {
			if !t.WarnedBy.IsZero() && (o.Notices == 0 || o.FirstNotice.After(t.WarnedBy)) {
				return nil
			}
			return add(o)
		})
	})
}
