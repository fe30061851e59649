package fleet

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"
)

const (
	bucket = "lamewatch"

	workerKeys = "worker." // and then VANTAGE.ID
	runKeys    = "run."    // and then ID
)

func newID() string { return strings.ToLower(rand.Text()[:16]) }

// board is the bucket of notices, each of which expires unless it is put again.
// Whoever finds it missing makes it.
type board struct {
	*connection
	opened atomic.Pointer[openBoard]
}

type openBoard struct {
	notices jetstream.KeyValue
	stream  jetstream.Stream // behind the bucket
}

func (b *board) open(ctx context.Context) (*openBoard, error) {
	if err := b.checkPayload(); err != nil { // the server may not be the one that connect saw
		return nil, fmt.Errorf("%w: %w", ErrSettings, err)
	}
	if opened := b.opened.Load(); opened != nil {
		return opened, nil
	}
	notices, err := b.js.KeyValue(ctx, bucket)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		notices, err = b.js.CreateKeyValue(ctx, jetstream.KeyValueConfig{
			Bucket: bucket, Description: "lamewatch's live workers and runs", TTL: b.lease, MaxBytes: 16 << 20,
		})
	}
	if err != nil {
		return nil, err
	}
	stream, err := b.js.Stream(ctx, "KV_"+bucket)
	if err != nil {
		return nil, err
	}
	if expiry := stream.CachedInfo().Config.MaxAge; expiry != b.lease {
		return nil, fmt.Errorf("the bucket %s must have a TTL of %s, not %s", bucket, b.lease, expiry)
	}
	opened := &openBoard{notices, stream}
	b.opened.Store(opened)
	return opened, nil
}

// use opens the bucket anew after any failure, since NATS may have lost it.
func (b *board) use(ctx context.Context, action string, do func(*openBoard) error) error {
	opened, err := b.open(ctx)
	if err == nil {
		err = do(opened)
	}
	if err == nil {
		return nil
	}
	if ctx.Err() == nil {
		b.opened.Store(nil)
		b.shake()
	}
	return fmt.Errorf("%s: %w", action, b.explain(err))
}

func putNotice[Notice any](ctx context.Context, b *board, key string, notice Notice) error {
	return b.use(ctx, "put up a notice", func(o *openBoard) error {
		value, err := json.Marshal(notice)
		if err == nil {
			_, err = o.notices.Put(ctx, key, value)
		}
		return err
	})
}

// takeDown spares the others the wait for a notice to expire.
func (b *board) takeDown(ctx context.Context, key string) {
	if opened := b.opened.Load(); opened != nil {
		_ = opened.notices.Delete(context.WithoutCancel(ctx), key)
	}
}

// readNotices returns the notices whose keys have the prefix, by the rest of the
// key. One that is not JSON reads as the zero Notice, whose version is nobody's.
func readNotices[Notice any](ctx context.Context, b *board, prefix string) (map[string]Notice, error) {
	notices := map[string]Notice{}
	return notices, b.use(ctx, "read the notices", func(o *openBoard) error {
		// KeyValue.ListKeys would make and delete a consumer each time.
		const subjects = "$KV." + bucket + "."
		info, err := o.stream.Info(ctx, jetstream.WithSubjectFilter(subjects+prefix+">"))
		if err != nil {
			return err
		}
		var mu sync.Mutex
		var readers errgroup.Group
		readers.SetLimit(32)
		for subject := range info.State.Subjects {
			readers.Go(func() error {
				entry, err := o.notices.Get(ctx, strings.TrimPrefix(subject, subjects))
				if errors.Is(err, jetstream.ErrKeyNotFound) {
					return nil
				} else if err != nil {
					return err
				}
				var notice Notice
				_ = json.Unmarshal(entry.Value(), &notice)
				mu.Lock()
				defer mu.Unlock()
				notices[strings.TrimPrefix(entry.Key(), prefix)] = notice
				return nil
			})
		}
		return readers.Wait()
	})
}
