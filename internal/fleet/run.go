package fleet

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/internal/fleet/window"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// run is one job in the coordinator. Only the goroutine in loop touches it.
type run struct {
	*Coordinator
	policy Policy
	job    prober.Job
	stream *ownStream

	window    *window.Window
	witnesses witnesses
	domains   map[registry.Name]*pendingDomain
	queues    []*vantageQueue // one for each vantage that is asked, the first vantage's first
	batches   int             // how many were sent
	finished  []registry.Verdict

	streamErr error // nothing is sent until supervise has cleared it
	stall     stall
}

// page is what a call of Job.Next returned.
type page struct {
	delegations []registry.Delegation
	err         error
}

// receivedReport is a report on its way to the run.
type receivedReport struct {
	message.Report
	from message.Vantage
	msg  jetstream.Msg
}

// Run has the workers check every delegation of the job, with the promises of
// [prober.Prober.Run]. Workers are always strict, and Job.Observe is not called.
// The error is [prober.ErrAbandoned] if the job has waited for NATS or for a worker
// for longer than the policy allows.
func (c *Coordinator) Run(ctx context.Context, job prober.Job, policy Policy) (err error) {
	first, err := job.Next(ctx)
	if err != nil || len(first) == 0 {
		return err
	}
	r, err := c.newRun(job, policy)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.end(ctx)) }()

	var background sync.WaitGroup
	defer background.Wait()
	running, stop := context.WithCancel(hideDeadline(ctx))
	defer stop()
	pages, reports := make(chan page, 1), make(chan receivedReport, 4)
	pages <- page{delegations: first}
	background.Go(func() { r.announce(running) })
	background.Go(func() { readPages(running, job, pages) })
	background.Go(func() { r.readReports(running, reports) })
	return r.loop(running, pages, reports)
}

func (c *Coordinator) newRun(job prober.Job, policy Policy) (*run, error) {
	restrictionParts, err := policy.Restrictions.Encode()
	if err != nil {
		return nil, fmt.Errorf("encode the exclusions and rates: %w", err)
	}
	stream := runStream{c.connection, newID()}
	r := &run{
		Coordinator: c, policy: policy, job: job,
		window: window.New(policy.SpillDir), domains: map[registry.Name]*pendingDomain{},
		stream: &ownStream{
			runStream: stream, restrictionParts: restrictionParts,
			consumers: map[string]string{agentConsumer: stream.reportSubject("*")},
		},
	}
	for _, witness := range job.Witnesses {
		r.witnesses.add(witness)
	}
	return r, nil
}

func (r *run) end(ctx context.Context) error {
	r.bucket.remove(ctx, runKeys+r.stream.id)
	_ = r.js().DeleteStream(context.WithoutCancel(ctx), r.stream.name()) // or else removeOrphans will
	for _, queue := range r.queues {
		queue.pending.Sub(float64(queue.unanswered))
	}
	return r.window.Close()
}

func (r *run) loop(ctx context.Context, pages <-chan page, reports <-chan receivedReport) error {
	heartbeats, flushes := time.Tick(r.heartbeat), time.Tick(r.flushInterval())
	err := r.supervise(ctx)
	for err == nil && (pages != nil || len(r.domains) > 0 || r.window.HasSpilled()) {
		err = r.resumeSpilled()
		if err != nil {
			break
		}
		r.send(ctx, batchSize)
		wanted := pages
		if !r.wantsWork() {
			wanted = nil
		}
		select {
		case p := <-wanted:
			if len(p.delegations) == 0 {
				pages = nil
			}
			err = errors.Join(p.err, r.admit(p.delegations))
		case a := <-reports:
			r.receive(a)
		case <-flushes:
			r.send(ctx, 1)
		case <-heartbeats:
			err = r.supervise(ctx)
		case <-ctx.Done():
			err = ctx.Err()
		}
		if len(r.finished) > 0 {
			err, r.finished = errors.Join(err, r.job.Emit(r.finished)), nil
		}
	}
	return err
}

// announce keeps the run in the bucket, also while the loop waits for the disk.
func (r *run) announce(ctx context.Context) {
	announcement := message.Run{
		Version: message.Version, RestrictionParts: len(r.stream.restrictionParts),
		Deep: r.job.Deep, DNSSEC: r.job.DNSSEC, Quick: r.job.Quick, TrustNetwork: r.job.TrustNetwork,
	}
	for more := true; more; more = sleep(ctx, r.heartbeat) {
		_ = putEntry(ctx, r.bucket, runKeys+r.stream.id, announcement) // supervise meets the same failure
	}
}

func readPages(ctx context.Context, job prober.Job, pages chan<- page) {
	for {
		delegations, err := job.Next(ctx)
		select {
		case pages <- page{delegations, err}:
		case <-ctx.Done():
			return
		}
		if err != nil || len(delegations) == 0 {
			return
		}
	}
}

func (r *run) readReports(ctx context.Context, reports chan<- receivedReport) {
	consumer := consumerReader{runStream: r.stream.runStream, consumerName: agentConsumer, atOnce: 64}
	for {
		msg, err := consumer.next(ctx)
		if err != nil {
			return
		}
		a := receivedReport{msg: msg, from: vantageOf(strings.TrimPrefix(msg.Subject(), r.stream.reportSubject("")))}
		a.Report, err = message.DecodeReport(msg.Data(), a.from)
		if err != nil {
			r.log.Warn("a worker's report is refused", "vantage", a.from, "error", err)
			r.metrics.badMessages.Inc()
			_ = msg.Ack() // it would be no better the next time
			continue
		}
		select {
		case reports <- a:
		case <-ctx.Done():
			return
		}
	}
}
