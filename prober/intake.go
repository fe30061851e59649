package prober

import (
	"slices"

	"github.com/lamewatch/lamewatch/internal/spill"
	"github.com/lamewatch/lamewatch/registry"
)

const (
	// trialWindow is how many domains are in memory at once.
	trialWindow = 32_768
	// admitBatch is how many are started in one turn.
	admitBatch = 64
	// maxUnemitted stops the intake while the emitter is behind.
	maxUnemitted = 16 * verdictBatch
)

// intake starts trials as fast as queries can be sent, and no faster.
type intake struct {
	pages <-chan []registry.Delegation // nil once the input has ended
	page  []registry.Delegation

	trials  int
	crowded []*gate // those with parked work
	spill   spill.File
}

// work is a delegation that has not been started, or was put back.
type work struct {
	Delegation registry.Delegation
	Fetched    bool // the parent has been asked, and this is its answer
}

// gate is something that trials wait for: a server address, the lookup of a
// host, or a parent zone. The work of a crowded gate is parked on disk, so that
// no slow provider can fill the window and hold up the others.
type gate struct {
	waiting int
	parked  *spill.Queue[work] // nil while nothing is parked
}

func (in *intake) take(page []registry.Delegation, more bool) {
	if in.page = page; !more {
		in.pages = nil
	}
}

func (in *intake) idle() bool     { return in.trials == 0 && len(in.crowded) == 0 }
func (in *intake) finished() bool { return in.pages == nil && len(in.page) == 0 && in.idle() }

// share is how many trials one gate may hold. It shrinks as the window fills,
// which leaves room for newcomers however many gates are slow.
func (e *engine) share() int { return (e.window-e.intake.trials)/4 + 8 }

func (e *engine) hasRoom() bool {
	return e.intake.trials < e.window && len(e.reached) < maxUnemitted && !e.watch.paused
}

// admit starts new trials if the sender has run out of work, and reports whether it did.
func (e *engine) admit() bool {
	in := &e.intake
	if e.ready.len() > 0 || !e.hasRoom() {
		return false
	}
	if len(in.page) == 0 {
		select {
		case page, more := <-in.pages:
			in.take(page, more)
			return true
		default:
			return false
		}
	}
	batch := in.page[:min(admitBatch, len(in.page))]
	in.page = in.page[len(batch):]
	for i := range batch {
		e.start(work{Delegation: batch[i]})
	}
	return true
}

// parkIfCrowded ends a trial that has sent nothing yet, to start it again when
// the gate has room.
func (e *engine) parkIfCrowded(t *trial, g *gate) bool {
	if g == nil || g.waiting < e.share() {
		return false
	}
	if g.parked == nil {
		g.parked = new(spill.Queue[work])
		e.intake.crowded = append(e.intake.crowded, g)
	}
	if err := g.parked.Push(&e.intake.spill, t.work); err != nil {
		e.failure = err
	}
	e.intake.trials--
	return true
}

// recallParked restarts a chunk of the parked work of each gate that has room.
func (e *engine) recallParked() {
	in := &e.intake
	for _, g := range in.crowded {
		// A whole chunk should fit, or its tail would only be parked again.
		if !e.hasRoom() || g.waiting > max(e.share()-spill.Chunk, e.share()/2) {
			continue
		}
		chunk, err := g.parked.Pop(&in.spill)
		if err != nil {
			e.failure = err
		}
		for _, w := range chunk {
			e.start(w)
		}
	}
	in.crowded = slices.DeleteFunc(in.crowded, func(g *gate) bool {
		if g.parked.Empty() {
			g.parked = nil
		}
		return g.parked == nil
	})
}

// busier returns the gate with more trials waiting. The first may be nil.
func busier(a, b *gate) *gate {
	if a != nil && a.waiting >= b.waiting {
		return a
	}
	return b
}
