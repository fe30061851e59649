package alerts

import (
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	pollEvery      = time.Second
	firstBackOff   = 2 * time.Second
	longestBackOff = 5 * time.Minute
)

// Outbox is where events wait. The storage package's Store is one, and documents
// the methods.
type Outbox interface {
	SetEventPolicy(policy *registry.EventPolicy, receivers []string) error
	RaiseGoodNews(now time.Time) error
	Events(receiver string, limit int) (events []registry.Event, waiting int, err error)
	Acknowledge(receiver string, number uint64) error
	Incidents() ([]registry.Incident, error)
}

// Config says which events are raised, and where they go. Without receivers, none is raised.
type Config struct {
	Policy     registry.EventPolicy
	Receivers  []Receiver
	ConsoleURL string // without a final slash; messages link to its pages unless it is empty
}

// Dispatcher delivers the events of an outbox. Each receiver has its own place in
// it and its own back-off, so a dead one holds up no other.
type Dispatcher struct {
	outbox       Outbox
	log          *slog.Logger
	reconfigured chan struct{}
	configuring  sync.Mutex // apart from mu, since the outbox may be slow and a scrape must not wait

	mu     sync.Mutex
	config Config
	status map[string]DeliveryStatus
}

// NewDispatcher returns a dispatcher that has no receivers yet.
func NewDispatcher(outbox Outbox, log *slog.Logger) *Dispatcher {
	return &Dispatcher{outbox: outbox, log: log, reconfigured: make(chan struct{}, 1), status: map[string]DeliveryStatus{}}
}

// Configure replaces the policy and the receivers, also while Run is running. A
// receiver is known by its name, and keeps its undelivered events with that.
func (d *Dispatcher) Configure(config Config) error {
	var policy *registry.EventPolicy
	var queues []string
	named := map[string]bool{}
	for _, r := range config.Receivers {
		if r.Name == "" || named[r.Name] || r.To == nil {
			return fmt.Errorf("the receiver %q needs a name of its own and a destination", r.Name)
		}
		named[r.Name], policy = true, &config.Policy
		if _, takesIncidents := r.To.(incidentDestination); !takesIncidents {
			queues = append(queues, r.Name)
		}
	}
	d.configuring.Lock()
	defer d.configuring.Unlock()
	if err := d.outbox.SetEventPolicy(policy, queues); err != nil {
		return err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.config = config
	select {
	case d.reconfigured <- struct{}{}:
	default:
	}
	return nil
}

// Status describes each receiver. It reads only memory.
func (d *Dispatcher) Status() (all []DeliveryStatus) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, r := range d.config.Receivers {
		status := d.status[r.Name]
		status.Receiver = r.Name
		all = append(all, status)
	}
	return all
}

// Run delivers until ctx ends.
func (d *Dispatcher) Run(ctx context.Context) {
	for ctx.Err() == nil {
		d.runAsConfigured(ctx)
	}
}

func (d *Dispatcher) runAsConfigured(ctx context.Context) {
	d.mu.Lock()
	config := d.config
	select {
	case <-d.reconfigured:
	default:
	}
	d.mu.Unlock()

	var workers sync.WaitGroup
	defer workers.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	for _, r := range config.Receivers {
		workers.Go(func() { d.keepSending(ctx, &sender{Receiver: r, outbox: d.outbox, consoleURL: config.ConsoleURL}) })
	}
	if len(config.Receivers) > 0 {
		workers.Go(func() { d.raiseGoodNews(ctx) })
	}
	select {
	case <-d.reconfigured:
	case <-ctx.Done():
	}
}

func (d *Dispatcher) raiseGoodNews(ctx context.Context) {
	for wait := pollEvery; sleepUnlessDone(ctx, wait); {
		wait = pollEvery
		if err := d.outbox.RaiseGoodNews(time.Now()); err != nil {
			d.log.Error("events could not be raised", "error", err)
			wait = longestBackOff
		}
	}
}

// keepSending delivers to one receiver until ctx ends, and backs off while that fails.
func (d *Dispatcher) keepSending(ctx context.Context, s *sender) {
	for backOff, wait := firstBackOff, time.Duration(0); sleepUnlessDone(ctx, wait); {
		outcome, err := s.sendNext(ctx)
		if ctx.Err() != nil {
			return
		}
		d.recordAttempt(s.Name, outcome, err)
		switch {
		case err != nil:
			wait = backOff - rand.N(backOff/4)
			backOff = min(2*backOff, longestBackOff)
			d.log.Warn("delivery failed", "receiver", s.Name, "waiting", outcome.waiting, "retry_in", wait.Round(time.Second), "error", err)
		case outcome.waiting > 0:
			backOff, wait = firstBackOff, 0
		default:
			backOff, wait = firstBackOff, pollEvery
		}
	}
}

func (d *Dispatcher) recordAttempt(name string, outcome attempt, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	status := d.status[name]
	if err != nil {
		status.Failed++
	} else if outcome.sent {
		status.Succeeded++
	}
	if status.Failing && err == nil {
		d.log.Info("delivery works again", "receiver", name)
	}
	status.Failing, status.Waiting = err != nil, outcome.waiting
	d.status[name] = status
}

// sleepUnlessDone reports whether ctx is still alive afterwards.
func sleepUnlessDone(ctx context.Context, wait time.Duration) bool {
	select {
	case <-time.After(wait):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}
