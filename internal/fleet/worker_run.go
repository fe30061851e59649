package fleet

import (
	"context"
	"errors"
	"time"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// workerRun is a worker's part in one run. All its batches go into one run of the
// prober, which so looks each host up once, and keeps what it has learned of each
// server's pace and of its own network.
type workerRun struct {
	runStream
	options message.Run
	vantage message.Vantage
	batches consumerReader
	held    *heldBatches

	// joinDelay is the wait before the second batch, in which the vantage's other
	// workers find the run. The first to come would otherwise take all of a large
	// provider's domains, and ask them at its own part of the rate.
	joinDelay time.Duration

	stop context.CancelFunc
	over chan struct{}
	err  error // what work returned; set when over is closed
}

func newWorkerRun(stream runStream, options message.Run, vantage message.Vantage) *workerRun {
	return &workerRun{
		runStream: stream, options: options, vantage: vantage, held: newHeldBatches(), over: make(chan struct{}),
		batches: consumerReader{runStream: stream, consumerName: vantageConsumer(vantage), atOnce: 1},
	}
}

// work goes on until ctx ends, or the prober fails. The error is [message.ErrNotUnderstood]
// if the worker must take no part in the run.
func (r *workerRun) work(ctx context.Context, probers *probers) error {
	restrictions, err := r.awaitRestrictions(ctx)
	if err != nil {
		return err
	}
	first, err := r.take(ctx)
	if err != nil {
		return err
	}
	r.log.Debug("a run begins", "run", r.id)
	reporting, stopReporting := context.WithCancel(ctx)
	verdicts, reported := make(chan []registry.Verdict), make(chan int)
	go func() { reported <- r.report(reporting, verdicts) }()
	defer func() {
		stopReporting()
		close(verdicts)
		if published := <-reported; published > 1 { // checks of one domain may be frequent
			r.log.Info("work on a run has ended", "run", r.id, "verdicts", published)
		}
		r.held.handBack()
	}()

	p, err := probers.acquire(restrictions, first.Witnesses)
	if err != nil {
		return err
	}
	defer probers.release(p)
	return p.Run(ctx, prober.Job{
		SharedInput: true,
		Deep:        r.options.Deep, DNSSEC: r.options.DNSSEC, Quick: r.options.Quick, TrustNetwork: r.options.TrustNetwork, Strict: true,
		Witnesses: first.Witnesses, Next: r.pages(first.Delegations),
		Emit: func(reached []registry.Verdict) error {
			verdicts <- reached
			return nil
		},
	})
}

// awaitRestrictions tries until it has them, since nothing may be asked without.
func (r *workerRun) awaitRestrictions(ctx context.Context) (message.Restrictions, error) {
	for {
		restrictions, err := r.restrictions(ctx, r.options.RestrictionParts)
		if err == nil || errors.Is(err, message.ErrNotUnderstood) {
			return restrictions, err
		}
		r.log.Debug("the exclusions and rates cannot be read", "run", r.id, "error", err)
		if !sleep(ctx, r.heartbeat) {
			return restrictions, ctx.Err()
		}
	}
}

// pages returns the prober's input, which starts with the given page and has no end.
func (r *workerRun) pages(first []registry.Delegation) func(context.Context) ([]registry.Delegation, error) {
	return func(ctx context.Context) (page []registry.Delegation, _ error) {
		page, first = first, nil
		for len(page) == 0 {
			sleep(ctx, r.joinDelay)
			r.joinDelay = 0
			batch, err := r.take(ctx)
			if err != nil {
				return nil, err
			}
			page = batch.Delegations
		}
		return page, nil
	}
}

// take returns the next batch, less the domains that the prober already has. It
// fails only when ctx ends.
func (r *workerRun) take(ctx context.Context) (message.Batch, error) {
	for ctx.Err() == nil {
		if r.held.full() {
			sleep(ctx, r.flushInterval())
			continue
		}
		msg, err := r.batches.next(ctx)
		if err != nil {
			break
		}
		batch, err := message.DecodeBatch(msg.Data())
		if err != nil {
			// No other worker could read it either. The agent will find it gone, and ask again.
			r.log.Warn("a batch is refused", "run", r.id, "error", err)
			_ = msg.Ack()
			continue
		}
		batch.Delegations = r.held.add(batch, msg)
		return batch, nil
	}
	return message.Batch{}, ctx.Err()
}

// report publishes verdicts until the channel is closed, and keeps the open batches
// from being given to another worker. It returns how many it published.
func (r *workerRun) report(ctx context.Context, verdicts <-chan []registry.Verdict) (published int) {
	var unsent []registry.Verdict
	flushes, renew := time.Tick(r.flushInterval()), time.Tick(r.lease/3)
	for open := true; open; {
		select {
		case <-renew:
			r.held.renew()
			continue
		case <-flushes:
			if ctx.Err() != nil {
				continue
			}
		case reached, more := <-verdicts:
			open, unsent = more, append(unsent, reached...)
			if more && (len(unsent) < batchSize || ctx.Err() != nil) {
				continue
			}
		}
		published += r.publishReport(ctx, message.Report{Taken: r.held.newlyTaken(), Verdicts: unsent})
		clear(unsent)
		unsent = unsent[:0]
	}
	return published
}

// publishReport tries until JetStream has it all, which holds the prober back
// meanwhile. Once ctx has ended it gives up at the first failure.
func (r *workerRun) publishReport(ctx context.Context, report message.Report) (published int) {
	for len(report.Taken) > 0 || len(report.Verdicts) > 0 {
		data, n := report.Encode()
		if _, err := r.publish(context.WithoutCancel(ctx), r.reportSubject(r.vantage), data); err != nil {
			r.log.Debug("a report cannot be published", "run", r.id, "error", err)
			if !sleep(ctx, r.heartbeat/2) {
				break
			}
			continue
		}
		r.held.markPublished(report.Verdicts[:n])
		report, published = message.Report{Verdicts: report.Verdicts[n:]}, published+n
	}
	return published
}
