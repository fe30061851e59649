package main

import (
	"log/slog"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/coreos/go-systemd/v22/daemon"
	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
)

func serveCommand(app *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve [SOURCE]",
		Short: "Run the agent: import, sweep on a schedule, and answer IRIS and HTTP",
		Long: "Serve imports SOURCE, or else the configuration's sources, refreshes them before each sweep,\n" +
			"and sweeps at once if one is due. SIGHUP reloads the configuration and the sources.\n" +
			"SIGTERM stops it, and the next start resumes an unfinished sweep.\n\n" + sourceHelp,
		Args: arguments(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			hangups := make(chan os.Signal, 1)
			signal.Notify(hangups, syscall.SIGHUP)
			defer signal.Stop(hangups)
			load := func() (*config.Config, error) {
				settings, err := app.load(cmd)
				if err != nil {
					return nil, err
				}
				return settings.WithSources(args), nil
			}

			settings, err := load()
			if err != nil {
				return err
			}
			log := logger(cmd, settings)
			abortOnCrash()
			options := agent.ServeOptions{Stdin: cmd.InOrStdin(), Reload: hangups, Load: load, Ready: func() { notifyReady(log) }}
			return agent.Serve(cmd.Context(), settings, log, options)
		},
	}
	config.AddFlags(cmd.Flags(), config.Sections("format", "log", "worker")...)
	return cmd
}

// notifyReady lets `systemctl start` return, if systemd is waiting.
func notifyReady(log *slog.Logger) {
	if _, err := daemon.SdNotify(false, daemon.SdNotifyReady); err != nil {
		log.Warn("cannot tell systemd that the agent is ready", "error", err)
	}
}

// abortOnCrash has a panic end the process by SIGABRT. Go would exit with status 2, which
// tells a supervisor not to start it again. No core file is written, since it would hold secrets.
func abortOnCrash() {
	_ = syscall.Setrlimit(syscall.RLIMIT_CORE, &syscall.Rlimit{}) // lowering a limit cannot fail
	debug.SetTraceback("crash")
}
