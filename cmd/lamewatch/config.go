package main

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/internal/schedule"
)

func configCommand(app *app) *cobra.Command {
	cmd := &cobra.Command{
		Use: "config", Short: "Work with the configuration", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(&cobra.Command{
		Use:   "check [FILE]",
		Short: "Check the configuration and the LAMEWATCH_* variables",
		Long:  "Check reads the settings as serve would. It opens no port, database or source.",
		Args:  arguments(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				app.configFile = args[0]
			}
			settings, err := app.settings(cmd)
			if err != nil {
				return err
			}
			if _, err := settings.IRISListen.TLS(); err != nil {
				return agent.BadInput(err)
			}
			if _, err := settings.HTTP.TLS(); err != nil {
				return agent.BadInput(err)
			}
			if _, err := settings.Events(); err != nil {
				return err
			}
			if _, err := settings.Notices.LoadTemplate(); err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s is valid.\n  Database  %s, from %s\n  Sweeps    %s\n  Rechecks  %s\n",
				cmp.Or(app.file(), "The default configuration"), settings.DB, report.Count(len(settings.Sources), "source"),
				describeSchedule(settings.Sweep.Schedule), describeSchedule(settings.Sweep.Recheck))
			return err
		},
	})
	return cmd
}

func describeSchedule(spec schedule.Spec) string {
	if spec.Off() {
		return spec.String()
	}
	return fmt.Sprintf("%s, next at %s", spec, spec.Next(time.Now()).Format("2006-01-02 15:04 MST"))
}
