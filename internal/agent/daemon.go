package agent

import (
	"context"
	"errors"
	"io"
	"maps"
	"net"
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/access"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/schedule"
	"github.com/lamewatch/lamewatch/internal/setup"
)

// Daemon is what `lamewatch serve` adds to an [Agent]: the schedules, the listeners, the
// metrics and the delivery of events. Its methods are safe for concurrent use.
type Daemon struct {
	*Agent
	metrics    *prometheus.Registry
	accounts   *access.Accounts
	scheduler  *scheduler
	reviewer   *schedule.Runner   // of the cases
	dispatcher *alerts.Dispatcher // set before any service runs

	ready        atomic.Bool
	reloadFailed atomic.Bool
	allImported  atomic.Pointer[config.Config] // the latest settings whose sources have all been imported

	mu        sync.Mutex
	addresses map[string]net.Addr // by listener
}

// NewDaemon returns a daemon that does nothing until [Daemon.Serve] is called.
func NewDaemon(a *Agent) *Daemon {
	d := &Daemon{
		Agent: a, metrics: prometheus.NewRegistry(), accounts: access.New(setup.Accounts(a.Config()), a.log),
		addresses: map[string]net.Addr{},
	}
	a.serves = true
	d.scheduler, d.reviewer = newScheduler(d), newReviewer(d)
	return d
}

// Accounts returns the accounts that every listener shares.
func (d *Daemon) Accounts() *access.Accounts { return d.accounts }

// ServeOptions connects a daemon to its process. Each is optional.
type ServeOptions struct {
	Stdin  io.Reader
	Reload <-chan os.Signal
	Load   func() (*config.Config, error) // reads the settings again; needed with Reload
	Ready  func()                         // called once the agent answers from data
}

// Serve runs the services until ctx ends, which is no error. It may be called once.
func (d *Daemon) Serve(ctx context.Context, options ServeOptions) (err error) {
	d.registerMetrics()
	early, err := d.start(earlyServices)
	defer func() { err = errors.Join(err, closeAll(early)) }()
	if err != nil {
		return err
	}
	late, err := d.start(services)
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
		if err := d.importNewSources(running, options.Stdin); err != nil {
			return err
		}
		d.created = false
		d.ready.Store(true)
		defer d.ready.Store(false)
		d.logReady()
		run(late)
		if options.Ready != nil {
			options.Ready()
		}
		for {
			select {
			case <-options.Reload:
				d.reload(options.Load, slices.Concat(early, late))
			case <-running.Done():
				return nil
			}
		}
	})
	if err := group.Wait(); ctx.Err() == nil {
		return err
	}
	d.log.Info("stopped")
	return nil
}

// start returns the services that it has started, with an error too.
func (d *Daemon) start(starters []starter) (started []service, err error) {
	for _, start := range starters {
		s, err := start(d)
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

func (d *Daemon) logReady() {
	log := d.log.With("db", string(d.Config().DB), "domains", d.store.Totals().DomainCount(), "schedule", d.Config().Sweep.Schedule.String())
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(d.addresses)) {
		log = log.With(name, d.addresses[name].String())
	}
	log.Info("serving")
}
