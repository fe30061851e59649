package control

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"net"
	"runtime/debug"
	"slices"
	"sync"
	"time"
)

const (
	largestFrame = 256 << 10

	// stopGrace is how long a stopping agent waits for a command to read the rest of its answer.
	stopGrace = 2 * time.Second
)

// frame is a piece of a stream. The last has End set, so that a lost connection
// is never taken for the end of the data. Any other build must be able to read a refusal,
// so its fields keep their names.
type frame struct {
	Data    []byte
	End     bool
	Failure *RemoteError
}

// RemoteError is an error that crosses the socket.
type RemoteError struct {
	Message  string
	BadInput bool
}

func (f *RemoteError) Error() string { return f.Message }

type frameWriter struct{ encoder *gob.Encoder }

func (w frameWriter) Write(data []byte) (int, error) {
	for piece := range slices.Chunk(data, largestFrame) {
		if err := w.encoder.Encode(frame{Data: piece}); err != nil {
			return 0, err
		}
	}
	return len(data), nil
}

// errCutOff means that the other end went away in mid-call.
var errCutOff = errors.New("the connection between the command and the agent was lost")

// copyFrames writes a stream to out, and returns the failure that it ends with.
func copyFrames(out io.Writer, decoder *gob.Decoder) error {
	for {
		var f frame
		if err := decoder.Decode(&f); err != nil {
			return errCutOff
		}
		switch {
		case f.Failure != nil:
			return f.Failure
		case f.End:
			return nil
		}
		if _, err := out.Write(f.Data); err != nil {
			return err
		}
	}
}

// Call makes one call on a connection from [Dial], and closes it. Upload, unless
// nil, writes the call's input; if it fails, so does the agent's read. Ending ctx
// ends the work in the agent.
func Call[Request any](ctx context.Context, conn net.Conn, request Request, upload func(io.Writer) error, out io.Writer) error {
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()

	uploadFailed := make(chan error, 1)
	go func() {
		if err := send(conn, request, upload); err != nil {
			uploadFailed <- err
			_ = conn.Close()
		}
	}()
	err := copyFrames(out, gob.NewDecoder(conn))
	switch {
	case !errors.Is(err, errCutOff):
		return err
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case len(uploadFailed) > 0:
		return <-uploadFailed
	}
	return err
}

// send returns only the command's own failures. If the agent has stopped reading,
// its answer says why.
func send[Request any](conn net.Conn, request Request, upload func(io.Writer) error) error {
	build, err := thisBuild()
	if err != nil {
		return err
	}
	watched := &watchedWriter{out: conn}
	encoder := gob.NewEncoder(watched)
	err = errors.Join(encoder.Encode(build), encoder.Encode(&request))
	if err == nil && upload != nil {
		err = upload(frameWriter{encoder})
	}
	if err == nil {
		err = encoder.Encode(frame{End: true})
	}
	if watched.failed {
		return nil
	}
	return err
}

type watchedWriter struct {
	out    io.Writer
	failed bool
}

func (w *watchedWriter) Write(data []byte) (int, error) {
	n, err := w.out.Write(data)
	w.failed = w.failed || err != nil
	return n, err
}

// Handler does the work of one call. Its context ends if the command goes away.
type Handler[Request any] func(ctx context.Context, request Request, in io.Reader, out io.Writer) *RemoteError

// Serve answers calls until ctx ends, and then waits for those in progress.
func Serve[Request any](ctx context.Context, l *Listener, handle Handler[Request]) {
	defer context.AfterFunc(ctx, func() { _ = l.socket.Close() })()
	var calls sync.WaitGroup
	defer calls.Wait()
	for {
		conn, err := l.socket.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			time.Sleep(100 * time.Millisecond) // out of descriptors, for now
		default:
			calls.Go(func() {
				defer conn.Close()
				defer context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now().Add(stopGrace)) })()
				encoder := gob.NewEncoder(conn)
				_ = encoder.Encode(frame{End: true, Failure: answer(ctx, l.build, gob.NewDecoder(conn), frameWriter{encoder}, handle)})
			})
		}
	}
}

func answer[Request any](ctx context.Context, own buildID, decoder *gob.Decoder, out io.Writer, handle Handler[Request]) (failure *RemoteError) {
	var build buildID
	var request Request
	if err := decoder.Decode(&build); err != nil || build != own || decoder.Decode(&request) != nil {
		return &RemoteError{Message: "the running agent is another build of lamewatch than this command: restart the agent, or use the same program as it does"}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	in, upload := io.Pipe()
	defer in.Close()
	go func() {
		defer cancel()
		upload.CloseWithError(copyFrames(upload, decoder))
		_ = decoder.Decode(new(frame)) // returns when the command hangs up
	}()
	defer func() {
		if cause := recover(); cause != nil {
			failure = &RemoteError{Message: fmt.Sprintf("panic in the agent: %v\n%s", cause, debug.Stack())}
		}
	}()
	return handle(ctx, request, in, out)
}
