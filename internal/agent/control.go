package agent

import (
	"context"
	"encoding/gob"
	"errors"
	"io"

	"github.com/lamewatch/lamewatch/internal/control"
	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/registry"
)

// importCall and sweepCall are the agent's side of Import and Sweep.
type (
	importCall struct {
		Options ImportOptions
		records io.Reader
	}
	sweepCall struct{ Options SweepOptions }
)

func init() {
	RegisterTask(importCall{})
	RegisterTask(sweepCall{})
}

func (c importCall) Run(ctx context.Context, a *Agent, out io.Writer) error {
	result, err := a.Import(ctx, downloadFeed(c.records), c.Options)
	if err != nil {
		return err
	}
	a.imported(result)
	return gob.NewEncoder(out).Encode(update[report.Import]{Result: result})
}

func (c sweepCall) Run(ctx context.Context, a *Agent, out io.Writer) error {
	// Readings that find the command busy are dropped, so that it never holds up the sweep.
	encoder, readings, sent := gob.NewEncoder(out), make(chan progress.Reading, 1), make(chan struct{})
	go func() {
		defer close(sent)
		for reading := range readings {
			_ = encoder.Encode(update[registry.SweepSummary]{Progress: &reading})
		}
	}()
	summary, err := a.Sweep(ctx, c.Options, func(reading progress.Reading) {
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
	a.logSweep(summary)
	return encoder.Encode(update[registry.SweepSummary]{Result: summary})
}

// controlService answers the commands of other processes.
type controlService struct {
	*control.Listener
	agent *Agent
}

func startControl(a *Agent) (service, error) {
	listener, err := control.Listen(string(a.Config().DB))
	if err != nil {
		return nil, err
	}
	return controlService{listener, a}, nil
}

func (s controlService) Run(serving context.Context) error {
	control.Serve(serving, s.Listener, func(ctx context.Context, r request, in io.Reader, out io.Writer) *control.RemoteError {
		if call, ok := r.Task.(importCall); ok {
			call.records = in
			r.Task = call
		}
		err := r.Task.Run(ctx, s.agent, out)
		if err == nil {
			return nil
		}
		if serving.Err() != nil {
			err = errors.New("the agent stopped before the work was done")
		}
		return &control.RemoteError{Message: err.Error(), BadInput: IsBadInput(err)}
	})
	return nil
}
