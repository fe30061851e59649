package fleet

import (
	"context"
	"errors"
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
	inquiries map[registry.Name]*inquiry
	lines     []*line // one for each vantage that is asked, the first vantage's first
	batches   uint64  // how many were sent
	concluded []registry.Verdict

	streamErr error // nothing is sent until a review has cleared it
	wait      wait
}

// page is what a call of Job.Next returned.
type page struct {
	delegations []registry.Delegation
	err         error
}

// arrival is a report on its way to the run.
type arrival struct {
	message.Report
	from message.Vantage
	msg  jetstream.Msg
}

// Run has the workers judge every delegation of the job, with the promises of
// [prober.Prober.Run]. Workers are always strict. The error is [prober.ErrAbandoned]
// if the job has waited for NATS or for a worker for longer than the policy allows.
func (c *Coordinator) Run(ctx context.Context, job prober.Job, policy Policy) (err error) {
	first, err := job.Next(ctx)
	if err != nil || len(first) == 0 {
		return err
	}
	r := c.newRun(job, policy)
	defer func() { err = errors.Join(err, r.end(ctx)) }()

	var helpers sync.WaitGroup
	defer helpers.Wait()
	running, stop := context.WithCancel(hideDeadline(ctx))
	defer stop()
	pages, arrivals := make(chan page, 1), make(chan arrival, 4)
	pages <- page{delegations: first}
	helpers.Go(func() { r.announce(running) })
	helpers.Go(func() { readPages(running, job, pages) })
	helpers.Go(func() { r.readReports(running, arrivals) })
	return r.loop(running, pages, arrivals)
}

func (c *Coordinator) newRun(job prober.Job, policy Policy) *run {
	stream := runStream{c.connection, newID()}
	r := &run{
		Coordinator: c, policy: policy, job: job,
		window: window.New(policy.SpillDir), inquiries: map[registry.Name]*inquiry{},
		stream: &ownStream{
			runStream: stream, board: c.board, exclusions: policy.Exclude.Encode(),
			consumers: map[string]string{agentConsumer: stream.reportSubject("*")},
		},
	}
	for _, witness := range job.Witnesses {
		r.witnesses.add(witness)
	}
	return r
}

func (r *run) end(ctx context.Context) error {
	r.board.takeDown(ctx, runKeys+r.stream.id)
	_ = r.js.DeleteStream(context.WithoutCancel(ctx), r.stream.name()) // or else removeOrphans will
	for _, l := range r.lines {
		l.pending.Sub(float64(l.owed))
	}
	return r.window.Close()
}

func (r *run) loop(ctx context.Context, pages <-chan page, arrivals <-chan arrival) error {
	beats, lingered := time.Tick(r.beat), time.Tick(r.linger())
	err := r.review(ctx)
	for err == nil && (pages != nil || len(r.inquiries) > 0 || r.window.HasParked()) {
		if err = r.recall(); err != nil {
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
		case a := <-arrivals:
			r.receive(a)
		case <-lingered:
			r.send(ctx, 1)
		case <-beats:
			err = r.review(ctx)
		case <-ctx.Done():
			err = ctx.Err()
		}
		if len(r.concluded) > 0 {
			err, r.concluded = errors.Join(err, r.job.Emit(r.concluded)), nil
		}
	}
	return err
}

// announce keeps the run on the board, also while the loop waits for the disk.
func (r *run) announce(ctx context.Context) {
	notice := message.Run{Version: message.Version, Deep: r.job.Deep, ExclusionParts: len(r.stream.exclusions)}
	for more := true; more; more = sleep(ctx, r.beat) {
		_ = putNotice(ctx, r.board, runKeys+r.stream.id, notice) // the review meets the same failure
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

func (r *run) readReports(ctx context.Context, arrivals chan<- arrival) {
	reports := puller{runStream: r.stream.runStream, consumerName: agentConsumer, atOnce: 64}
	for {
		msg, err := reports.next(ctx)
		if err != nil {
			return
		}
		a := arrival{msg: msg, from: vantageOf(strings.TrimPrefix(msg.Subject(), r.stream.reportSubject("")))}
		if a.Report, err = message.DecodeReport(msg.Data(), a.from); err != nil {
			r.log.Warn("a worker's report is refused", "vantage", a.from, "error", err)
			r.metrics.badMessages.Inc()
			_ = msg.Ack() // it would be no better the next time
			continue
		}
		select {
		case arrivals <- a:
		case <-ctx.Done():
			return
		}
	}
}
