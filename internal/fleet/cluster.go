package fleet

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// replicated makes a stream or a bucket that outlasts the loss of a node, or else one that
// is not replicated: there may be no cluster, and one before 2.12 refuses while a node is down.
// Three replicas are also the only safe choice for some minutes after a node has crashed,
// since the cluster may still place a single one there.
func replicated[T any](create func(replicas int) (T, error)) (T, error) {
	created, err := create(3)
	if _, refused := errors.AsType[*jetstream.APIError](err); refused {
		return create(1)
	}
	return created, err
}

// The errors of a cluster for a stream that has no leader, or none of its nodes.
const (
	errCodeUnavailable   jetstream.ErrorCode = 10008
	errCodeStreamOffline jetstream.ErrorCode = 10118
)

// offlineStream notices that a stream is on a node of the cluster that is down. Nothing
// in NATS is needed for long, so such a stream is deleted, and its user makes another.
type offlineStream struct {
	since      time.Time // zero while it answers, or the whole cluster does not
	replicated bool      // as far as is known
}

// deleteIfLost takes the outcome of each use of a stream.
func (o *offlineStream) deleteIfLost(ctx context.Context, c *connection, name string, failure error) {
	if !isUnanswered(failure) || !c.jetStreamAnswers(ctx) {
		o.since = time.Time{}
		return
	}
	o.since = cmp.Or(o.since, time.Now())
	wait := 2 * c.lease
	if o.replicated {
		wait += longestElection
	}
	if time.Since(o.since) < wait {
		return
	}
	o.since = time.Time{}
	c.log.Warn("a stream does not answer although JetStream does, so it is made anew", "stream", name, "error", failure)
	_ = c.js().DeleteStream(ctx, name) // the answer, if any, would have to come from the node that is down
	c.noteDisruption()
}

// longestElection is ample time for the other replicas of a stream to choose a leader.
const longestElection = time.Minute

func isUnanswered(err error) bool {
	if refusal, ok := errors.AsType[*jetstream.APIError](err); ok {
		return refusal.ErrorCode == errCodeUnavailable || refusal.ErrorCode == errCodeStreamOffline
	}
	return errors.Is(err, context.DeadlineExceeded) || errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrNoStreamResponse)
}

func (c *connection) jetStreamAnswers(ctx context.Context) bool {
	_, err := c.js().AccountInfo(ctx)
	return err == nil
}
