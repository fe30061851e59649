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

// review follows the workers as they come and go, mends the stream, and gives up
// if it has waited too long.
func (r *run) review(ctx context.Context) error {
	roster := r.roster.Load()
	ready := roster.ready(r.policy.Vantages)
	for _, v := range ready {
		r.stream.consumers[vantageConsumer(v)] = r.stream.batchSubject(v)
	}
	var held census
	unsent := r.streamErr // upkeep may pass although the stream takes no batch
	if held, r.streamErr = r.stream.upkeep(ctx); ctx.Err() != nil {
		return ctx.Err()
	}
	obstacle := cmp.Or(r.streamErr, roster.err)
	switch {
	case obstacle != nil:
	case len(ready) == 0:
		obstacle = roster.whyNone() // the lines stay, for whichever vantage comes back
	case r.mustering(ready):
	default:
		obstacle = r.askAgainIfLost(held)
		r.follow(ctx, ready, roster.strengths())
		obstacle = cmp.Or(obstacle, unsent, r.idleVantage())
	}
	return r.endure(obstacle)
}

// mustering reports whether to wait a little for vantages that are expected, as
// when the agent and the workers are started together.
func (r *run) mustering(ready []message.Vantage) bool {
	return r.lines == nil && len(ready) < max(r.policy.Quorum, len(r.policy.Vantages)) && time.Since(r.started) < r.lease
}

// follow gives each ready vantage a line, and closes the others.
func (r *run) follow(ctx context.Context, ready []message.Vantage, strengths map[message.Vantage]strength) {
	before := r.lines
	lines := make([]*line, len(ready))
	for i, v := range ready {
		if lines[i] = r.lineTo(v); lines[i] == nil {
			lines[i] = &line{vantage: v, vantageMetrics: r.metrics.of(v), open: map[uint64]*batch{}}
		}
		lines[i].workers = strengths[v].ready
	}
	r.lines = lines
	r.window.Size = cmp.Or(r.policy.windowPerWorker, windowPerWorker) * min(lines[0].workers, maxWindowShares)
	for _, l := range before {
		if !slices.Contains(lines, l) {
			r.closeLine(ctx, l)
		}
	}
	if len(ready) < r.policy.Quorum && len(ready) != len(before) {
		r.log.Warn("too few vantages are ready, so what they find lame stays unchecked", "ready", ready, "quorum", r.policy.Quorum)
	}
}

// closeLine goes on without a vantage. The first opinions that it owed are asked
// of the first vantage that is left, and its second opinions are done without.
func (r *run) closeLine(ctx context.Context, l *line) {
	r.log.Warn("a vantage has no worker left, and the others go on without it", "vantage", l.vantage, "domains", l.owed)

	// Batches left in the stream would only cost the vantage time when it is back.
	deleting, cancel := context.WithTimeout(ctx, r.timeout())
	defer cancel()
	var deletions errgroup.Group
	deletions.SetLimit(64)
	for _, b := range l.open {
		deletions.Go(func() error { return r.stream.handle.DeleteMsg(deleting, b.sequence) })
	}
	_ = deletions.Wait()

	now := time.Now().UTC()
	for _, q := range r.inquiries {
		if q.requestTo(l) < 0 {
			continue
		}
		if r.settle(q, l); len(q.opinions) == 0 {
			r.lines[0].ask(q)
		} else {
			r.concludeIfHeard(q, now)
		}
	}
}

// askAgainIfLost mends what JetStream cannot: a server that has lost its store, or
// a report that was refused. Workers acknowledge a batch after its verdicts are
// stored, and we a report after it is counted. So with neither in the stream,
// nothing more will come.
func (r *run) askAgainIfLost(held census) (lost error) {
	for _, l := range r.lines {
		if len(l.open) == 0 || held[r.stream.batchSubject(l.vantage)] > 0 || held[r.stream.reportSubject(l.vantage)] > 0 {
			continue
		}
		lost = fmt.Errorf("work for %s was lost in NATS or came back unusable", l.vantage)
		for _, q := range r.inquiries {
			if i := q.requestTo(l); i >= 0 && q.awaited[i].batch != nil {
				r.settle(q, l)
				l.ask(q)
			}
		}
	}
	return lost
}

// idleVantage blames a vantage whose workers say that they are ready, and take nothing.
func (r *run) idleVantage() error {
	for _, l := range r.lines {
		if l.queued > 0 && l.queued == len(l.open) && r.wait.stalled > r.lease {
			return fmt.Errorf("the workers at %s take no work", l.vantage)
		}
	}
	return nil
}
