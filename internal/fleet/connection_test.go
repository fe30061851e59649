package fleet

import (
	"errors"
	"log/slog"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

func TestTheLogSaysWhyAServerThatStartsLaterWillNotDo(t *testing.T) {
	for cause, adjust := range map[string]func(*server.Options){
		"Authorization Violation":    func(o *server.Options) { o.Authorization = "s3cret" },
		"max_payload is 65536 bytes": func(o *server.Options) { o.MaxPayload = 65536 },
	} {
		t.Run(cause, func(t *testing.T) {
			b := newTestbed(t, steady)
			b.nats.Stop()
			_, settings := b.wire()
			settings.Wait = true
			log := sure(os.Create(writeFile(t, nil)))
			defer log.Close()
			logged := func(text string) func() bool {
				return func() bool { return strings.Contains(string(sure(os.ReadFile(log.Name()))), text) }
			}
			defer sure(Connect(settings, slog.New(slog.NewTextHandler(log, nil)))).Close()
			b.await("the outage is logged", logged("NATS is failing"))
			b.must(b.nats.Start(b.store, adjust))
			b.await("the new cause is logged", logged(cause))
		})
	}
}

func TestASweepOutlastsAProtocolError(t *testing.T) {
	b := newTestbed(t, hasty)
	domains := b.customers(600)
	b.worker("oslo", atRate(500))
	a := b.agent()
	s := a.start(Policy{}, domains)
	s.awaitDone(5)

	first := a.nats()
	b.must(b.nats.Reload(func(o *server.Options) { o.MaxPayload = 16 }))
	b.await("the library has given up", first.IsClosed)
	b.await("the worker has met the error too", func() bool { return b.nats.ClosedFor("Maximum Message Payload Exceeded") >= 2 })
	b.must(b.nats.Reload(func(o *server.Options) { o.MaxPayload = message.MaxSize }))
	s.finish().want(registry.OK, domains...)
}

func TestAServerThatLimitsTheSizeOfAPull(t *testing.T) {
	b := newTestbed(t, steady, func(o *server.Options) { o.JetStreamLimits.MaxRequestBatch = 8 })
	domains := b.customers(10)
	b.worker("oslo")
	b.agent().start(Policy{}, domains).finish().want(registry.OK, domains...)
}

// runByHand returns a run without its loop. It is announced, or its stream would be removed as an orphan.
func (a testAgent) runByHand(policy Policy) *run {
	r := sure(a.newRun(prober.Job{}, policy))
	a.bed.must(putEntry(a.bed.Context(), a.bucket, runKeys+r.stream.id, message.Run{Version: message.Version}))
	return r
}

func TestABatchThatCannotBeStoredIsAnObstacle(t *testing.T) {
	b := newTestbed(t, steady)
	b.fakeWorker("oslo", message.Version)
	a, ctx := b.agent(), t.Context()
	a.awaitWorkers("oslo", workerCount{ready: 1})
	r := a.runByHand(Policy{Patience: time.Nanosecond})
	b.must(r.supervise(ctx))
	limited := r.stream.handle.CachedInfo().Config
	limited.MaxMsgSize = 1
	sure(a.js().UpdateStream(ctx, limited))

	b.must(r.admit(b.customers(1)))
	r.send(ctx, 1)
	if err := r.supervise(ctx); !errors.Is(err, prober.ErrAbandoned) || !strings.Contains(err.Error(), "exceeds maximum") {
		t.Errorf("got %v", err)
	}
}

func TestPullingDuringAnOutageLeavesNoSubscriptions(t *testing.T) {
	b := newTestbed(t, steady)
	a, ctx := b.agent(), t.Context()
	r := a.runByHand(Policy{})
	sure(r.stream.ensure(ctx))
	reports := consumerReader{runStream: r.stream.runStream, consumerName: agentConsumer, atOnce: 1}
	reports.consumer = sure(a.js().Consumer(ctx, r.stream.name(), agentConsumer))
	a.Cut()
	b.await("the agent has noticed", a.nats().IsReconnecting)

	before := a.nats().NumSubscriptions()
	if err := reports.fetch(ctx); err == nil || a.nats().NumSubscriptions() != before {
		t.Errorf("got %v, and %d subscriptions after %d", err, a.nats().NumSubscriptions(), before)
	}
}
