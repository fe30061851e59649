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
	bucketName   = "lamewatch"
	bucketStream = "KV_" + bucketName

	workerKeys = "worker." // and then VANTAGE.ID
	runKeys    = "run."    // and then ID
)

func newID() string { return strings.ToLower(rand.Text()[:16]) }

// bucket is the key-value bucket in which workers and runs show that they are alive.
// Each entry expires unless it is written again. Whoever finds it missing makes it.
type bucket struct {
	*connection
	opened atomic.Pointer[bucketHandles]
}

type bucketHandles struct {
	entries  jetstream.KeyValue
	stream   jetstream.Stream // behind the bucket
	replicas int
}

func (b *bucket) open(ctx context.Context) (*bucketHandles, error) {
	if err := b.checkPayload(); err != nil { // the server may not be the one that connect saw
		return nil, fmt.Errorf("%w: %w", ErrSettings, err)
	}
	if opened := b.opened.Load(); opened != nil {
		return opened, nil
	}
	entries, err := b.js().KeyValue(ctx, bucketName)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		entries, err = replicated(func(replicas int) (jetstream.KeyValue, error) {
			return b.js().CreateKeyValue(ctx, jetstream.KeyValueConfig{
				Bucket: bucketName, Description: "lamewatch's live workers and runs", TTL: b.lease, MaxBytes: 16 << 20, Replicas: replicas,
			})
		})
	}
	if err != nil {
		return nil, err
	}
	stream, err := b.js().Stream(ctx, bucketStream)
	if err != nil {
		return nil, err
	}
	if expiry := stream.CachedInfo().Config.MaxAge; expiry != b.lease {
		return nil, fmt.Errorf("the bucket %s must have a TTL of %s, not %s", bucketName, b.lease, expiry)
	}
	opened := &bucketHandles{entries, stream, stream.CachedInfo().Config.Replicas}
	b.opened.Store(opened)
	return opened, nil
}

// use opens the bucket anew after any failure, since NATS may have lost it.
func (b *bucket) use(ctx context.Context, action string, do func(*bucketHandles) error) error {
	opened, err := b.open(ctx)
	if err == nil {
		err = do(opened)
	}
	if err == nil {
		return nil
	}
	if ctx.Err() == nil {
		b.opened.Store(nil)
		b.noteDisruption()
	}
	return fmt.Errorf("%s: %w", action, b.explain(err))
}

func putEntry[Value any](ctx context.Context, b *bucket, key string, value Value) error {
	return b.use(ctx, "write a status entry", func(o *bucketHandles) error {
		encoded, err := json.Marshal(value)
		if err == nil {
			_, err = o.entries.Put(ctx, key, encoded)
		}
		return err
	})
}

// remove spares the others the wait for an entry to expire.
func (b *bucket) remove(ctx context.Context, key string) {
	if opened := b.opened.Load(); opened != nil {
		_ = opened.entries.Delete(context.WithoutCancel(ctx), key)
	}
}

// readEntries returns the entries whose keys have the prefix, by the rest of the
// key. One that is not JSON reads as the zero Value, whose version is nobody's.
func readEntries[Value any](ctx context.Context, b *bucket, prefix string) (map[string]Value, error) {
	entries := map[string]Value{}
	return entries, b.use(ctx, "read the status entries", func(o *bucketHandles) error {
		// KeyValue.ListKeys would make and delete a consumer each time.
		const subjects = "$KV." + bucketName + "."
		info, err := o.stream.Info(ctx, jetstream.WithSubjectFilter(subjects+prefix+">"))
		if err != nil {
			return err
		}
		var mu sync.Mutex
		var readers errgroup.Group
		readers.SetLimit(32)
		for subject := range info.State.Subjects {
			readers.Go(func() error {
				entry, err := o.entries.Get(ctx, strings.TrimPrefix(subject, subjects))
				if errors.Is(err, jetstream.ErrKeyNotFound) {
					return nil
				} else if err != nil {
					return err
				}
				var value Value
				_ = json.Unmarshal(entry.Value(), &value)
				mu.Lock()
				defer mu.Unlock()
				entries[strings.TrimPrefix(entry.Key(), prefix)] = value
				return nil
			})
		}
		return readers.Wait()
	})
}
