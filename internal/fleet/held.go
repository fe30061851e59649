package fleet

import (
	"sync"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/registry"
)

// The coordinator's window mostly keeps a worker well below these. They hold when
// it has taken over from many others.
const (
	maxHeldDomains = 2 * windowPerWorker
	maxHeldBatches = 8192
)

// heldBatches is the batches that a worker has taken in one run, and not acknowledged. An
// acknowledgement or a renewal that is lost only causes a repeat, so their errors
// are ignored. It is safe for concurrent use.
type heldBatches struct {
	mu      sync.Mutex
	batches map[int]*heldBatch
	domains map[registry.Name]waiter // those whose verdict is not yet published
	taken   []int                    // not yet reported
}

type heldBatch struct {
	id   int
	msg  jetstream.Msg
	open int
}

// waiter is a list of the batches that wait for a domain. It has several if the coordinator asked again.
type waiter struct {
	batch   *heldBatch
	earlier *waiter
}

func newHeldBatches() *heldBatches {
	return &heldBatches{batches: map[int]*heldBatch{}, domains: map[registry.Name]waiter{}}
}

func (h *heldBatches) full() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return len(h.domains) >= maxHeldDomains || len(h.batches) >= maxHeldBatches
}

// add holds a batch, and returns those of its domains that are not under way already.
func (h *heldBatches) add(batch message.Batch, msg jetstream.Msg) []registry.Delegation {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.taken = append(h.taken, batch.ID)
	if held := h.batches[batch.ID]; held != nil {
		held.msg = msg
		return nil
	}
	if len(batch.Delegations) == 0 {
		_ = msg.Ack()
		return nil
	}
	held := &heldBatch{id: batch.ID, msg: msg, open: len(batch.Delegations)}
	h.batches[batch.ID] = held
	fresh := batch.Delegations[:0]
	for _, d := range batch.Delegations {
		w := waiter{batch: held}
		if earlier, underWay := h.domains[d.Name]; underWay {
			w.earlier = new(earlier)
		} else {
			fresh = append(fresh, d)
		}
		h.domains[d.Name] = w
	}
	return fresh
}

// markPublished notes that verdicts are safely published, and acknowledges each batch that they complete.
func (h *heldBatches) markPublished(verdicts []registry.Verdict) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for i := range verdicts {
		latest, found := h.domains[verdicts[i].Domain]
		delete(h.domains, verdicts[i].Domain)
		for w := &latest; found && w != nil; w = w.earlier {
			w.batch.open--
			if w.batch.open == 0 {
				_ = w.batch.msg.Ack()
				delete(h.batches, w.batch.id)
			}
		}
	}
}

func (h *heldBatches) newlyTaken() (ids []int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	ids, h.taken = h.taken, nil
	return ids
}

func (h *heldBatches) renew()    { h.tellAll(jetstream.Msg.InProgress) }
func (h *heldBatches) handBack() { h.tellAll(jetstream.Msg.Nak) }

func (h *heldBatches) tellAll(tell func(jetstream.Msg) error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, held := range h.batches {
		_ = tell(held.msg)
	}
}
