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

// line is the run's dealings with one vantage.
type line struct {
	vantageMetrics
	vantage message.Vantage
	workers int

	owed   int        // open requests, sent or not
	unsent []*inquiry // some may have been answered meanwhile
	open   map[uint64]*batch
	queued int // open batches that no worker has taken
}

// batch is a message of which some domain has not been answered.
type batch struct {
	id, sequence uint64
	size, owed   int
	taken        bool
}

func (r *run) lineTo(v message.Vantage) *line {
	if i := slices.IndexFunc(r.lines, func(l *line) bool { return l.vantage == v }); i >= 0 {
		return r.lines[i]
	}
	return nil
}

func (l *line) hasRoom() bool { return l.queued < queuedPerWorker*l.workers }

func (l *line) ask(q *inquiry) {
	q.awaited = append(q.awaited, request{line: l})
	l.unsent = append(l.unsent, q)
	l.owed++
	l.pending.Inc()
}

// markTaken may be given a batch that is no longer open, as nil.
func (l *line) markTaken(b *batch) {
	if b != nil && !b.taken {
		b.taken = true
		l.queued--
	}
}

// settle closes an inquiry's request to a vantage, whether or not it was answered.
func (r *run) settle(q *inquiry, l *line) {
	i := q.requestTo(l)
	b := q.awaited[i].batch
	q.awaited = slices.Delete(q.awaited, i, i+1)
	l.owed--
	l.pending.Dec()
	if b == nil {
		return
	}
	if b.owed--; b.owed == 0 {
		l.markTaken(b)
		delete(l.open, b.id)
		r.window.CloseBatch(b.size)
	}
}

// send publishes batches of at least so many domains, as far as each vantage has room.
func (r *run) send(ctx context.Context, least int) {
	for _, l := range r.lines {
		for r.streamErr == nil && l.hasRoom() && len(l.unsent) >= least {
			r.streamErr = r.sendBatch(ctx, l)
		}
	}
}

func (r *run) sendBatch(ctx context.Context, l *line) error {
	size := min(len(l.unsent), batchSize)
	inquiries := make([]*inquiry, 0, size)
	questions := make([]registry.Delegation, 0, size)
	for _, q := range l.unsent[:size] {
		if i := q.requestTo(l); i >= 0 && q.awaited[i].batch == nil {
			inquiries, questions = append(inquiries, q), append(questions, q.question())
		}
	}
	sent := 0
	if len(inquiries) > 0 {
		r.batches++
		b := &batch{id: r.batches}
		data, n := message.Batch{ID: b.id, Witnesses: r.witnesses.all, Delegations: questions}.Encode()
		var err error
		if b.sequence, err = r.stream.publish(ctx, r.stream.batchSubject(l.vantage), data); err != nil {
			return err
		}
		for _, q := range inquiries[:n] {
			q.awaited[q.requestTo(l)].batch = b
		}
		b.size, b.owed, sent = n, n, n
		l.open[b.id] = b
		l.queued++
		r.window.OpenBatch(n)
	}
	l.unsent = slices.Replace(l.unsent, 0, size, inquiries[sent:]...)
	return nil
}
