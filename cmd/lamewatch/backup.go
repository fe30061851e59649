package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/agent/task"
	"github.com/lamewatch/lamewatch/internal/config"
)

func backupCommand(app *app) *cobra.Command {
	var force bool
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Copy the database, also while it is served",
		Long: `Backup writes a consistent copy of the database to FILE, or to standard output for "-".` + "\n" +
			"The copy is itself a database: to restore it, put it in the original's place.",
		Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			settings, err := app.settings(cmd)
			if err != nil {
				return err
			}
			backUp := func(out io.Writer) error { return app.run(cmd, agent.ReadOnly, task.Backup{}, out) }
			if args[0] == "-" {
				if isTerminal(cmd.OutOrStdout()) {
					return agent.BadInput(errors.New("a database cannot be written to a terminal: name a file, or redirect the output"))
				}
				return backUp(cmd.OutOrStdout())
			}
			if err := checkTarget(args[0], settings.DB, force); err != nil {
				return agent.BadInput(err)
			}
			if err := writeAtomically(args[0], backUp); err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Copied %s to %s.\n", settings.DB, args[0])
			return err
		},
	}
	cmd.Flags().BoolVar(&force, "force", false, "replace FILE if it exists")
	config.AddFlags(cmd.Flags(), "db")
	return cmd
}
