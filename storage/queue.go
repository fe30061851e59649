package storage

import (
	"slices"
	"sync"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// commitEvery bounds the work that a crash can cost.
const commitEvery = time.Second

// verdictQueue gathers verdicts into batches, and commits one on its own
// goroutine while the next fills.
type verdictQueue struct {
	batch  int
	commit func([]*registry.Verdict) error

	committing sync.Mutex // held from taking verdicts to the end of their commit

	mu      sync.Mutex
	room    sync.Cond
	waiting []*registry.Verdict
	closed  bool
	err     error

	full, stop chan struct{}
	worker     sync.WaitGroup
}

func newVerdictQueue(batch int, commit func([]*registry.Verdict) error) *verdictQueue {
	q := &verdictQueue{batch: batch, commit: commit, full: make(chan struct{}, 1), stop: make(chan struct{})}
	q.room.L = &q.mu
	q.worker.Go(q.work)
	return q
}

func (q *verdictQueue) work() {
	timer := time.NewTimer(commitEvery)
	defer timer.Stop()
	for {
		select {
		case <-q.stop:
			return
		case <-q.full:
		case <-timer.C:
		}
		timer.Reset(commitEvery)
		if q.flush() != nil {
			return // add and close report it
		}
	}
}

func (q *verdictQueue) add(verdicts []registry.Verdict) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	for i := range verdicts {
		for len(q.waiting) >= q.batch && q.failure() == nil {
			q.room.Wait()
		}
		if q.failure() != nil {
			break
		}
		q.waiting = append(q.waiting, &verdicts[i])
		if len(q.waiting) == q.batch {
			select {
			case q.full <- struct{}{}:
			default:
			}
		}
	}
	return q.failure()
}

// failure says why no more verdicts are taken. The caller holds q.mu.
func (q *verdictQueue) failure() error {
	if q.err == nil && q.closed {
		return errSweepEnded
	}
	return q.err
}

func (q *verdictQueue) check() error {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.failure()
}

func (q *verdictQueue) flush() error {
	q.committing.Lock()
	defer q.committing.Unlock()
	q.mu.Lock()
	verdicts, err := q.waiting, q.err
	q.waiting = slices.Grow([]*registry.Verdict(nil), len(verdicts))
	q.room.Broadcast()
	q.mu.Unlock()
	if err != nil || len(verdicts) == 0 {
		return err
	}
	err = q.commit(verdicts)
	if err != nil {
		q.mu.Lock()
		defer q.mu.Unlock()
		q.err = err
		q.room.Broadcast()
	}
	return err
}

// close commits what is waiting. It may be called once.
func (q *verdictQueue) close() error {
	q.mu.Lock()
	q.closed = true
	q.mu.Unlock()
	close(q.stop)
	q.worker.Wait()
	return q.flush()
}
