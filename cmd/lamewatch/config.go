package main

import (
	"cmp"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/internal/schedule"
	"github.com/lamewatch/lamewatch/internal/setup"
)

func configCommand(app *app) *cobra.Command {
	cmd := &cobra.Command{
		Use: "config", Short: "Work with the configuration", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	var skipSources bool
	check := &cobra.Command{
		Use:   "check [FILE]",
		Short: "Check the configuration and the LAMEWATCH_* variables",
		Long: "Check reads the settings as serve would. It reads the sources that are files, too.\n" +
			"It opens no port or database, and contacts no server.",
		Args: arguments(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				app.configFile = args[0]
			}
			settings, err := app.settings(cmd)
			if err != nil {
				return err
			}
			warnOfUnknownVariables(logger(cmd, settings))
			if err := setup.Check(settings); err != nil {
				return agent.BadInput(err)
			}
			if !skipSources {
				log := logger(cmd, settings)
				if err := agent.CheckSources(cmd.Context(), settings, func(message string) { log.Warn(message) }); err != nil {
					return err
				}
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s is valid.\n  Database  %s, from %s\n  Sweeps    %s\n  Rechecks  %s\n",
				cmp.Or(app.file(), "The default configuration"), settings.DB, report.Count(len(settings.Sources), "source"),
				describeSchedule(settings.Sweep.Schedule), describeSchedule(settings.Sweep.Recheck))
			return err
		},
	}
	check.Flags().BoolVar(&skipSources, "skip-sources", false, "do not read the sources' files")
	cmd.AddCommand(check)
	return cmd
}

func warnOfUnknownVariables(log *slog.Logger) {
	for _, variable := range os.Environ() {
		name, _, _ := strings.Cut(variable, "=")
		if strings.HasPrefix(name, "LAMEWATCH_") && name != configVariable && name != "LAMEWATCH_PASSWORD" && !config.IsVariable(name) {
			log.Warn("this variable gives no setting: each is named after its flag", "variable", name)
		}
	}
}

func describeSchedule(spec schedule.Spec) string {
	if spec.Off() {
		return spec.String()
	}
	return fmt.Sprintf("%s, next at %s", spec, spec.Next(time.Now()).Format("2006-01-02 15:04 MST"))
}
