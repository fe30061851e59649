package fleet

import (
	"context"
	"errors"
	"time"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// shift is a worker's part in one run. All its batches go into one run of the
// prober, which so looks each host up once, and keeps what it has learnt of each
// server's pace and of its own network.
type shift struct {
	runStream
	vantage message.Vantage
	batches puller
	ledger  *ledger

	// courtesy is the wait before the second batch, in which the vantage's other
	// workers find the run. The first to come would else take all of a large
	// provider's domains, and ask them at its own part of the rate.
	courtesy time.Duration

	stop context.CancelFunc
	over chan struct{}
	err  error // why the prober gave up; set when over is closed
}

func newShift(stream runStream, vantage message.Vantage) *shift {
	return &shift{
		runStream: stream, vantage: vantage, ledger: newLedger(), over: make(chan struct{}),
		batches: puller{runStream: stream, consumerName: vantageConsumer(vantage), atOnce: 1},
	}
}

// work goes on until ctx ends, or the prober fails.
func (s *shift) work(ctx context.Context, run message.Run, probers *probers) error {
	exclude, err := s.exclusions(ctx, run.ExclusionParts)
	for err != nil && sleep(ctx, s.beat) { // nothing is asked without the list
		s.log.Debug("the exclusion list cannot be read", "run", s.id, "error", err)
		exclude, err = s.exclusions(ctx, run.ExclusionParts)
	}
	first, err := s.take(ctx)
	if err != nil {
		return nil // the run ended without work for this worker
	}
	s.log.Debug("a run begins", "run", s.id)
	reporting, stopReporting := context.WithCancel(ctx)
	verdicts, reported := make(chan []registry.Verdict), make(chan int)
	go func() { reported <- s.report(reporting, verdicts) }()
	defer func() {
		stopReporting()
		close(verdicts)
		if published := <-reported; published > 1 { // checks of one domain may be frequent
			s.log.Info("work on a run has ended", "run", s.id, "verdicts", published)
		}
		s.ledger.handBack()
	}()

	p, err := probers.acquire(exclude, first.Witnesses)
	if err != nil {
		return err
	}
	defer probers.release(p)
	err = p.Run(ctx, prober.Job{
		Deep: run.Deep, Strict: true, Witnesses: first.Witnesses, Next: s.pages(first.Delegations),
		Emit: func(reached []registry.Verdict) error {
			verdicts <- reached
			return nil
		},
	})
	if errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}

// pages returns the prober's input, which starts with the given page and has no end.
func (s *shift) pages(first []registry.Delegation) func(context.Context) ([]registry.Delegation, error) {
	return func(ctx context.Context) (page []registry.Delegation, _ error) {
		for page, first = first, nil; len(page) == 0; s.courtesy = 0 {
			sleep(ctx, s.courtesy)
			batch, err := s.take(ctx)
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
func (s *shift) take(ctx context.Context) (message.Batch, error) {
	for ctx.Err() == nil {
		if s.ledger.full() {
			sleep(ctx, s.linger())
			continue
		}
		msg, err := s.batches.next(ctx)
		if err != nil {
			break
		}
		batch, err := message.DecodeBatch(msg.Data())
		if err != nil {
			// No other worker could read it either. The agent will find it gone, and ask again.
			s.log.Warn("a batch is refused", "run", s.id, "error", err)
			_ = msg.Ack()
			continue
		}
		batch.Delegations = s.ledger.enter(batch, msg)
		return batch, nil
	}
	return message.Batch{}, ctx.Err()
}

// report publishes verdicts until the channel is closed, and keeps the open batches
// from being given to another worker. It returns how many it published.
func (s *shift) report(ctx context.Context, verdicts <-chan []registry.Verdict) (published int) {
	var unsent []registry.Verdict
	lingered, renew := time.Tick(s.linger()), time.Tick(s.lease/3)
	for open := true; open; {
		select {
		case <-renew:
			s.ledger.renew()
			continue
		case <-lingered:
			if ctx.Err() != nil {
				continue
			}
		case reached, more := <-verdicts:
			if open, unsent = more, append(unsent, reached...); more && (len(unsent) < batchSize || ctx.Err() != nil) {
				continue
			}
		}
		published += s.publishReport(ctx, message.Report{Taken: s.ledger.newlyTaken(), Verdicts: unsent})
		clear(unsent)
		unsent = unsent[:0]
	}
	return published
}

// publishReport tries until JetStream has it all, which holds the prober back
// meanwhile. Once ctx has ended it gives up at the first failure.
func (s *shift) publishReport(ctx context.Context, report message.Report) (published int) {
	for len(report.Taken) > 0 || len(report.Verdicts) > 0 {
		data, n := report.Encode()
		if _, err := s.publish(context.WithoutCancel(ctx), s.reportSubject(s.vantage), data); err != nil {
			s.log.Debug("a report cannot be published", "run", s.id, "error", err)
			if !sleep(ctx, s.beat/2) {
				break
			}
			continue
		}
		s.ledger.strike(report.Verdicts[:n])
		report, published = message.Report{Verdicts: report.Verdicts[n:]}, published+n
	}
	return published
}
