package agent

import (
	"context"
	"errors"
	"io"
	"maps"
	"os"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/lamewatch/lamewatch/internal/config"
)

// ServeOptions connects a serving agent to its process. Each is optional.
type ServeOptions struct {
	Stdin  io.Reader
	Reload <-chan os.Signal
	Load   func() (*config.Config, error) // reads the settings again; needed with Reload
	Ready  func()                         // called once the agent answers from data
}

// Serve runs the services until ctx ends, which is no error. It may be called once.
func (a *Agent) Serve(ctx context.Context, options ServeOptions) (err error) {
	a.registerMetrics()
	early, err := a.start(earlyServices)
	defer func() { err = errors.Join(err, closeAll(early)) }()
	if err != nil {
		return err
	}
	late, err := a.start(services)
	defer func() { err = errors.Join(err, closeAll(late)) }()
	if err != nil {
		return err
	}

	group, running := errgroup.WithContext(ctx)
	run := func(all []service) {
		for _, s := range all {
			group.Go(func() error { return s.Run(running) })
		}
	}
	run(early)
	group.Go(func() error {
		if err := a.importNewSources(running, options.Stdin); err != nil {
			return err
		}
		a.created = false
		a.ready.Store(true)
		defer a.ready.Store(false)
		a.logReady()
		run(late)
		if options.Ready != nil {
			options.Ready()
		}
		for {
			select {
			case <-options.Reload:
				a.reload(options.Load, slices.Concat(early, late))
			case <-running.Done():
				return nil
			}
		}
	})
	if err := group.Wait(); ctx.Err() == nil {
		return err
	}
	a.log.Info("stopped")
	return nil
}

// start returns the services that it has started, with an error too.
func (a *Agent) start(starters []starter) (started []service, err error) {
	for _, start := range starters {
		s, err := start(a)
		if err != nil {
			return started, BadInput(err)
		}
		if s != nil {
			started = append(started, s)
		}
	}
	return started, nil
}

func closeAll(all []service) (err error) {
	for _, s := range slices.Backward(all) {
		err = errors.Join(err, s.Close())
	}
	return err
}

func (a *Agent) logReady() {
	log := a.log.With("db", string(a.Config().DB), "domains", a.store.Totals().DomainCount(), "schedule", a.Config().Sweep.Schedule.String())
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(a.addresses)) {
		log = log.With(name, a.addresses[name].String())
	}
	log.Info("serving")
}

// reload swaps in new settings if all of them are good. The sources are read again either way.
func (a *Agent) reload(load func() (*config.Config, error), all []service) {
	next, err := load()
	if err == nil {
		err = a.adopt(next, all)
	}
	if a.reloadFailed.Store(err != nil); err != nil {
		a.log.Error("reload failed, so the old settings stay", "error", err)
		a.timetable.Load().refresher.Trigger()
		return
	}
	a.log.Info("reloaded")
}

func (a *Agent) adopt(loaded *config.Config, all []service) error {
	next, needRestart := a.Config().Reloaded(loaded)
	if err := CheckSettings(next); err != nil {
		return err
	}
	if _, err := newProbing(next, a.log, nil); err != nil {
		return err
	}
	var changes []func()
	for _, s := range all {
		if r, ok := s.(reloader); ok {
			apply, err := r.Reload(next)
			if err != nil {
				return err
			}
			changes = append(changes, apply)
		}
	}
	a.config.Store(next)
	_, _ = a.sharedProber() // checked above, and the next run would report it
	for _, apply := range changes {
		apply()
	}
	if needRestart != nil {
		a.log.Warn("these settings change only with a restart", "keys", needRestart)
	}
	return nil
}
