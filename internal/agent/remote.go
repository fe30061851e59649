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

// request is a call on the control socket.
type request struct{ Task Task }

// update is an item in the output of a remote import or sweep: progress, and at last the result.
type update[Result any] struct {
	Progress *progress.Reading
	Result   Result
}

// remote is a database that another process serves.
type remote struct{ database string }

func (r remote) probe() error {
	conn, err := control.Dial(r.database)
	if err != nil {
		return err
	}
	return conn.Close()
}

func (r remote) call(ctx context.Context, task Task, upload func(io.Writer) error, out io.Writer) error {
	conn, err := control.Dial(r.database)
	if err != nil {
		return err
	}
	return control.Call(ctx, conn, request{task}, upload, out)
}

func (r remote) Do(ctx context.Context, task Task, out io.Writer) error {
	return r.call(ctx, task, nil, out)
}

func (r remote) Import(ctx context.Context, feed Feed, options ImportOptions) (report.Import, error) {
	return follow[report.Import](ctx, r, importCall{Options: options}, feed.upload, nil)
}

func (r remote) Sweep(ctx context.Context, options SweepOptions, observe func(progress.Reading)) (registry.SweepSummary, error) {
	return follow[registry.SweepSummary](ctx, r, sweepCall{options}, nil, observe)
}

func (remote) Close() error { return nil }

// follow makes a call whose output is updates.
func follow[Result any](ctx context.Context, r remote, task Task, upload func(io.Writer) error, observe func(progress.Reading)) (Result, error) {
	updates, out := io.Pipe()
	defer updates.Close()
	go func() { out.CloseWithError(r.call(ctx, task, upload, out)) }()

	var result Result
	for decoder := gob.NewDecoder(updates); ; {
		var u update[Result]
		switch err := decoder.Decode(&u); {
		case err == io.EOF: //nolint:errorlint // a wrapped EOF is a source's failure, not the end of the call
			return result, nil
		case err != nil:
			return result, err
		case u.Progress != nil:
			observe(*u.Progress)
		default:
			result = u.Result
		}
	}
}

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

func startControl(a *Agent) (Service, error) {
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
