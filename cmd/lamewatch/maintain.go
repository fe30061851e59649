package main

import (
	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/agent/task"
	"github.com/lamewatch/lamewatch/internal/config"
)

func compactCommand(app *app) *cobra.Command {
	return maintenanceCommand(app, "compact", "Give the database's unused space back to the disk", agent.ReadWrite, task.Compact{})
}

func verifyCommand(app *app) *cobra.Command {
	return maintenanceCommand(app, "verify", "Check every page, record, index and total of the database", agent.ReadOnly, task.Verify{})
}

func maintenanceCommand(app *app, name, short string, access agent.Access, work agent.Task) *cobra.Command {
	cmd := &cobra.Command{
		Use: name, Short: short, Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error { return app.run(cmd, access, work, cmd.OutOrStdout()) },
	}
	config.AddFlags(cmd.Flags(), "db")
	return cmd
}
