package main

import (
	"context"
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/internal/report"
)

const servingPolicyHelp = "While an agent serves the database, the policy is that agent's."

func noticesCommand(app *app) *cobra.Command {
	var task noticesTask
	var template bool
	cmd := &cobra.Command{
		Use:   "notices",
		Short: "Show or send the notices that are due to contacts and registrars",
		Long: "Notices lists the messages that the notice policy calls for now. It is a dry run unless --send\n" +
			"is given and the setting notices.mode is \"send\".\n" + servingPolicyHelp,
		Example: "  lamewatch notices --show\n  lamewatch notices --send\n  lamewatch notices --print-template > notice.tmpl",
		Args:    arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if template {
				_, err := io.WriteString(cmd.OutOrStdout(), notice.BuiltIn)
				return err
			}
			access := agent.ReadOnly
			if task.Send {
				access = agent.ReadWrite
			}
			return app.withDatabase(cmd, access, func(settings *config.Config, database agent.Database) error {
				task.Style = style(cmd, settings)
				return database.Do(cmd.Context(), task, cmd.OutOrStdout())
			})
		},
	}
	cmd.Flags().BoolVar(&task.Send, "send", false, "send the messages, and record that")
	cmd.Flags().BoolVar(&task.Show, "show", false, "print each message whole")
	cmd.Flags().BoolVar(&template, "print-template", false, "print the built-in template, to start your own from")
	cmd.MarkFlagsMutuallyExclusive("send", "print-template")
	config.AddFlags(cmd.Flags(), "db", "format")
	return cmd
}

type noticesTask struct {
	Style      report.Style
	Send, Show bool
}

func init() { agent.RegisterTask(noticesTask{}) }

func (t noticesTask) Run(ctx context.Context, a *agent.Agent, out io.Writer) error {
	var result notice.Result
	err := t.Style.Letters(out, t.Show, func(add func(*notice.Letter) error) (_ notice.Result, err error) {
		result, err = a.Notices(ctx, agent.NoticeOptions{Send: t.Send, Observe: add})
		return result, err
	})
	if err == nil && result.Refused > 0 {
		return errors.New("the relay refused " + report.Count(result.Refused, "message") + ", which the next run will try again")
	}
	return err
}
