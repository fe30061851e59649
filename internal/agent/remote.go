package agent

import (
	"context"
	"encoding/gob"
	"io"

	"github.com/lamewatch/lamewatch/internal/control"
	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/registry"
)

// request wraps a call, since gob sends an interface only as a field.
type request struct{ Call call }

// update is an item in the output of a remote import or sweep: progress, and at last the result.
type update[Result any] struct {
	Progress *progress.Reading
	Result   Result
}

// remote is a database that another process serves.
type remote struct{ database string }

func (r remote) ping() error {
	conn, err := control.Dial(r.database)
	if err != nil {
		return err
	}
	return conn.Close()
}

func (r remote) send(ctx context.Context, c call, upload func(io.Writer) error, out io.Writer) error {
	conn, err := control.Dial(r.database)
	if err != nil {
		return err
	}
	return control.Call(ctx, conn, request{c}, upload, out)
}

func (r remote) Do(ctx context.Context, task Task, out io.Writer) error {
	return r.send(ctx, taskCall{task}, nil, out)
}

func (r remote) Import(ctx context.Context, records Records, options ImportOptions) (report.Import, error) {
	return sendForResult[report.Import](ctx, r, importCall{Options: options}, records.upload, nil)
}

func (r remote) Sweep(ctx context.Context, options SweepOptions, observe func(progress.Reading)) (registry.SweepSummary, error) {
	return sendForResult[registry.SweepSummary](ctx, r, sweepCall{options}, nil, observe)
}

func (remote) Close() error { return nil }

// sendForResult makes a call whose output is updates, and returns its result.
func sendForResult[Result any](ctx context.Context, r remote, c call, upload func(io.Writer) error, observe func(progress.Reading)) (Result, error) {
	updates, out := io.Pipe()
	defer updates.Close()
	go func() { out.CloseWithError(r.send(ctx, c, upload, out)) }()

	var result Result
	decoder := gob.NewDecoder(updates)
	for {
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
