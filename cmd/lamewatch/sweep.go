package main

import (
	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/registry"
)

// sweepKeys are the settings that bear on a single sweep.
var sweepKeys = []string{"prober", "sweep.deep", "nats", "fleet"}

func sweepCommand(app *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sweep",
		Short: "Judge everything in the database once",
		Long: "Sweep judges every stored domain, or resumes a sweep that was interrupted. It exits 3 if it\n" +
			"is abandoned because this machine's own network or resolvers fail; earlier verdicts then stand.",
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return app.withDatabase(cmd, agent.ReadWrite, func(settings *config.Config, database agent.Database) error {
				summary, err := sweep(cmd, settings, database, agent.SweepOptions{Overrides: overrides(cmd).Under(sweepKeys...)})
				if err != nil {
					return err
				}
				return style(cmd, settings).Swept(cmd.OutOrStdout(), summary)
			})
		},
	}
	config.AddFlags(cmd.Flags(), "db", "format")
	config.AddFlags(cmd.Flags(), sweepKeys...)
	return cmd
}

func sweep(cmd *cobra.Command, settings *config.Config, database agent.Database, options agent.SweepOptions) (registry.SweepSummary, error) {
	meter := startMeter(cmd, settings)
	defer meter.Stop()
	return database.Sweep(cmd.Context(), options, meter.Update)
}
