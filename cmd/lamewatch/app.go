package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/registry"
)

const configVariable = "LAMEWATCH_CONFIG"

// app is what the commands share.
type app struct {
	configFile string
	loaded     *config.Config
}

// settings returns the settings that the file, the environment and the flags add up to.
func (a *app) settings(cmd *cobra.Command) (settings *config.Config, err error) {
	if a.loaded == nil {
		a.loaded, err = a.load(cmd)
	}
	return a.loaded, err
}

func (a *app) load(cmd *cobra.Command) (*config.Config, error) {
	return setup.Load(a.file(), overrides(cmd))
}

func (a *app) file() string { return cmp.Or(a.configFile, os.Getenv(configVariable)) }

func overrides(cmd *cobra.Command) config.Overrides { return config.Given(cmd.Flags(), os.Getenv) }

// withDatabase runs work on the database, through the agent if one is serving it.
func (a *app) withDatabase(cmd *cobra.Command, access agent.Access, work func(*config.Config, agent.Database) error) error {
	settings, err := a.settings(cmd)
	if err != nil {
		return err
	}
	database, err := agent.Connect(settings, access, logger(cmd, settings))
	if err != nil {
		return err
	}
	return errors.Join(work(settings, database), database.Close())
}

// run runs a task on the database.
func (a *app) run(cmd *cobra.Command, access agent.Access, work agent.Task, out io.Writer) error {
	return a.withDatabase(cmd, access, func(_ *config.Config, database agent.Database) error {
		return database.Do(cmd.Context(), work, out)
	})
}

// withTempFolder runs work in a temporary folder, and removes it.
func withTempFolder(work func(folder string) error) error {
	folder, err := os.MkdirTemp("", "lamewatch-")
	if err != nil {
		return fmt.Errorf("make a temporary folder: %w", err)
	}
	defer os.RemoveAll(folder)
	return work(folder)
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

func style(cmd *cobra.Command, settings *config.Config) report.Style {
	return report.Style{Format: settings.Format, Colour: isTerminal(cmd.OutOrStdout()) && os.Getenv("NO_COLOR") == ""}
}

// messages returns standard error, for whole lines that may interrupt a progress bar.
func messages(cmd *cobra.Command) io.Writer {
	if isTerminal(cmd.ErrOrStderr()) {
		return lineOverBar{cmd.ErrOrStderr()}
	}
	return cmd.ErrOrStderr()
}

type lineOverBar struct{ terminal io.Writer }

func (o lineOverBar) Write(line []byte) (int, error) {
	_, err := io.WriteString(o.terminal, progress.ClearLine+string(line))
	return len(line), err
}

func logger(cmd *cobra.Command, settings *config.Config) *slog.Logger {
	return setup.Logger(settings, messages(cmd))
}

func startMeter(cmd *cobra.Command, settings *config.Config) *progress.Meter {
	display := progress.Display{Log: logger(cmd, settings), Every: 10 * time.Second}
	if isTerminal(cmd.ErrOrStderr()) {
		display.Terminal = cmd.ErrOrStderr()
	}
	return display.Start()
}

// parseNames reads domain names, and keeps each once.
func parseNames(args []string) (names []registry.Name, err error) {
	seen := map[registry.Name]bool{}
	for _, arg := range args {
		name, err := registry.ParseName(arg)
		if err != nil {
			return nil, agent.BadInput(err)
		}
		if !seen[name] {
			names, seen[name] = append(names, name), true
		}
	}
	return names, nil
}
