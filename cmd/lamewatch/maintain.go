package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/internal/report"
)

func compactCommand(app *app) *cobra.Command {
	return maintenanceCommand(app, "compact", "Give the database's unused space back to the disk", agent.ReadWrite, compactTask{})
}

func verifyCommand(app *app) *cobra.Command {
	return maintenanceCommand(app, "verify", "Check every page, record, index and total of the database", agent.ReadOnly, verifyTask{})
}

func maintenanceCommand(app *app, name, short string, access agent.Access, task agent.Task) *cobra.Command {
	cmd := &cobra.Command{
		Use: name, Short: short, Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error { return app.run(cmd, access, task, cmd.OutOrStdout()) },
	}
	config.AddFlags(cmd.Flags(), "db")
	return cmd
}

type (
	compactTask struct{}
	verifyTask  struct{}
)

func init() {
	agent.RegisterTask(compactTask{})
	agent.RegisterTask(verifyTask{})
}

func (compactTask) Run(ctx context.Context, a *agent.Agent, out io.Writer) error {
	before, after, err := a.Store().Compact(ctx)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "Compacted the database from %s to %s.\n", progress.Size(before), progress.Size(after))
	return err
}

func (verifyTask) Run(ctx context.Context, a *agent.Agent, out io.Writer) error {
	if err := a.Store().Verify(ctx); err != nil {
		return err
	}
	totals := a.Store().Totals()
	_, err := fmt.Fprintf(out, "The database is sound: %s, %s and %s.\n",
		report.Count(totals.DomainCount(), "domain"), report.Count(totals.Links, "link"), report.Count(totals.HostCount(), "host"))
	return err
}
