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

// ledger is the batches that a shift has taken and not acknowledged. An
// acknowledgement or a renewal that is lost only causes a repeat, so their errors
// are ignored. It is safe for concurrent use.
type ledger struct {
	mu      sync.Mutex
	batches map[uint64]*heldBatch
	domains map[registry.Name]claim // those whose verdict is not yet published
	taken   []uint64                // not yet reported
}

type heldBatch struct {
	id   uint64
	msg  jetstream.Msg
	open int
}

// claim is the batches that wait for a domain. There are several if the coordinator asked again.
type claim struct {
	batch   *heldBatch
	earlier *claim
}

func newLedger() *ledger {
	return &ledger{batches: map[uint64]*heldBatch{}, domains: map[registry.Name]claim{}}
}

func (l *ledger) full() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.domains) >= maxHeldDomains || len(l.batches) >= maxHeldBatches
}

// enter takes a batch on, and returns those of its domains that are not under way already.
func (l *ledger) enter(batch message.Batch, msg jetstream.Msg) []registry.Delegation {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.taken = append(l.taken, batch.ID)
	if held := l.batches[batch.ID]; held != nil {
		held.msg = msg
		return nil
	}
	if len(batch.Delegations) == 0 {
		_ = msg.Ack()
		return nil
	}
	held := &heldBatch{id: batch.ID, msg: msg, open: len(batch.Delegations)}
	l.batches[batch.ID] = held
	fresh := batch.Delegations[:0]
	for _, d := range batch.Delegations {
		c := claim{batch: held}
		if earlier, underWay := l.domains[d.Name]; underWay {
			c.earlier = new(earlier)
		} else {
			fresh = append(fresh, d)
		}
		l.domains[d.Name] = c
	}
	return fresh
}

// strike notes that verdicts are safely published, and acknowledges each batch that they complete.
func (l *ledger) strike(verdicts []registry.Verdict) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for i := range verdicts {
		latest, found := l.domains[verdicts[i].Domain]
		delete(l.domains, verdicts[i].Domain)
		for c := &latest; found && c != nil; c = c.earlier {
			if c.batch.open--; c.batch.open == 0 {
				_ = c.batch.msg.Ack()
				delete(l.batches, c.batch.id)
			}
		}
	}
}

func (l *ledger) newlyTaken() (ids []uint64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	ids, l.taken = l.taken, nil
	return ids
}

func (l *ledger) renew()    { l.tellAll(jetstream.Msg.InProgress) }
func (l *ledger) handBack() { l.tellAll(jetstream.Msg.Nak) }

func (l *ledger) tellAll(tell func(jetstream.Msg) error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, held := range l.batches {
		_ = tell(held.msg)
	}
}
