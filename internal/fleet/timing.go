package fleet

import (
	"context"
	"time"
)

// timing must be the same for an agent and its workers, so it is part of the
// protocol and not a setting.
type timing struct {
	lease     time.Duration // how long an entry stays in the bucket, and a batch with a worker, unless renewed
	heartbeat time.Duration // how often entries are renewed and read
}

var defaultTiming = timing{lease: 10 * time.Second, heartbeat: time.Second}

// flushInterval is how long a message that is not full waits for more.
func (t timing) flushInterval() time.Duration { return t.heartbeat / 10 }

// timeout is the wait for one answer from NATS.
func (t timing) timeout() time.Duration { return t.lease / 3 }

// hideDeadline returns a context that ends with ctx, but shows no deadline. Given one,
// the JetStream client would wait that long for an answer that a restart has swallowed.
func hideDeadline(ctx context.Context) context.Context { return deadlineHidden{ctx} }

type deadlineHidden struct{ context.Context }

func (deadlineHidden) Deadline() (time.Time, bool) { return time.Time{}, false }

// sleep reports whether the time passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
