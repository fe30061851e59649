package agent

import (
	"context"
	"errors"
	"io"

	"github.com/lamewatch/lamewatch/internal/control"
)

// controlService answers the commands of other processes.
type controlService struct {
	*control.Listener
	daemon *Daemon
}

func startControl(d *Daemon) (service, error) {
	listener, err := control.Listen(string(d.Config().DB))
	if err != nil {
		return nil, err
	}
	return controlService{listener, d}, nil
}

func (s controlService) Run(serving context.Context) error {
	control.Serve(serving, s.Listener, func(ctx context.Context, r request, in io.Reader, out io.Writer) *control.RemoteError {
		err := r.Call.answer(ctx, s.daemon, in, out)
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
