package fleet

import (
	"slices"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/registry"
)

// delivery notes its name when it is acknowledged.
type delivery struct {
	jetstream.Msg
	name  string
	acked *[]string
}

func (d delivery) Ack() error {
	*d.acked = append(*d.acked, d.name)
	return nil
}

func TestABatchIsAcknowledgedWithItsLastVerdict(t *testing.T) {
	h := newHeldBatches()
	var acked []string
	add := func(name string, id int, wantFresh int, domains ...registry.Name) {
		batch := message.Batch{ID: id}
		for _, domain := range domains {
			batch.Delegations = append(batch.Delegations, registry.Delegation{Name: domain})
		}
		if fresh := h.add(batch, delivery{name: name, acked: &acked}); len(fresh) != wantFresh {
			t.Errorf("%s gives the prober %v", name, fresh)
		}
	}
	publish := func(domain registry.Name, wantAcked ...string) {
		h.markPublished([]registry.Verdict{{Domain: domain}})
		if !slices.Equal(acked, wantAcked) {
			t.Errorf("after %s, %v are acknowledged, want %v", domain, acked, wantAcked)
		}
	}
	add("the first", 1, 2, "a.test", "b.test")
	publish("a.test")
	add("the first again", 1, 0, "a.test", "b.test")
	add("one that overlaps", 2, 1, "b.test", "c.test")
	publish("b.test", "the first again")
	publish("c.test", "the first again", "one that overlaps")
	if len(h.batches)+len(h.domains) > 0 {
		t.Errorf("it keeps %v and %v", h.batches, h.domains)
	}
}
