package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
)

func init() { cobra.EnableCommandSorting = false } // the help lists them as below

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
	addGroup := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
		for _, cmd := range commands {
			cmd.GroupID = title
			root.AddCommand(cmd)
		}
	}
	addGroup("Try it, without a database", demoCommand(app), checkCommand(app), scanCommand(app))
	addGroup("Watch a registry", serveCommand(app), importCommand(app), sourcesCommand(app), sweepCommand(app), workerCommand(app), healthCommand(app))
	addGroup("Use the results", reportCommand(app), noticesCommand(app), overdueCommand(app), caseCommand(app), exemptCommand(app),
		queryCommand(app), exportCommand(app))
	addGroup("Maintain the database", backupCommand(app), compactCommand(app), verifyCommand(app))
	addGroup("Set it up", configCommand(app), hashPasswordCommand())
	root.AddCommand(manualCommand(), versionCommand())
	return root
}

// arguments accepts a number of arguments in the given range, and otherwise says what the command takes.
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
