package fleet

import (
	"context"
	"slices"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/registry"
)

const (
	batchSize = 1024
	// queuedPerWorker is how many batches may wait in NATS for each worker: enough
	// to cover the time until we hear that they were taken.
	queuedPerWorker = 8
)

// vantageQueue holds the questions that a run has for one vantage.
type vantageQueue struct {
	vantageMetrics
	vantage message.Vantage
	workers int

	unanswered int              // open requests, sent or not
	unsent     []*pendingDomain // some may have been answered meanwhile
	open       map[int]*batch
	queued     int // open batches that no worker has taken
}

// batch is a message of which some domain has not been answered.
type batch struct {
	id               int
	sequence         uint64 // in the stream
	size, unanswered int
	taken            bool
}

func (r *run) queueOf(v message.Vantage) *vantageQueue {
	if i := slices.IndexFunc(r.queues, func(queue *vantageQueue) bool { return queue.vantage == v }); i >= 0 {
		return r.queues[i]
	}
	return nil
}

func (queue *vantageQueue) hasRoom() bool { return queue.queued < queuedPerWorker*queue.workers }

func (queue *vantageQueue) ask(domain *pendingDomain) {
	domain.awaited = append(domain.awaited, request{queue: queue})
	queue.unsent = append(queue.unsent, domain)
	queue.unanswered++
	queue.pending.Inc()
}

// markTaken may be given a batch that is no longer open, as nil.
func (queue *vantageQueue) markTaken(b *batch) {
	if b != nil && !b.taken {
		b.taken = true
		queue.queued--
	}
}

// closeRequest closes a domain's request to a vantage, whether or not it was answered.
func (r *run) closeRequest(domain *pendingDomain, queue *vantageQueue) {
	i := domain.requestTo(queue)
	b := domain.awaited[i].batch
	domain.awaited = slices.Delete(domain.awaited, i, i+1)
	queue.unanswered--
	queue.pending.Dec()
	if b == nil {
		return
	}
	b.unanswered--
	if b.unanswered == 0 {
		queue.markTaken(b)
		delete(queue.open, b.id)
		r.window.CloseBatch(b.size)
	}
}

// send publishes batches of at least so many domains, as far as each vantage has room.
func (r *run) send(ctx context.Context, least int) {
	for _, queue := range r.queues {
		for r.streamErr == nil && queue.hasRoom() && len(queue.unsent) >= least {
			r.streamErr = r.sendBatch(ctx, queue)
		}
	}
}

func (r *run) sendBatch(ctx context.Context, queue *vantageQueue) error {
	size := min(len(queue.unsent), batchSize)
	domains := make([]*pendingDomain, 0, size)
	questions := make([]registry.Delegation, 0, size)
	for _, domain := range queue.unsent[:size] {
		if i := domain.requestTo(queue); i >= 0 && domain.awaited[i].batch == nil {
			domains, questions = append(domains, domain), append(questions, domain.question())
		}
	}
	sent := 0
	if len(domains) > 0 {
		r.batches++
		b := &batch{id: r.batches}
		data, n := message.Batch{ID: b.id, Witnesses: r.witnesses.all, Delegations: questions}.Encode()
		var err error
		b.sequence, err = r.stream.publish(ctx, r.stream.batchSubject(queue.vantage), data)
		if err != nil {
			return err
		}
		for _, domain := range domains[:n] {
			domain.awaited[domain.requestTo(queue)].batch = b
		}
		b.size, b.unanswered, sent = n, n, n
		queue.open[b.id] = b
		queue.queued++
		r.window.OpenBatch(n)
	}
	queue.unsent = slices.Replace(queue.unsent, 0, size, domains[sent:]...)
	return nil
}
