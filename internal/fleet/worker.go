package fleet

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"maps"
	"time"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/prober"
)

// joinHeartbeats is how long a worker lets the others of its vantage lower their rates
// before it sends anything.
const joinHeartbeats = 3

// worker is the state of Work. Only the goroutine in Work touches it.
type worker struct {
	*connection
	bucket  *bucket
	vantage message.Vantage
	id      string
	probers *probers
	runs    map[string]*workerRun // by ID
	refused map[string]string     // why it takes no part in a run, by ID

	renewed  time.Time // when its entry was last written; zero if the others may not count this worker
	mayStart time.Time
	sharers  int

	pauseLimit  time.Duration
	pausedSince time.Time
	withdrawal  *withdrawal // nil unless it has withdrawn
}

// Work checks what the agents ask of a vantage until ctx ends, which is no error. It
// outlasts failures of its own network, and those of NATS. It hands its batches back when it stops.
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
		connection: conn, bucket: &bucket{connection: conn}, vantage: vantage, id: newID(), probers: probers,
		runs: map[string]*workerRun{}, refused: map[string]string{},
		// A test of the network that only lost its packets pauses the prober for about one timeout.
		pauseLimit: max(conn.lease, 3*cmp.Or(config.Timeout, prober.DefaultTimeout)),
	}
	log.Info("working", "vantage", vantage, "id", w.id, "servers", settings.hosts())

	var failure outage
	ctx, stop := context.WithCancel(hideDeadline(ctx))
	for more := true; more; more = sleep(ctx, w.heartbeat) {
		w.collectRefusals()
		w.checkHealth(ctx)
		if err := w.exchangeStatus(ctx); ctx.Err() == nil {
			failure.note(conn, err)
		}
		if !w.renewed.IsZero() && time.Since(w.renewed) > w.lease-w.timeout() {
			// Its entry is about to expire, and the others will then take our share of the rates.
			w.renewed = time.Time{}
			w.endRuns(everyRun)
		}
	}
	stop()
	w.endRuns(everyRun)
	if w.withdrawal != nil {
		<-w.withdrawal.over
	}
	w.bucket.remove(ctx, w.key())
	log.Info("stopped")
	return nil
}

func (w *worker) key() string { return workerKeys + string(w.vantage) + "." + w.id }

// exchangeStatus renews the worker's entry, and acts on those of the other workers and of the runs.
func (w *worker) exchangeStatus(ctx context.Context) error {
	status, began := message.WorkerStatus{Version: message.Version, Refused: w.refused, Queries: w.probers.queries()}, time.Now()
	if w.withdrawal != nil {
		status.Trouble = w.withdrawal.cause
	}
	if err := putEntry(ctx, w.bucket, w.key(), status); err != nil {
		return err
	}
	announced, err := readEntries[json.RawMessage](ctx, w.bucket, runKeys)
	if err != nil {
		return err
	}
	if w.withdrawal != nil {
		w.withdrawal.endIfOverruled(announced)
		return nil
	}
	peers, err := readEntries[message.WorkerStatus](ctx, w.bucket, workerKeys+string(w.vantage)+".")
	if err != nil {
		return err
	}
	w.shareWith(peers)
	w.renewed = began

	if w.stable() {
		w.endRuns(func(id string) bool { return announced[id] == nil })
		maps.DeleteFunc(w.refused, func(id, _ string) bool { return announced[id] == nil })
	}
	for id, entry := range announced {
		if w.runs[id] == nil && w.refused[id] == "" && !time.Now().Before(w.mayStart) {
			w.startRun(ctx, id, entry)
		}
	}
	return nil
}

// shareWith takes one part of the rates for each worker that may be sending.
func (w *worker) shareWith(peers map[string]message.WorkerStatus) {
	sharers := 1
	for id, peer := range peers {
		if id != w.id && peer.Trouble == "" {
			sharers++
		}
	}
	if !w.stable() {
		sharers = max(sharers, w.sharers)
	}
	if joining := w.renewed.IsZero(); joining && (sharers > 1 || !w.stable()) {
		w.mayStart = time.Now().Add(joinHeartbeats * w.heartbeat)
	}
	if sharers != w.sharers && w.sharers+sharers > 1 {
		w.log.Info("the limits for each server are shared", "workers", sharers)
	}
	w.sharers = sharers
	w.probers.share(sharers)
}

func (w *worker) startRun(ctx context.Context, id string, entry json.RawMessage) {
	options, err := message.DecodeRun(entry)
	if err != nil {
		w.refuse(id, err)
		return
	}
	r := newWorkerRun(runStream{w.connection, id}, options, w.vantage)
	if w.sharers > 1 {
		r.joinDelay = 2 * w.heartbeat
	}
	ctx, r.stop = context.WithCancel(ctx)
	w.runs[id] = r
	go func() {
		defer close(r.over)
		r.err = r.work(ctx, w.probers)
	}()
}

// collectRefusals ends the runs whose restrictions could not be understood.
func (w *worker) collectRefusals() {
	for id, r := range w.runs {
		if isClosed(r.over) && errors.Is(r.err, message.ErrNotUnderstood) {
			w.refuse(id, r.err)
		}
	}
	w.endRuns(func(id string) bool { return w.refused[id] != "" })
}

// refuse has the worker's entry tell the agent, which then goes on without it.
func (w *worker) refuse(id string, cause error) {
	w.log.Warn("the worker refuses a run", "run", id, "cause", cause)
	w.refused[id] = cause.Error()
}

func everyRun(string) bool { return true }

func (w *worker) endRuns(chosen func(run string) bool) {
	for id, r := range w.runs {
		if chosen(id) {
			r.stop()
		}
	}
	for id, r := range w.runs {
		if chosen(id) {
			<-r.over
			delete(w.runs, id)
		}
	}
}
