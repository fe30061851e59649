package main

import (
	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
)

func workerCommand(app *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Probe for an agent on another machine, through NATS",
		Long: "Worker checks the domains that `sweep --nats` and `serve --nats` give out, with its own resolvers\n" +
			"and limits, and keeps nothing. Workers with the same --vantage share the work and the limit for\n" +
			"each server; those of other vantages give second opinions. On SIGTERM it passes its work on.",
		Example: "  lamewatch worker --nats nats://192.0.2.4 --vantage oslo",
		Args:    arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			settings, err := app.settings(cmd)
			if err != nil {
				return err
			}
			abortOnCrash()
			return agent.Work(cmd.Context(), settings, logger(cmd, settings))
		},
	}
	config.AddFlags(cmd.Flags(), "nats", "worker", "prober")
	return cmd
}
