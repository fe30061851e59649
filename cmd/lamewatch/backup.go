package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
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
			backUp := func(out io.Writer) error { return app.run(cmd, agent.ReadOnly, backupTask{}, out) }
			if args[0] == "-" {
				if isTerminal(cmd.OutOrStdout()) {
					return agent.BadInput(errors.New("a database is no sight for a terminal: name a file, or redirect the output"))
				}
				return backUp(cmd.OutOrStdout())
			}
			if err := checkTarget(args[0], settings.DB, force); err != nil {
				return agent.BadInput(err)
			}
			if err := writeWhole(args[0], backUp); err != nil {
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

type backupTask struct{}

func init() { agent.RegisterTask(backupTask{}) }

func (backupTask) Run(ctx context.Context, a *agent.Agent, out io.Writer) error {
	_, err := a.Store().Backup(ctx, out)
	return err
}

func checkTarget(path string, database config.Path, replace bool) error {
	target, _ := os.Stat(path) // if it cannot be seen, writing it will say why
	original, _ := os.Stat(string(database))
	switch {
	case target == nil:
		return nil
	case os.SameFile(target, original):
		return fmt.Errorf("%s is the database itself", path)
	case !target.Mode().IsRegular():
		return fmt.Errorf("%s is not a regular file", path)
	case !replace:
		return fmt.Errorf("%s exists: to replace it, give --force", path)
	}
	return nil
}

// writeWhole makes an owner-only file that appears only once all of it is on the disk.
func writeWhole(path string, write func(io.Writer) error) error {
	file, err := os.CreateTemp(filepath.Dir(path), ".lamewatch-")
	if err != nil {
		return agent.BadInput(fmt.Errorf("write %s: %w", path, errors.Unwrap(err)))
	}
	defer os.Remove(file.Name())
	defer file.Close()
	if err := write(file); err != nil {
		return err
	}
	if err = file.Sync(); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return fmt.Errorf("write %s: %w", path, err)
	}
	return nil
}
