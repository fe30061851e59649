package main

import (
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/registry"
)

// sweepKeys are the settings that affect a single sweep.
var sweepKeys = []string{"prober", "sweep.deep", "sweep.dnssec", "nats", "fleet"}

func sweepCommand(app *app) *cobra.Command {
	var options agent.SweepOptions
	cmd := &cobra.Command{
		Use:   "sweep",
		Short: "Check every domain in the database once",
		Long: "Sweep checks every stored domain, or resumes a sweep that was interrupted. It exits 3 if it\n" +
			"is abandoned because this machine's own network or resolvers fail; earlier verdicts then stay.\n" +
			"With --nats, `lamewatch worker` processes do the probing, and it exits 3 if none is alive.",
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return app.withDatabase(cmd, agent.ReadWrite, func(settings *config.Config, database agent.Database) error {
				options.Overrides = sweepOverrides(cmd)
				summary, err := sweep(cmd, settings, database, options)
				if err != nil {
					return err
				}
				return style(cmd, settings).Swept(cmd.OutOrStdout(), summary)
			})
		},
	}
	config.AddFlags(cmd.Flags(), "db", "format")
	addSweepFlags(cmd, &options)
	return cmd
}

func addSweepFlags(cmd *cobra.Command, options *agent.SweepOptions) {
	// It is no setting, so that it cannot be left on by mistake.
	cmd.Flags().BoolVar(&options.TrustNetwork, "trust-network", false, "count silence as lameness even if most providers are silent; use it only if you know that our own network works")
	config.AddFlags(cmd.Flags(), sweepKeys...)
}

// sweepOverrides may go to a serving agent, whose working folder is not ours.
func sweepOverrides(cmd *cobra.Command) config.Overrides {
	given := overrides(cmd).Under(sweepKeys...)
	for _, file := range given.Under("nats.credentials", "nats.tls_ca", "nats.tls_certificate", "nats.tls_key") {
		for i, path := range file.Values {
			if absolute, err := filepath.Abs(path); err == nil && path != "" {
				file.Values[i] = absolute
			}
		}
	}
	return given
}

func sweep(cmd *cobra.Command, settings *config.Config, database agent.Database, options agent.SweepOptions) (registry.SweepSummary, error) {
	meter := startMeter(cmd, settings)
	defer meter.Stop()
	return database.Sweep(cmd.Context(), options, meter.Update)
}
