package fleet

import (
	"cmp"
	"context"
	"log/slog"
	"time"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/prober"
)

// joinBeats is how long a worker lets the others of its vantage lower their rates
// before it sends anything.
const joinBeats = 3

// worker is the state of Work. Only the goroutine in Work touches it.
type worker struct {
	*connection
	board   *board
	vantage message.Vantage
	id      string
	probers *probers
	shifts  map[string]*shift // by run

	renewed  time.Time // when the notice was last put up; zero if the others may not count this worker
	mayStart time.Time
	sharers  int
	warned   bool // of an agent of another version

	pauseLimit  time.Duration
	pausedSince time.Time
	rest        *rest // nil unless it has withdrawn
}

// Work judges what the agents ask of a vantage until ctx ends, which is no error. It
// outlasts failures of its own network, and those of NATS that redialling can mend.
// It hands its batches back when it stops.
func Work(ctx context.Context, settings NATS, vantage message.Vantage, config prober.Config, log *slog.Logger) error {
	probers, err := newProbers(config)
	if err != nil {
		return err
	}
	conn, err := connect(settings, "lamewatch worker at "+string(vantage), log)
	if err != nil {
		return err
	}
	defer conn.close()
	w := &worker{
		connection: conn, board: &board{connection: conn}, vantage: vantage, id: newID(), probers: probers, shifts: map[string]*shift{},
		// A roll call that merely lost its packets pauses the prober for about one timeout.
		pauseLimit: max(conn.lease, 3*cmp.Or(config.Timeout, prober.DefaultTimeout)),
	}
	log.Info("working", "vantage", vantage, "id", w.id, "servers", settings.hosts())

	var failure outage
	ctx, stop := context.WithCancel(hideDeadline(ctx))
	for more := true; more; more = conn.lost() == nil && sleep(ctx, w.beat) {
		w.checkHealth(ctx)
		if err := w.attend(ctx); ctx.Err() == nil {
			failure.note(conn, err)
		}
		if !w.renewed.IsZero() && time.Since(w.renewed) > w.lease-w.timeout() {
			// The notice is about to expire, and the others will then take our share of the rates.
			w.renewed = time.Time{}
			w.endShifts(everyRun)
		}
	}
	stop()
	w.endShifts(everyRun)
	if w.rest != nil {
		<-w.rest.over
	}
	w.board.takeDown(ctx, w.key())
	log.Info("stopped")
	return conn.lost()
}

func (w *worker) key() string { return workerKeys + string(w.vantage) + "." + w.id }

// attend renews the worker's notice, and follows those of its peers and of the runs.
func (w *worker) attend(ctx context.Context) error {
	presence, began := message.Presence{Version: message.Version, Queries: w.probers.queries()}, time.Now()
	if w.rest != nil {
		presence.Trouble = w.rest.cause
	}
	if err := putNotice(ctx, w.board, w.key(), presence); err != nil || w.rest != nil {
		return err
	}
	peers, err := readNotices[message.Presence](ctx, w.board, workerKeys+string(w.vantage)+".")
	if err != nil {
		return err
	}
	w.shareWith(peers)
	w.renewed = began

	runs, err := readNotices[message.Run](ctx, w.board, runKeys)
	if err != nil {
		return err
	}
	if w.settled() {
		w.endShifts(func(id string) bool { _, running := runs[id]; return !running })
	}
	for id, run := range runs {
		if w.shifts[id] == nil && !time.Now().Before(w.mayStart) {
			w.startShift(ctx, id, run)
		}
	}
	return nil
}

// shareWith takes one part of the rates for each worker that may be sending.
func (w *worker) shareWith(peers map[string]message.Presence) {
	sharers := 1
	for id, peer := range peers {
		if id != w.id && peer.Trouble == "" {
			sharers++
		}
	}
	if !w.settled() {
		sharers = max(sharers, w.sharers)
	}
	if joining := w.renewed.IsZero(); joining && (sharers > 1 || !w.settled()) {
		w.mayStart = time.Now().Add(joinBeats * w.beat)
	}
	if sharers != w.sharers && w.sharers+sharers > 1 {
		w.log.Info("the limits for each server are shared", "workers", sharers)
	}
	w.sharers = sharers
	w.probers.share(sharers)
}

func (w *worker) startShift(ctx context.Context, id string, run message.Run) {
	if run.Version != message.Version {
		if !w.warned {
			w.warned = true
			w.log.Warn("an agent's messages are of another version: run the same release on both", "its", run.Version, "ours", message.Version)
		}
		return
	}
	s := newShift(runStream{w.connection, id}, w.vantage)
	if w.sharers > 1 {
		s.courtesy = 2 * w.beat
	}
	ctx, s.stop = context.WithCancel(ctx)
	w.shifts[id] = s
	go func() {
		defer close(s.over)
		s.err = s.work(ctx, run, w.probers)
	}()
}

func everyRun(string) bool { return true }

func (w *worker) endShifts(chosen func(run string) bool) {
	for id, s := range w.shifts {
		if chosen(id) {
			s.stop()
		}
	}
	for id, s := range w.shifts {
		if chosen(id) {
			<-s.over
			delete(w.shifts, id)
		}
	}
}
