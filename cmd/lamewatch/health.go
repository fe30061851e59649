package main

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/report"
)

func healthCommand(app *app) *cobra.Command {
	cmd := &cobra.Command{
		Use: "health", Short: "Say whether an agent is serving the database, and how its sweeps and sources stand", Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			settings, err := app.settings(cmd)
			if err != nil {
				return err
			}
			if err := agent.Served(settings).Do(cmd.Context(), healthTask{}, cmd.OutOrStdout()); err != nil {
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

type healthTask struct{}

func init() { agent.RegisterTask(healthTask{}) }

func (healthTask) Run(_ context.Context, a *agent.Agent, out io.Writer) error {
	sweeps := a.SweepStatus()
	var text strings.Builder
	fmt.Fprintf(&text, "Serving %s.\n", report.Count(a.Store().Totals().DomainCount(), "domain"))
	if last := sweeps.Last.Finished; !last.IsZero() {
		fmt.Fprintf(&text, "The last sweep finished at %s.\n", last.UTC().Format(time.RFC3339))
	}
	switch s := sweeps.Unfinished; {
	case sweeps.Running:
		fmt.Fprintf(&text, "A sweep has done %s of %s.\n", report.Number(s.Done), report.Count(s.Total, "domain"))
	case s.Abandoned != "":
		fmt.Fprintf(&text, "A sweep will be resumed after it stopped: %s.\n", s.Abandoned)
	case !sweeps.Next.IsZero():
		fmt.Fprintf(&text, "The next is at %s.\n", sweeps.Next.UTC().Format(time.RFC3339))
	}
	for _, source := range a.SourceStatus() {
		if source.Failing {
			fmt.Fprintf(&text, "The source %s cannot be refreshed, so its old data stays. The log says why.\n", source.Location)
		}
	}
	_, err := io.WriteString(out, text.String())
	return err
}
