package fleet

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
)

const (
	windowPerWorker = 128 << 10
	maxWindowShares = 4 // more workers than this do not widen the window
)

// supervise follows the workers as they come and go, repairs the stream, and gives up
// if it has waited too long.
func (r *run) supervise(ctx context.Context) error {
	workers := r.workers.Load().forRun(r.stream.id)
	ready := workers.ready(r.policy.Vantages)
	for _, v := range ready {
		r.stream.consumers[vantageConsumer(v)] = r.stream.batchSubject(v)
	}
	var held messageCounts
	unsent := r.streamErr // ensure may succeed although the stream takes no batch
	held, r.streamErr = r.stream.ensure(ctx)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	obstacle := cmp.Or(r.streamErr, workers.err)
	switch {
	case obstacle != nil:
	case len(ready) == 0:
		obstacle = workers.whyNone() // the queues stay, for whichever vantage comes back
	case r.awaitsVantages(ready):
	default:
		obstacle = r.askAgainIfLost(held)
		r.updateQueues(ctx, ready, workers.counts())
		obstacle = cmp.Or(obstacle, unsent, r.idleVantage())
	}
	return r.checkProgress(obstacle)
}

// awaitsVantages reports whether to wait a little for vantages that are expected, as
// when the agent and the workers are started together.
func (r *run) awaitsVantages(ready []message.Vantage) bool {
	return r.queues == nil && len(ready) < max(r.policy.Quorum, len(r.policy.Vantages)) && time.Since(r.started) < r.lease
}

// updateQueues gives each ready vantage a queue, and drops the others.
func (r *run) updateQueues(ctx context.Context, ready []message.Vantage, counts map[message.Vantage]workerCount) {
	before := r.queues
	queues := make([]*vantageQueue, len(ready))
	for i, v := range ready {
		queues[i] = r.queueOf(v)
		if queues[i] == nil {
			queues[i] = &vantageQueue{vantage: v, vantageMetrics: r.metrics.of(v), open: map[int]*batch{}}
		}
		queues[i].workers = counts[v].ready
	}
	r.queues = queues
	r.window.Size = cmp.Or(r.policy.windowPerWorker, windowPerWorker) * min(queues[0].workers, maxWindowShares)
	for _, queue := range before {
		if !slices.Contains(queues, queue) {
			r.dropVantage(ctx, queue)
		}
	}
	if len(ready) < r.policy.Quorum && len(ready) != len(before) {
		r.log.Warn("too few vantages are ready, so what they find lame stays unchecked", "ready", ready, "quorum", r.policy.Quorum)
	}
}

// dropVantage goes on without a vantage. The first opinions that it has not given are asked
// of the first vantage that is left, and its second opinions are done without.
func (r *run) dropVantage(ctx context.Context, queue *vantageQueue) {
	r.log.Warn("a vantage has no worker left, and the others go on without it", "vantage", queue.vantage, "domains", queue.unanswered)

	// Batches left in the stream would only cost the vantage time when it is back.
	deleting, cancel := context.WithTimeout(ctx, r.timeout())
	defer cancel()
	var deletions errgroup.Group
	deletions.SetLimit(64)
	for _, b := range queue.open {
		deletions.Go(func() error { return r.stream.handle.DeleteMsg(deleting, b.sequence) })
	}
	_ = deletions.Wait()

	now := time.Now().UTC()
	for _, domain := range r.domains {
		if domain.requestTo(queue) < 0 {
			continue
		}
		r.closeRequest(domain, queue)
		if len(domain.opinions) == 0 {
			r.queues[0].ask(domain)
		} else {
			r.finishIfAnswered(domain, now)
		}
	}
}

// askAgainIfLost repairs what JetStream cannot: a server that has lost its store, or
// a report that was refused. Workers acknowledge a batch after its verdicts are
// stored, and we a report after it is counted. So with neither in the stream,
// nothing more will come.
func (r *run) askAgainIfLost(held messageCounts) (lost error) {
	for _, queue := range r.queues {
		if len(queue.open) == 0 || held[r.stream.batchSubject(queue.vantage)] > 0 || held[r.stream.reportSubject(queue.vantage)] > 0 {
			continue
		}
		lost = fmt.Errorf("work for %s was lost in NATS or came back unusable", queue.vantage)
		for _, domain := range r.domains {
			if i := domain.requestTo(queue); i >= 0 && domain.awaited[i].batch != nil {
				r.closeRequest(domain, queue)
				queue.ask(domain)
			}
		}
	}
	return lost
}

// idleVantage names a vantage whose workers say that they are ready, and take nothing.
func (r *run) idleVantage() error {
	for _, queue := range r.queues {
		if queue.queued > 0 && queue.queued == len(queue.open) && r.stall.stalled > r.lease {
			return fmt.Errorf("the workers at %s take no work", queue.vantage)
		}
	}
	return nil
}
