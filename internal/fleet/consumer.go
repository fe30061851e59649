package fleet

import (
	"context"

	"github.com/nats-io/nats.go/jetstream"
)

// consumerReader reads one consumer. It waits out every failure, since the coordinator
// makes the consumer, and makes it again if it is lost.
type consumerReader struct {
	runStream
	consumerName string
	atOnce       int

	consumer jetstream.Consumer
	fetched  jetstream.MessageBatch
	endFetch context.CancelFunc
}

// next returns a message, or an error once ctx has ended.
func (p *consumerReader) next(ctx context.Context) (jetstream.Msg, error) {
	for ctx.Err() == nil {
		var err error
		if p.fetched == nil {
			err = p.fetch(ctx)
		} else if msg, more := <-p.fetched.Messages(); more {
			return msg, nil
		} else {
			err, p.fetched = p.fetched.Error(), nil
			p.endFetch()
		}
		if err != nil && ctx.Err() == nil {
			p.log.Debug("nothing can be fetched", "stream", p.name(), "consumer", p.consumerName, "error", err)
			p.consumer = nil // it may be of a client that has ended
			sleep(ctx, p.heartbeat/2)
		}
	}
	return nil, ctx.Err()
}

func (p *consumerReader) fetch(ctx context.Context) (err error) {
	if !p.nats().IsConnected() {
		return errNoConnection // a Fetch that cannot be sent leaves its subscription behind
	}
	if p.consumer == nil {
		p.consumer, err = p.js().Consumer(ctx, p.name(), p.consumerName)
		if err != nil {
			return err
		}
		if most := p.consumer.CachedInfo().Config.MaxRequestBatch; most > 0 { // the server's max_request_batch
			p.atOnce = min(p.atOnce, most)
		}
	}
	// A request that a restart of NATS has swallowed costs this long.
	ctx, p.endFetch = context.WithTimeout(ctx, p.lease/2)
	p.fetched, err = p.consumer.Fetch(p.atOnce, jetstream.FetchContext(ctx))
	if err != nil {
		p.fetched = nil
		p.endFetch()
	}
	return err
}
