package fleet

import (
	"context"
	"encoding/json"
	"log/slog"
	"maps"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
)

// Coordinator hands jobs to the workers, and watches who is there. It is safe for
// concurrent use, and several coordinators may share the same workers.
type Coordinator struct {
	*connection
	bucket  *bucket
	started time.Time
	workers atomic.Pointer[workerSet]
	metrics *metrics

	stop    context.CancelFunc
	stopped sync.WaitGroup
}

// Policy says how one job uses the workers.
type Policy struct {
	Vantages []message.Vantage // in order of preference; empty for all that have workers
	Quorum   int               // how many must agree that a link is lame
	AskAll   bool              // ask every vantage about every domain
	Patience time.Duration     // how long to wait for NATS or a worker before giving up

	Restrictions message.Restrictions
	SpillDir     string // where the domains of slow providers wait

	windowPerWorker int // fixed but for tests
}

// Connect returns a coordinator, which must be closed.
func Connect(settings NATS, log *slog.Logger) (*Coordinator, error) {
	conn, err := connect(settings, "lamewatch agent", log)
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	c := &Coordinator{connection: conn, bucket: &bucket{connection: conn}, started: time.Now(), metrics: newMetrics(), stop: stop}
	c.workers.Store(new(workerSet))
	c.readWorkers(ctx)
	c.stopped.Go(func() { c.watch(ctx) })
	return c, nil
}

// Close ends the connection. No job may be running.
func (c *Coordinator) Close() {
	c.stop()
	c.stopped.Wait()
	c.close()
}

func (c *Coordinator) watch(ctx context.Context) {
	var failure outage
	var offline offlineStream
	var cleaned time.Time
	for ctx.Err() == nil {
		err := c.workers.Load().err
		failure.note(c.connection, err)
		if opened := c.bucket.opened.Load(); opened != nil {
			offline.replicated = opened.replicas > 1
		}
		offline.deleteIfLost(ctx, c.connection, bucketStream, err)
		if err == nil && c.stable() && time.Since(cleaned) > c.lease {
			cleaned = time.Now()
			c.removeOrphans(ctx)
		}
		if sleep(ctx, c.heartbeat) {
			c.readWorkers(ctx)
		}
	}
}

func (c *Coordinator) readWorkers(ctx context.Context) {
	before := c.workers.Load()
	workers, err := readEntries[message.WorkerStatus](ctx, c.bucket, workerKeys)
	if err != nil {
		c.workers.Store(&workerSet{workers: before.workers, err: err})
		return
	}
	if !c.stable() {
		present := workers
		workers = map[string]message.WorkerStatus{}
		maps.Copy(workers, before.workers)
		maps.Copy(workers, present)
	}
	now := &workerSet{workers: workers}
	now.logChanges(before, c.log)
	c.metrics.countQueries(before, now)
	c.workers.Store(now)
}

// removeOrphans deletes the streams of runs whose agent was killed or cut off. If
// it errs, the run makes its stream again.
func (c *Coordinator) removeOrphans(ctx context.Context) {
	var ids []string
	for name := range c.js().StreamNames(ctx).Name() {
		if id, ours := strings.CutPrefix(name, streamPrefix); ours {
			ids = append(ids, id)
		}
	}
	if len(ids) == 0 {
		return
	}
	running, err := readEntries[json.RawMessage](ctx, c.bucket, runKeys)
	for _, id := range ids {
		if _, found := running[id]; !found && err == nil {
			_ = c.js().DeleteStream(ctx, streamPrefix+id) // or else the next time
		}
	}
}
