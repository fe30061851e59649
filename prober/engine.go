package prober

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/lamewatch/lamewatch/prober/internal/transport"
	"github.com/lamewatch/lamewatch/registry"
)

const (
	// tick is how often output is handed over, and work is taken back from the disk.
	tick = 10 * time.Millisecond
	// verdictBatch is how many verdicts are handed over without waiting for a tick.
	verdictBatch = 1024
)

// instant is a time on the network's monotonic clock.
type instant = time.Duration

// engine is one run. Only the goroutine in run touches it, so nothing is locked,
// and nothing that it calls may block.
type engine struct {
	*Prober
	job     Job
	network transport.Network
	random  *rand.Rand
	timeout time.Duration
	omitted safeguard // always zero, except in the tests that show that each is needed

	findingChecks []findingCheck
	facts         sharedFacts

	now      instant   // when this step of the loop began
	date     time.Time // the same by the calendar
	tickedAt instant
	timers   timers
	failure  error // set to end the run

	intake    intake
	hosts     map[registry.Name]*host
	parents   map[registry.Name]*parentZone
	servers   map[netip.Addr]*server
	resolvers resolvers
	families  [2]family
	pause     pause
	selfTests int32 // how many have been run

	ready  queue[*server] // those with a query to send
	urgent queryList      // these wait for no queue and no limit
	udp    udpState
	calls  callState

	lingering, repeatedLookups expiringTries

	output  output // not yet handed over
	outputs chan<- output
}

func newEngine(p *Prober, job Job, network transport.Network, random *rand.Rand, pages <-chan []registry.Delegation, outputs chan<- output) *engine {
	e := &engine{
		Prober: p, job: job, network: network, random: random, timeout: p.config.Timeout, now: network.Now(), outputs: outputs,
		hosts:   make(map[registry.Name]*host),
		parents: make(map[registry.Name]*parentZone),
		servers: make(map[netip.Addr]*server),
	}
	e.findingChecks = findingChecksOf(job)
	e.initIntake(pages)
	e.udp.init()
	e.initLingering()
	e.initResolvers()
	e.initFamilies()
	return e
}

func (e *engine) run(ctx context.Context) (err error) {
	defer func() {
		e.setPaused(false)
		e.lingering.endAll()
		err = errors.Join(err, e.intake.spill.Close())
	}()
	e.enrolEarlierWitnesses()
	for due := e.now; e.failure == nil && !e.intake.finished(); {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		busy := e.step(due)
		due = e.now
		if !busy && e.failure == nil && !e.intake.finished() {
			due = e.nextStep()
			e.network.Wait(due)
		}
	}
	return e.failure
}

// step does a little of everything, and reports whether more is ready to do.
func (e *engine) step(due instant) (busy bool) {
	e.now, e.date = e.network.Now(), e.network.Date()
	if e.now-due > max(e.timeout/2, 25*tick) {
		// The process was stopped or starved, and replies may be lying unread.
		e.udp.unreliableUntil = e.now
	}
	e.network.Deliver(e)
	if e.now-e.tickedAt >= tick {
		e.tickedAt = e.now
		e.udp.widenWindow()
		e.resumeSpilled()
		e.handOver()
	}
	e.timers.expire(e, e.now)
	admitted := e.admit()
	sent := e.send()
	if len(e.output.verdicts) >= verdictBatch {
		e.handOver()
	}
	return admitted || sent
}

// nextStep returns when there will be something to do, if nothing arrives.
func (e *engine) nextStep() instant {
	next := min(e.timers.next(), e.now+time.Hour)
	if !e.output.empty() || len(e.intake.spilled) > 0 {
		next = min(next, e.tickedAt+tick)
	}
	if e.ready.len() > 0 && e.udp.hasRoom() {
		next = min(next, e.limits.Total.Next())
	}
	return next
}

// handOver passes the output on, if the job's caller is ready for it.
func (e *engine) handOver() {
	if e.output.empty() {
		return
	}
	select {
	case e.outputs <- e.output:
		e.output = output{verdicts: make([]registry.Verdict, 0, min(len(e.output.verdicts), verdictBatch)*5/4)}
	default:
	}
}

// timeouts returns n times the timeout. Every other span of time is given so.
func (e *engine) timeouts(n float64) time.Duration { return time.Duration(n * float64(e.timeout)) }
