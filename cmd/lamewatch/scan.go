package main

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

func scanCommand(app *app) *cobra.Command {
	var selection reportFlags
	options := agent.SweepOptions{Lenient: true}
	cmd := &cobra.Command{
		Use:     "scan SOURCE",
		Short:   "Check a whole source without a database",
		Long:    "Scan checks every domain of a source, prints the verdicts, and keeps nothing.\n\n" + sourceHelp,
		Example: "  lamewatch scan example.zone --state lame,partial\n  lamewatch scan domains.txt --by provider",
		Args:    arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			settings, err := app.settings(cmd)
			if err != nil {
				return err
			}
			query, err := selection.query(cmd, settings, nil)
			if err != nil {
				return err
			}
			return withTempFolder(func(folder string) error {
				return scan(cmd, inFolder(settings, folder).WithSources(args), options, query)
			})
		},
	}
	selection.addForVerdicts(cmd)
	config.AddFlags(cmd.Flags(), "format", "import")
	addSweepFlags(cmd, &options)
	return cmd
}

func scan(cmd *cobra.Command, settings *config.Config, options agent.SweepOptions, query report.Query) error {
	if settings.Sources[0].Overlay {
		return agent.BadInput(errors.New("an overlay has no name servers to check: scan its zone"))
	}
	a, err := agent.Open(settings, agent.Temporary, logger(cmd, settings))
	if err != nil {
		return err
	}
	defer a.Close()
	if _, err := a.NewProber(settings); err != nil { // before a long import, not after it
		return err
	}
	if _, err := importSource(cmd, settings, a, settings.Sources[0], new(agent.ZoneSources), agent.ImportOptions{}); err != nil {
		return err
	}

	// What an abandoned sweep has stored is valid, and the rest prints as unchecked.
	summary, sweepErr := sweep(cmd, settings, a, options)
	if sweepErr != nil && !errors.Is(sweepErr, prober.ErrAbandoned) {
		return sweepErr
	}
	if err := errors.Join(query.Write(cmd.Context(), a.Store(), cmd.OutOrStdout()), sweepErr); err != nil {
		return err
	}
	if summary.Result.Domains[registry.Unchecked] == summary.Total {
		return errors.New("no verdict on any domain: check this machine's network and resolvers, --allow-net and --exclude")
	}
	if settings.Format == config.Table {
		fmt.Fprintf(cmd.ErrOrStderr(), "\n%s: %s.\n", report.Count(summary.Total, "domain"), report.Style{}.States(summary.Result))
	}
	return nil
}

// inFolder moves the database, and with it all temporary files, to a folder.
func inFolder(settings *config.Config, folder string) *config.Config {
	moved := *settings
	moved.DB = config.Path(filepath.Join(folder, "lamewatch.db"))
	return &moved
}
