package fleet

import (
	"context"
	"flag"
	"fmt"
	"log/slog"
	"net/netip"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/internal/testing/natstest"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// patience is how long a test waits for something that must happen.
const patience = 90 * time.Second

var (
	// steady lets nothing expire, however loaded the machine is.
	steady = timing{lease: patience, heartbeat: 40 * time.Millisecond}
	// hasty is for tests that wait for an expiry, and that a needless one cannot fail.
	hasty = timing{lease: time.Second, heartbeat: 40 * time.Millisecond}
)

// TestMain lets more tests run at once than there are cores, since they mostly wait.
func TestMain(m *testing.M) {
	if err := flag.Set("test.parallel", "8"); err != nil {
		panic(err)
	}
	m.Run()
}

// testbed is a NATS server and a DNS world with three healthy providers.
type testbed struct {
	*testing.T
	*dnsworld.World
	timing  timing
	nats    natstest.Server
	cluster *natstest.Cluster // used instead, if set
	store   string
	healthy []*dnsworld.Server
	domains int
}

func newTestbed(t *testing.T, timing timing, adjust ...func(*server.Options)) *testbed {
	t.Parallel()
	b := &testbed{T: t, World: dnsworld.ForTest(t), timing: timing, store: natstest.StoreFolder(t)}
	b.must(b.nats.Start(b.store, adjust...))
	t.Cleanup(b.nats.Stop)
	for i := range 3 {
		b.healthy = append(b.healthy, b.AddHost(healthyHost(i)))
	}
	return b
}

func healthyHost(i int) registry.Name {
	return registry.Name(fmt.Sprintf("ns.provider%d.example", i%3))
}

func (b *testbed) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *testbed) await(what string, holds func() bool) {
	b.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Fatalf("waited in vain until %s", what)
		}
	}
}

// customers adds n domains at the given hosts, or else at the healthy providers.
func (b *testbed) customers(n int, hosts ...registry.Name) (all []registry.Delegation) {
	for range n {
		b.domains++
		at := hosts
		if at == nil {
			at = []registry.Name{healthyHost(b.domains)}
		}
		all = append(all, b.Delegate(registry.Name(fmt.Sprintf("customer%05d.test", b.domains)), at...))
	}
	return all
}

func (b *testbed) logger(who string) *slog.Logger {
	return slog.New(slog.NewTextHandler(b.Output(), nil)).With("who", who)
}

func (b *testbed) wire() (*natstest.Wire, NATS) {
	if b.cluster != nil {
		return nil, NATS{URLs: b.cluster.URLs, timing: b.timing}
	}
	wire, err := b.nats.NewWire()
	b.must(err)
	b.Cleanup(wire.Close)
	return wire, NATS{URLs: []string{wire.URL}, timing: b.timing}
}

type testAgent struct {
	*Coordinator
	*natstest.Wire
	bed *testbed
}

func (b *testbed) agent() testAgent {
	wire, settings := b.wire()
	settings.Wait = true
	c, err := Connect(settings, b.logger("agent"))
	b.must(err)
	b.Cleanup(c.Close)
	return testAgent{c, wire, b}
}

func (a testAgent) awaitWorkers(vantage message.Vantage, want workerCount) {
	a.bed.Helper()
	a.bed.await(fmt.Sprintf("%s has the workers %+v", vantage, want), func() bool { return a.workers.Load().counts()[vantage] == want })
}

func (a testAgent) streams() (names []string) {
	for name := range a.js().StreamNames(a.bed.Context()).Name() {
		if name != bucketStream {
			names = append(names, name)
		}
	}
	return names
}

type testWorker struct {
	*natstest.Wire
	stop func()
}

func (b *testbed) proberConfig() prober.Config {
	return prober.Config{
		Resolvers: []netip.AddrPort{b.Resolver.Listen}, AllowNets: b.AllowNets(), Redirect: b.Redirect(),
		Timeout: 300 * time.Millisecond, SpillDir: b.TempDir(),
	}
}

// worker starts a worker that knows the servers started so far.
func (b *testbed) worker(vantage message.Vantage, adjust ...func(*prober.Config)) testWorker {
	wire, settings := b.wire()
	settings.Wait = true
	config := b.proberConfig()
	for _, change := range adjust {
		change(&config)
	}
	ctx, cancel := context.WithCancel(context.Background())
	var working sync.WaitGroup
	working.Go(func() {
		if err := Work(ctx, settings, vantage, config, b.logger(string(vantage))); err != nil {
			b.Error(err)
		}
	})
	w := testWorker{wire, func() { cancel(); working.Wait() }}
	b.Cleanup(w.stop)
	return w
}

// kill stops a worker without a word to NATS.
func (w testWorker) kill() {
	w.Cut()
	w.stop()
}

// seeing has a worker find one server in the place of others.
func seeing(instead *dnsworld.Server, of ...*dnsworld.Server) func(*prober.Config) {
	return func(c *prober.Config) {
		for _, server := range of {
			c.Redirect[server.Addr] = instead.Listen
		}
	}
}

func impatient(c *prober.Config) { c.Timeout = 150 * time.Millisecond }

func atRate(perSecond int) func(*prober.Config) {
	return func(c *prober.Config) { c.Rate = perSecond }
}

// sweep is a job under way. It fails on a second verdict for one domain.
type sweep struct {
	bed    *testbed
	total  int
	cancel context.CancelFunc
	over   chan struct{}
	err    error

	mu       sync.Mutex
	verdicts map[registry.Name]registry.Verdict
}

func (a testAgent) start(policy Policy, delegations []registry.Delegation) *sweep {
	return a.startJob(prober.Job{}, policy, delegations)
}

// startJob takes only the options of the job.
func (a testAgent) startJob(job prober.Job, policy Policy, delegations []registry.Delegation) *sweep {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	s := &sweep{bed: a.bed, total: len(delegations), cancel: cancel, over: make(chan struct{}), verdicts: map[registry.Name]registry.Verdict{}}
	policy.SpillDir = a.bed.TempDir()
	if policy.Patience == 0 {
		policy.Patience = patience
	}
	job.Emit = s.emit
	job.Next = func(context.Context) (page []registry.Delegation, _ error) {
		n := min(len(delegations), 500)
		page, delegations = delegations[:n], delegations[n:]
		return page, nil
	}
	go func() {
		defer close(s.over)
		s.err = a.Run(ctx, job, policy)
	}()
	a.bed.Cleanup(func() { cancel(); <-s.over })
	return s
}

func (s *sweep) emit(verdicts []registry.Verdict) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, v := range verdicts {
		if _, again := s.verdicts[v.Domain]; again {
			return fmt.Errorf("%s was emitted twice", v.Domain)
		}
		s.verdicts[v.Domain] = v
	}
	return nil
}

func (s *sweep) done() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.verdicts)
}

func (s *sweep) awaitDone(n int) {
	s.bed.Helper()
	s.bed.await(fmt.Sprint(n, " domains are done"), func() bool { return s.done() >= n })
}

// finish waits for the end, and expects a verdict on every domain.
func (s *sweep) finish() *sweep {
	s.bed.Helper()
	<-s.over
	s.bed.must(s.err)
	if s.done() != s.total {
		s.bed.Fatalf("got %d verdicts on %d domains", s.done(), s.total)
	}
	return s
}

func (s *sweep) want(state registry.State, delegations ...registry.Delegation) {
	s.bed.Helper()
	for _, d := range delegations {
		v := s.verdicts[d.Name]
		if got, _ := v.State(); got != state || v.Checked.IsZero() {
			s.bed.Fatalf("%s is %v, want %v: %+v", d.Name, got, state, v)
		}
	}
}
