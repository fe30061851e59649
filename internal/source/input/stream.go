package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
)

// streamCopy lets a stream be read again, by keeping what has been read of it in a
// temporary file. It reads no further than it is asked to.
type streamCopy struct {
	stream io.Closer
	pipe   *io.PipeReader
	stop   func() bool
	file   *os.File
	size   int64
}

func newStreamCopy(ctx context.Context, stream io.ReadCloser, dir string) (*streamCopy, error) {
	file, err := os.CreateTemp(dir, ".lamewatch-input-*")
	if err == nil {
		err = os.Remove(file.Name()) // so that not even a kill leaves it behind
	}
	if err != nil {
		return nil, tempFileError(err)
	}
	// A read of standard input cannot be interrupted, but a read of this pipe can.
	pipe, writer := io.Pipe()
	go func() {
		_, err := io.Copy(writer, stream)
		writer.CloseWithError(err)
	}()
	stop := context.AfterFunc(ctx, func() { writer.CloseWithError(&SystemError{ctx.Err()}) })
	return &streamCopy{stream: stream, pipe: pipe, stop: stop, file: file}, nil
}

func tempFileError(err error) error {
	return &SystemError{fmt.Errorf("keeping the input in a temporary file: %w", err)}
}

// ReadAt takes an offset outside what has been read so far for the end.
func (s *streamCopy) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < 0 || offset > s.size {
		return 0, io.EOF
	}
	if offset < s.size {
		n, err = s.file.ReadAt(p[:min(int64(len(p)), s.size-offset)], offset)
		if err != nil {
			return 0, tempFileError(err)
		}
	}
	old := n
	for n < len(p) && err == nil {
		var more int
		more, err = s.pipe.Read(p[n:])
		n += more
	}
	if _, err := s.file.Write(p[old:n]); err != nil {
		return 0, tempFileError(err)
	}
	s.size += int64(n - old)
	return n, err
}

func (s *streamCopy) Close() error {
	s.stop()
	return errors.Join(s.pipe.Close(), s.stream.Close(), s.file.Close())
}
