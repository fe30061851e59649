package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
)

func rootCommand(app *app) *cobra.Command {
	root := &cobra.Command{
		Use:   "lamewatch",
		Short: "Find lame DNS delegations, and say why they are lame",
		Long: "lamewatch checks every delegation of a registry, keeps the verdicts, and serves them\n" +
			"over IRIS and to Prometheus. To see it work, run: lamewatch demo",
		Version:       agent.Version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("lamewatch {{.Version}}\n")
	root.PersistentFlags().StringVar(&app.configFile, "config", "", "read settings from this YAML `FILE`")
	config.AddFlags(root.PersistentFlags(), "log")
	root.AddCommand(
		demoCommand(app),
		checkCommand(app),
		scanCommand(app),
		importCommand(app),
		sweepCommand(app),
		reportCommand(app),
		noticesCommand(app),
		overdueCommand(app),
		serveCommand(app),
		workerCommand(app),
		queryCommand(app),
		hashPasswordCommand(),
		exportCommand(app),
		backupCommand(app),
		compactCommand(app),
		verifyCommand(app),
		healthCommand(app),
		configCommand(app),
		manualCommand(),
		versionCommand(),
	)
	return root
}

// arguments accepts from least to most arguments, and otherwise says what the command takes.
func arguments(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		_, takes, _ := strings.Cut(cmd.Use, " ")
		switch {
		case len(args) < least:
			return fmt.Errorf("%s needs %s", cmd.Name(), takes)
		case len(args) > most:
			return fmt.Errorf("unexpected argument %q", args[most])
		}
		return nil
	}
}
