package fleet

import (
	"context"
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
	board   *board
	started time.Time
	roster  atomic.Pointer[roster]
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
	Exclude  message.Exclusions
	SpillDir string // where the domains of slow providers wait

	windowPerWorker int // fixed but for tests
}

// Connect returns a coordinator, which must be closed.
func Connect(settings NATS, log *slog.Logger) (*Coordinator, error) {
	conn, err := connect(settings, "lamewatch agent", log)
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	c := &Coordinator{connection: conn, board: &board{connection: conn}, started: time.Now(), metrics: newMetrics(), stop: stop}
	c.roster.Store(new(roster))
	c.readRoster(ctx)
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
	for tidied := (time.Time{}); ctx.Err() == nil; {
		err := c.roster.Load().err
		if failure.note(c.connection, err); err == nil && c.settled() && time.Since(tidied) > c.lease {
			tidied = time.Now()
			c.removeOrphans(ctx)
		}
		if sleep(ctx, c.beat) {
			c.readRoster(ctx)
		}
	}
}

func (c *Coordinator) readRoster(ctx context.Context) {
	before := c.roster.Load()
	workers, err := readNotices[message.Presence](ctx, c.board, workerKeys)
	if err != nil {
		c.roster.Store(&roster{workers: before.workers, err: err})
		return
	}
	if !c.settled() {
		present := workers
		workers = map[string]message.Presence{}
		maps.Copy(workers, before.workers)
		maps.Copy(workers, present)
	}
	now := &roster{workers: workers}
	now.logChanges(before, c.log)
	c.metrics.countQueries(before, now)
	c.roster.Store(now)
}

// removeOrphans deletes the streams of runs whose agent was killed or cut off. If
// it errs, the run makes its stream again.
func (c *Coordinator) removeOrphans(ctx context.Context) {
	var ids []string
	for name := range c.js.StreamNames(ctx).Name() {
		if id, ours := strings.CutPrefix(name, streamPrefix); ours {
			ids = append(ids, id)
		}
	}
	if len(ids) == 0 {
		return
	}
	running, err := readNotices[message.Run](ctx, c.board, runKeys)
	for _, id := range ids {
		if _, found := running[id]; !found && err == nil {
			_ = c.js.DeleteStream(ctx, streamPrefix+id) // or else the next time
		}
	}
}
