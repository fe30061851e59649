package prober

import (
	"slices"

	"github.com/lamewatch/lamewatch/internal/spill"
	"github.com/lamewatch/lamewatch/registry"
)

const (
	// maxChecks is how many domains are being checked at once.
	maxChecks = 32_768
	// admitBatch is how many are started in one step.
	admitBatch = 128
	// maxUnemitted stops the intake while the job's caller is behind.
	maxUnemitted = 16 * verdictBatch

	// Hosts are looked up this many timeouts before their domains' turn, so that the
	// second look at a failing name is over before the sweep is.
	lookAhead    = 18
	maxReadAhead = 80_000
)

// intake starts checks as fast as queries can be sent, and no faster.
type intake struct {
	pages      <-chan []registry.Delegation // nil once the input has ended
	read       queue[[]registry.Delegation]
	unstarted  int // the delegations in read
	readAhead  int // how many it should hold
	admittedAt instant

	checks, window int
	spilled        []*backlog // those with work on the disk
	spill          spill.File
}

// work is a delegation that has not been started, or was put back.
type work struct {
	Delegation registry.Delegation
	Fetched    bool // the parent has been asked, and this is its answer

	GlueTrimmed    bool // the parent may have more glue than it gave
	SignersUnknown bool // it gave no answer for the DS records
	SignersFailed  bool // although it had the time
}

// backlog counts the checks that wait for one thing: a server address, the lookup of
// a host, or a parent zone. Once it is long, further work for it is spilled to disk, so
// that no slow provider can fill the memory and hold up the others.
type backlog struct {
	waiting int
	spilled *spill.Queue[work] // nil while nothing is spilled
}

func (e *engine) initIntake(pages <-chan []registry.Delegation) {
	in := &e.intake
	in.pages, in.window, in.readAhead, in.spill.Dir = pages, maxChecks, 1, e.config.SpillDir
	if !e.job.SharedInput {
		in.readAhead += min(int(e.timeouts(lookAhead).Seconds())*e.config.Rate, maxReadAhead)
	}
}

func (in *intake) ended() bool    { return in.pages == nil && in.unstarted == 0 }
func (in *intake) finished() bool { return in.ended() && in.checks == 0 && len(in.spilled) == 0 }

// longestBacklog shrinks as the window fills, which leaves room for newcomers however
// many backlogs are long.
func (in *intake) longestBacklog() int { return (in.window-in.checks)/4 + 8 }

func (e *engine) mayStart() bool {
	return e.intake.checks < e.intake.window && len(e.output.verdicts) < maxUnemitted && (!e.pause.stopsIntake || e.job.Quick)
}

// admit starts new checks if the sender has run out of work, and reports whether it did anything.
func (e *engine) admit() bool {
	in := &e.intake
	read := e.readPage()
	if in.unstarted == 0 || e.ready.len() > e.resolvers.countReady() || !e.mayStart() {
		return read
	}
	page := in.read.front()
	batch := (*page)[:min(admitBatch, len(*page))]
	*page = (*page)[len(batch):]
	if len(*page) == 0 {
		in.read.pop()
	}
	in.unstarted, in.admittedAt = in.unstarted-len(batch), e.now
	for i := range batch {
		e.start(work{Delegation: batch[i]})
	}
	return true
}

func (e *engine) readPage() bool {
	in := &e.intake
	if in.unstarted >= in.readAhead {
		return false
	}
	select {
	case page, more := <-in.pages:
		if more {
			e.takePage(page)
		} else {
			in.pages = nil
		}
		return true
	default:
		return false
	}
}

func (e *engine) takePage(page []registry.Delegation) {
	page, err := canonicalPage(page)
	if err != nil {
		e.failure = err
		return
	}
	e.resolvers.noteDomain(page[0].Name)
	e.intake.read.push(page)
	e.intake.unstarted += len(page)
	if e.intake.readAhead == 1 {
		return
	}
	for _, d := range page {
		for i := range d.NameServers {
			if nameServer := &d.NameServers[i]; len(nameServer.Glue) == 0 && !d.AskParent {
				e.resolve(e.host(nameServer.Host), needOf(nameServer))
			}
		}
	}
}

// spillIfLong ends a check that has sent nothing yet, to start it again when the
// backlog is shorter.
func (e *engine) spillIfLong(c *domainCheck, b *backlog) bool {
	in := &e.intake
	if b == nil || b.waiting < in.longestBacklog() || e.job.Quick {
		return false
	}
	if b.spilled == nil {
		b.spilled = new(spill.Queue[work])
		in.spilled = append(in.spilled, b)
	}
	if err := b.spilled.Push(&in.spill, c.work); err != nil {
		e.failure = err
	}
	in.checks--
	return true
}

// resumeSpilled restarts a chunk of the spilled work of each backlog that has room.
func (e *engine) resumeSpilled() {
	in := &e.intake
	for _, b := range in.spilled {
		// A whole chunk should fit, or its tail would only be spilled again.
		if !e.mayStart() || b.waiting > max(in.longestBacklog()-spill.Chunk, in.longestBacklog()/2) {
			continue
		}
		chunk, err := b.spilled.Pop(&in.spill)
		if err != nil {
			e.failure = err
		}
		for _, w := range chunk {
			e.start(w)
		}
	}
	in.spilled = slices.DeleteFunc(in.spilled, func(b *backlog) bool {
		if b.spilled.Empty() {
			b.spilled = nil
		}
		return b.spilled == nil
	})
}

// longer returns the longer backlog. The first may be nil.
func longer(a, b *backlog) *backlog {
	if a != nil && a.waiting >= b.waiting {
		return a
	}
	return b
}
