package prober

import (
	"cmp"
	"context"
	cryptorand "crypto/rand"
	"errors"
	"math/rand/v2"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/lamewatch/lamewatch/prober/internal/pace"
	"github.com/lamewatch/lamewatch/prober/internal/transport"
	"github.com/lamewatch/lamewatch/registry"
)

// ErrAbandoned says that a run was given up because the prober's own network or
// resolvers failed. The verdicts emitted before it are sound.
var ErrAbandoned = errors.New("abandoned")

// Prober judges delegations. It is safe for concurrent use, holds no socket
// between runs, and keeps all of its runs together within its rates.
type Prober struct {
	config   Config
	limits   *pace.Limits
	counters *Counters
	epoch    time.Time
}

// New returns a prober, or says what is wrong with the configuration.
func New(config Config) (*Prober, error) {
	config = config.withDefaults()
	if err := config.validate(); err != nil {
		return nil, err
	}
	return &Prober{
		config:   config,
		limits:   pace.NewLimits(config.Rate, config.ServerRate),
		counters: cmp.Or(config.Counters, new(Counters)),
		epoch:    time.Now(),
	}, nil
}

// With returns a prober with other settings, whose queries count towards the same
// rate limits as those of p.
func (p *Prober) With(config Config) (*Prober, error) {
	other, err := New(config)
	if err != nil {
		return nil, err
	}
	other.epoch, other.limits = p.epoch, p.limits.With(config.Rate, config.ServerRate)
	return other, nil
}

// Job is a stream of delegations to judge.
type Job struct {
	// Next returns more delegations, or none at the end. It may block, until its
	// context is cancelled.
	Next func(context.Context) ([]registry.Delegation, error)

	// Emit takes verdicts, one for each delegation, and may keep the slice. They
	// come in roughly the order of the input, those on slow servers much later.
	Emit func([]registry.Verdict) error

	// Deep looks for the findings that cost extra queries.
	Deep bool

	// DNSSEC looks for those about DNSSEC, which Deep includes.
	DNSSEC bool

	// Strict abandons the run if the resolvers, or all name servers, fail from the
	// very start. Without it, the links that cannot be judged are [registry.Unchecked].
	Strict bool

	// SharedInput says that other probers take from the same queue as Next, so this
	// one must not read ahead.
	SharedInput bool

	// Witnesses are servers that answered in an earlier sweep. A run asks them to learn
	// whether its own network works.
	Witnesses []registry.Witness

	// TrustNetwork lets silence make a link lame although most Witnesses are silent, or most
	// providers never answer. It is for an operator who knows that they are down.
	TrustNetwork bool

	// Quick ends the check of each domain within seven timeouts, for a person who
	// waits. A failure that is not confirmed by then is [registry.CodeCutShort].
	Quick bool

	// Observe, unless nil, is told how each address and each failing lookup stands
	// while its domain is being checked. It is called from the goroutine of Emit.
	Observe func(Observation)
}

// Observation is the result so far at one address, in a check that is under way.
type Observation struct {
	Domain   registry.Name
	Host     registry.Name
	Evidence registry.Evidence
	Final    bool // otherwise it is a first failure, and the question will be asked again
}

// Run judges every delegation of the job, whose names it puts in canonical form.
// However it ends, it first emits the verdicts that it has reached, unless Emit itself
// failed. Next is called from one goroutine and Emit from another. Neither is called
// after Run returns.
func (p *Prober) Run(ctx context.Context, job Job) error {
	group, running := errgroup.WithContext(ctx)
	network := transport.NewSystem(p.epoch)
	defer context.AfterFunc(running, network.Wake)()
	pages, outputs := make(chan []registry.Delegation, 2), make(chan output, 4)
	emitterGone := make(chan struct{})

	group.Go(func() error { return readPages(running, job, pages, network.Wake) })
	group.Go(func() error {
		defer close(emitterGone)
		for out := range outputs {
			if err := out.passTo(job); err != nil {
				return err
			}
		}
		return nil
	})
	group.Go(func() error {
		defer close(outputs)
		e := newEngine(p, job, network, secureRandom(), pages, outputs)
		err := errors.Join(e.run(running), network.Close())
		select {
		case outputs <- e.output:
		case <-emitterGone:
		}
		return err
	})
	return group.Wait()
}

func secureRandom() *rand.Rand {
	var seed [32]byte
	_, _ = cryptorand.Read(seed[:]) // documented never to fail
	return rand.New(rand.NewChaCha8(seed))
}

func readPages(ctx context.Context, job Job, pages chan<- []registry.Delegation, wake func()) error {
	defer wake()
	for {
		page, err := job.Next(ctx)
		if err != nil {
			return err
		}
		if len(page) == 0 {
			close(pages)
			return nil
		}
		select {
		case pages <- page:
			wake()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// output is what the engine has for the job's caller.
type output struct {
	observations []Observation
	verdicts     []registry.Verdict
}

func (o *output) empty() bool { return len(o.observations)+len(o.verdicts) == 0 }

func (o *output) passTo(job Job) error {
	for _, observation := range o.observations {
		job.Observe(observation)
	}
	if len(o.verdicts) == 0 {
		return nil
	}
	return job.Emit(o.verdicts)
}

// Check judges a few delegations deeply, and returns their verdicts in order.
func (p *Prober) Check(ctx context.Context, delegations ...registry.Delegation) ([]registry.Verdict, error) {
	unread, byName := delegations, make(map[registry.Name]registry.Verdict)
	err := p.Run(ctx, Job{
		Deep: true,
		Next: func(context.Context) (page []registry.Delegation, _ error) {
			page, unread = unread, nil
			return page, nil
		},
		Emit: func(batch []registry.Verdict) error {
			for _, verdict := range batch {
				byName[verdict.Domain] = verdict
			}
			return nil
		},
	})
	if err != nil {
		return nil, err
	}
	verdicts := make([]registry.Verdict, len(delegations))
	for i, delegation := range delegations {
		name, _ := registry.ParseName(string(delegation.Name)) // or else Run would have failed
		verdicts[i] = byName[name]
	}
	return verdicts, nil
}

// Share makes this prober one of n that together keep to the rate for each
// server address and network. It takes effect at once, in running jobs too.
func (p *Prober) Share(n int) { p.limits.Share(n) }
