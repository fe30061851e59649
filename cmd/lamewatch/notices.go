package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/agent/task"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/notice"
)

const servingPolicyHelp = "While an agent serves the database, the policy is that agent's."

func noticesCommand(app *app) *cobra.Command {
	var work task.Notices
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
			if work.Send {
				access = agent.ReadWrite
			}
			return app.withDatabase(cmd, access, func(settings *config.Config, database agent.Database) error {
				work.Style = style(cmd, settings)
				return database.Do(cmd.Context(), work, cmd.OutOrStdout())
			})
		},
	}
	cmd.Flags().BoolVar(&work.Send, "send", false, "send the messages, and record that")
	cmd.Flags().BoolVar(&work.Show, "show", false, "print each message whole")
	cmd.Flags().BoolVar(&template, "print-template", false, "print the built-in template, to start your own from")
	cmd.MarkFlagsMutuallyExclusive("send", "print-template")
	config.AddFlags(cmd.Flags(), "db", "format")
	return cmd
}
