package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/agent/task"
	"github.com/lamewatch/lamewatch/internal/config"
)

func exportCommand(app *app) *cobra.Command {
	var force bool
	cmd := &cobra.Command{
		Use:   "export [FILE]",
		Short: "Write the registry and its verdicts as an IRIS dump",
		Long: "Export writes the database as an IRIS serialization (RFC 3981 section 5), to FILE or to standard\n" +
			"output. Import reads it back, verdicts included. It holds all personal data, so FILE is owner-only.",
		Args: arguments(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			settings, err := app.settings(cmd)
			if err != nil {
				return err
			}
			export := func(out io.Writer) error {
				return app.run(cmd, agent.ReadOnly, task.Export{Authority: settings.IRIS.Authority}, out)
			}
			if len(args) == 0 || args[0] == "-" {
				return export(cmd.OutOrStdout())
			}
			if err := checkTarget(args[0], settings.DB, force); err != nil {
				return agent.BadInput(err)
			}
			return writeAtomically(args[0], export)
		},
	}
	cmd.Flags().BoolVar(&force, "force", false, "replace FILE if it exists")
	config.AddFlags(cmd.Flags(), "db", "iris.authority")
	return cmd
}
