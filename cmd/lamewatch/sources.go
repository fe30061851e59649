package main

import (
	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/agent/task"
	"github.com/lamewatch/lamewatch/internal/config"
)

func sourcesCommand(app *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sources",
		Short: "List the database's sources, with their counts, age and last error",
		Args:  arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return app.withDatabase(cmd, agent.ReadOnly, func(settings *config.Config, database agent.Database) error {
				return database.Do(cmd.Context(), task.Sources{Style: style(cmd, settings)}, cmd.OutOrStdout())
			})
		},
	}
	config.AddFlags(cmd.Flags(), "db", "format")
	cmd.AddCommand(forgetCommand(app))
	return cmd
}

func forgetCommand(app *app) *cobra.Command {
	var options agent.ImportOptions
	cmd := &cobra.Command{
		Use:   "forget NAME",
		Short: "Remove a source, and let the others take over its domains",
		Long: "Forget removes a source, with the domains and history that no other source keeps.\n" +
			"NAME is the source's name or location, as `lamewatch sources` shows them.",
		Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return app.withDatabase(cmd, agent.ReadWrite, func(settings *config.Config, database agent.Database) error {
				which := agent.SourceName{Name: args[0], Location: config.Location(args[0]).Absolute()}
				result, err := database.ForgetSource(cmd.Context(), which, options)
				if err != nil {
					return err
				}
				return style(cmd, settings).Forgot(cmd.OutOrStdout(), result)
			})
		},
	}
	cmd.Flags().BoolVar(&options.DryRun, "dry-run", false, "print what would change, and store nothing")
	cmd.Flags().BoolVar(&options.Force, "force", false, "accept that over a tenth of what the source gave is lost")
	config.AddFlags(cmd.Flags(), "db", "format")
	return cmd
}
