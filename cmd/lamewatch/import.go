package main

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/agent/task"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/report"
)

const sourceHelp = "SOURCE is a zone file, a CSV or TSV export, a list of domains, an escrow deposit, an RPSL dump or\n" +
	`an IRIS dump, compressed or not; "-" for standard input; https://HOST/PATH; or axfr://HOST[:PORT]/ZONE.`

func importCommand(app *app) *cobra.Command {
	var options agent.ImportOptions
	cmd := &cobra.Command{
		Use:   "import [SOURCE]",
		Short: "Load a source into the database, replacing what its zone had before",
		Long:  "Import loads a source, all or nothing. Without SOURCE it loads each of the configuration's.\n\n" + sourceHelp,
		Args:  arguments(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return app.withDatabase(cmd, agent.Create, func(settings *config.Config, database agent.Database) error {
				sources := settings.WithSources(args).Sources
				if len(sources) == 0 {
					return agent.BadInput(errors.New("import needs SOURCE, or a configuration that lists sources"))
				}
				var results []report.Import
				var failures error
				var zones agent.ZoneSources
				for _, source := range sources {
					result, err := importSource(cmd, settings, database, source, &zones, options)
					failures = errors.Join(failures, err)
					if err == nil {
						results = append(results, result)
					} else if !options.DryRun && !source.Location.ReadableOnce() && cmd.Context().Err() == nil {
						note := task.NoteFailedImport{Location: source.Location.Absolute(), Overlay: source.Overlay, Cause: err.Error()}
						_ = database.Do(cmd.Context(), note, io.Discard) // the import's own error says more
					}
				}
				if len(results) == 0 {
					return failures
				}
				return errors.Join(failures, style(cmd, settings).Imported(cmd.OutOrStdout(), results...))
			})
		},
	}
	cmd.Flags().BoolVar(&options.DryRun, "dry-run", false, "print what would change, and store nothing")
	cmd.Flags().BoolVar(&options.Force, "force", false, "accept a source that removes over a tenth of its zone, or all of it")
	config.AddFlags(cmd.Flags(), "db", "format", "import")
	return cmd
}

func importSource(cmd *cobra.Command, settings *config.Config, database agent.Database, source config.Source, zones *agent.ZoneSources, options agent.ImportOptions) (report.Import, error) {
	meter := startMeter(cmd, settings)
	defer meter.Stop()
	log := logger(cmd, settings)
	reader := agent.Reader{
		Settings: settings, Stdin: cmd.InOrStdin(), Force: options.Force,
		Observe: meter.Update, Warn: func(message string) { log.Warn(message) },
	}
	return database.Import(cmd.Context(), zones.Exclusive(reader.Records(cmd.Context(), source)), options)
}
