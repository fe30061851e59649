package agent

import (
	"context"
	"encoding/gob"
	"io"

	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/registry"
)

// call is what a command asks of a daemon, over the control socket.
type call interface {
	answer(ctx context.Context, d *Daemon, in io.Reader, out io.Writer) error
}

// These are the daemon's side of the methods of [Database].
type (
	taskCall   struct{ Task Task }
	importCall struct{ Options ImportOptions }
	sweepCall  struct{ Options SweepOptions }
)

func init() {
	gob.Register(taskCall{})
	gob.Register(importCall{})
	gob.Register(sweepCall{})
	gob.Register(healthCall{})
}

func (c taskCall) answer(ctx context.Context, d *Daemon, _ io.Reader, out io.Writer) error {
	return c.Task.Run(ctx, d.Agent, out)
}

func (c importCall) answer(ctx context.Context, d *Daemon, in io.Reader, out io.Writer) error {
	result, err := d.Import(ctx, downloadRecords(in), c.Options)
	if err != nil {
		return err
	}
	d.afterImport(result)
	return gob.NewEncoder(out).Encode(update[report.Import]{Result: result})
}

func (c sweepCall) answer(ctx context.Context, d *Daemon, _ io.Reader, out io.Writer) error {
	// Readings that find the command busy are dropped, so that it never holds up the sweep.
	encoder, readings, sent := gob.NewEncoder(out), make(chan progress.Reading, 1), make(chan struct{})
	go func() {
		defer close(sent)
		for reading := range readings {
			_ = encoder.Encode(update[registry.SweepSummary]{Progress: &reading})
		}
	}()
	summary, err := d.Sweep(ctx, c.Options, func(reading progress.Reading) {
		select {
		case readings <- reading:
		default:
		}
	})
	close(readings)
	<-sent
	if err != nil {
		return err
	}
	d.logSweep(summary)
	return encoder.Encode(update[registry.SweepSummary]{Result: summary})
}
