package prober

import (
	"context"
	"errors"
	"net/netip"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	// tick is how often a busy engine does its chores, and the longest that it sleeps.
	tick = 10 * time.Millisecond
	// nap is the least that it sleeps, so that paced packets still leave in batches.
	nap = 2 * time.Millisecond
	// verdictBatch is how many verdicts are handed over without waiting for a tick.
	verdictBatch = 1024
)

// engine is one run. Only the goroutine in run touches it, so nothing is locked,
// and nothing that it calls may block.
type engine struct {
	*Prober
	job     Job
	timeout time.Duration
	now     instant   // when this turn of the loop began
	date    time.Time // the same by the calendar, which may be set while we run
	chores  instant   // when they were last done
	failure error     // set to end the run

	intake  intake
	hosts   map[registry.Name]*host
	parents map[registry.Name]*parentZone
	servers map[netip.Addr]*server

	open   int // queries asked and not yet concluded
	ready  queue[*server]
	urgent queryList // these wait for no queue and no pause
	alarms alarms
	udp    datagrams
	dialer dialer
	watch  watch

	reached  []registry.Verdict // not yet handed over
	verdicts chan<- []registry.Verdict
}

func newEngine(p *Prober, job Job, pages <-chan []registry.Delegation, verdicts chan<- []registry.Verdict) *engine {
	e := &engine{
		Prober: p, job: job, timeout: p.config.Timeout, now: p.clock(), verdicts: verdicts,
		hosts:   make(map[registry.Name]*host),
		parents: make(map[registry.Name]*parentZone),
		servers: make(map[netip.Addr]*server),
	}
	e.intake.pages, e.intake.spill.Dir = pages, p.config.SpillDir
	e.udp.init()
	e.dialer.init()
	e.initWatch()
	return e
}

func (e *engine) run(ctx context.Context) (err error) {
	defer func() {
		e.setPaused(false)
		e.dialer.close()
		err = errors.Join(err, e.udp.close(), e.intake.spill.Close())
	}()
	timer := time.NewTimer(tick)
	defer timer.Stop()
	for e.failure == nil && !e.intake.finished() {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if busy := e.turn(); !busy {
			e.sleep(ctx, timer)
		}
	}
	return e.failure
}

// turn does a little of everything, and reports whether more is ready to do.
func (e *engine) turn() (busy bool) {
	previous := e.now
	e.now, e.date = e.clock(), time.Now().UTC()
	if e.now-previous > max(e.timeout/2, 25*tick) {
		// The process was stopped or starved, and replies may be lying unread.
		e.watch.distrust(e.now)
	}
	e.collect()
	if e.now-e.chores >= tick {
		e.chores = e.now
		e.inspectSockets()
		e.expire()
		e.recallParked()
		e.handOver()
	}
	e.alarms.ring(e.now)
	e.releaseLimbo()
	admitted := e.admit()
	sent := e.send()
	if len(e.reached) >= verdictBatch {
		e.handOver()
	}
	return admitted || sent
}

// collect takes in the replies that have come so far.
func (e *engine) collect() {
	for range len(e.udp.arrivals) {
		e.receive(<-e.udp.arrivals)
	}
	for range len(e.dialer.results) {
		e.dialed(<-e.dialer.results)
	}
}

func (e *engine) sleep(ctx context.Context, timer *time.Timer) {
	wake := min(e.chores+tick, e.alarms.next())
	if e.ready.len() > 0 && e.maySend() {
		wake = min(wake, e.limits.Total.Next())
	}
	timer.Reset(max(wake-e.now, nap))
	var pages <-chan []registry.Delegation
	if len(e.intake.page) == 0 {
		pages = e.intake.pages
	}
	if pages != nil && e.intake.idle() && len(e.reached) == 0 {
		timer.Stop()
	}
	select {
	case batch := <-e.udp.arrivals:
		e.receive(batch)
	case result := <-e.dialer.results:
		e.dialed(result)
	case page, more := <-pages:
		e.intake.take(page, more)
	case <-timer.C:
	case <-ctx.Done():
	}
}

// handOver passes verdicts to the emitter, if it is ready for them.
func (e *engine) handOver() {
	if len(e.reached) == 0 {
		return
	}
	select {
	case e.verdicts <- e.reached:
		e.reached = make([]registry.Verdict, 0, min(len(e.reached), verdictBatch)*5/4)
	default:
	}
}
