package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
)

// spool lets a stream be read again, by keeping what has been read of it in a
// temporary file. It reads no further than it is asked to.
type spool struct {
	stream io.Closer
	pipe   *io.PipeReader
	stop   func() bool
	kept   *os.File
	size   int64
}

func newSpool(ctx context.Context, stream io.ReadCloser, dir string) (*spool, error) {
	kept, err := os.CreateTemp(dir, ".lamewatch-input-*")
	if err == nil {
		err = os.Remove(kept.Name()) // so that not even a kill leaves it behind
	}
	if err != nil {
		return nil, spoolFailure(err)
	}
	// A read of standard input cannot be interrupted, but a read of this pipe can.
	pipe, feed := io.Pipe()
	go func() {
		_, err := io.Copy(feed, stream)
		feed.CloseWithError(err)
	}()
	stop := context.AfterFunc(ctx, func() { feed.CloseWithError(&HaltError{ctx.Err()}) })
	return &spool{stream: stream, pipe: pipe, stop: stop, kept: kept}, nil
}

func spoolFailure(err error) error {
	return &HaltError{fmt.Errorf("keeping the input in a temporary file: %w", err)}
}

// ReadAt serves readers that start at 0 and leave no gaps.
func (s *spool) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < s.size {
		n, err = s.kept.ReadAt(p[:min(int64(len(p)), s.size-offset)], offset)
		if err != nil {
			return 0, spoolFailure(err)
		}
	}
	old := n
	for n < len(p) && err == nil {
		var more int
		more, err = s.pipe.Read(p[n:])
		n += more
	}
	if _, err := s.kept.Write(p[old:n]); err != nil {
		return 0, spoolFailure(err)
	}
	s.size += int64(n - old)
	return n, err
}

func (s *spool) Close() error {
	s.stop()
	return errors.Join(s.pipe.Close(), s.stream.Close(), s.kept.Close())
}
