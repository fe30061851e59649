package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
)

func healthCommand(app *app) *cobra.Command {
	cmd := &cobra.Command{
		Use: "health", Short: "Say whether an agent is serving the database, and show the state of its sweeps and sources", Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			settings, err := app.settings(cmd)
			if err != nil {
				return err
			}
			if err := agent.Health(cmd.Context(), settings, cmd.OutOrStdout()); err != nil {
				// Docker wants 1 from a failed health check, and reserves 2.
				fmt.Fprintf(cmd.ErrOrStderr(), "lamewatch: %s: %v\n", settings.DB, err)
				return errFound
			}
			return nil
		},
	}
	config.AddFlags(cmd.Flags(), "db")
	return cmd
}
