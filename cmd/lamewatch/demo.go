package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/internal/setup"
)

// demoSettings follows the world's own "prober" section. Loopback needs only a short timeout.
const demoSettings = `  timeout: 200ms
db: demo.db
log: {level: warn}
privacy: {personal_data: anonymous, lists: anonymous}
http: {public_pages: true, public_rdap: true}
sources:
  - location: registry.csv
sweep:
  schedule: "@every 5m"
  recheck: "@every 1m"
`

// demo is the real agent, serving a registry whose name servers all run in this process.
type demo struct {
	cmd        *cobra.Command
	once       bool
	world      *dnsworld.Showcase
	configFile string
	daemon     *agent.Daemon
}

func demoCommand(*app) *cobra.Command {
	d := new(demo)
	d.cmd = &cobra.Command{
		Use:   "demo",
		Short: "Run the whole agent against a built-in DNS world on loopback",
		Long: "Demo starts DNS servers on loopback that together show every reason for lameness, sweeps\n" +
			"them with the real agent, and keeps serving. It needs no root and no network, and leaves no files.",
		Args: arguments(0, 0),
		RunE: func(*cobra.Command, []string) error { return withTempFolder(d.run) },
	}
	d.cmd.Flags().BoolVar(&d.once, "once", false, "exit after printing")
	config.AddFlags(d.cmd.Flags(), config.Listeners()...)
	return d.cmd
}

func (d *demo) run(folder string) (err error) {
	d.world, err = dnsworld.NewShowcase()
	if err != nil {
		return err
	}
	defer d.world.Close()
	settings, err := d.writeFiles(folder)
	if err != nil {
		return err
	}
	a, err := agent.Open(settings, agent.Temporary, logger(d.cmd, settings))
	if err != nil {
		return err
	}
	defer a.Close()

	// A closed terminal must not leave the folder behind either.
	ctx, stop := signal.NotifyContext(d.cmd.Context(), syscall.SIGHUP)
	defer stop()
	if !d.once { // only the console and reports show it
		if err := d.makeHistory(ctx, a); err != nil {
			return err
		}
	}
	past, _ := a.Store().LastSweep()
	d.daemon = agent.NewDaemon(a)
	group, running := errgroup.WithContext(ctx)
	group.Go(func() error { return d.daemon.Serve(running, agent.ServeOptions{}) })
	group.Go(func() error {
		if err := d.awaitSweep(running, past.Number); err != nil {
			return err
		}
		err := d.tour(running)
		if d.once && err == nil {
			stop()
		}
		return err
	})
	return group.Wait()
}

// writeFiles gives the demo the files of a real installation, so that other
// commands can join in. Of the user's own settings it takes only the listeners.
func (d *demo) writeFiles(folder string) (*config.Config, error) {
	d.configFile = filepath.Join(folder, "lamewatch.yml")
	if err := errors.Join(
		os.WriteFile(d.configFile, []byte(d.world.Config()+demoSettings), 0o600),
		os.WriteFile(filepath.Join(folder, "registry.csv"), d.world.CSV(), 0o600),
	); err != nil {
		return nil, err
	}
	given := config.Overrides{}
	if d.once { // nobody will connect, so no port need be free
		for _, key := range config.Listeners() {
			given[key] = config.Override{Values: []string{"127.0.0.1:0"}}
		}
	}
	maps.Copy(given, overrides(d.cmd).Under(append(config.Listeners(), "log")...))
	return setup.Load(d.configFile, given)
}

func (d *demo) awaitSweep(ctx context.Context, after int) error {
	meter := startMeter(d.cmd, d.daemon.Config())
	defer meter.Stop()
	ticks := time.Tick(50 * time.Millisecond)
	for {
		switch status := d.daemon.SweepStatus(); {
		case status.Last.Number > after:
			return nil
		case status.Failures > 0:
			return fmt.Errorf("the demo's sweep failed: %s", status.Unfinished.Abandoned)
		case status.Running:
			meter.Update(progress.Reading{Stage: "sweeping", Done: int64(status.Unfinished.Done), Total: int64(status.Unfinished.Total)})
		}
		select {
		case <-ticks:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}
