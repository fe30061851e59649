package input

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"

	"github.com/lamewatch/lamewatch/internal/textfile"
)

// Settings apply to a source's file and to all that it includes.
type Settings struct {
	Encoding string
	TempDir  string
}

// File is a file or a stream that can be read any number of times, because what a
// source is, and which zone it holds, must be known before its first record is read.
type File struct {
	Name     string
	Size     int64                   // in bytes; 0 for a stream, unless it is known
	Progress func(done, total int64) // may be nil; total is Size

	ctx      context.Context // ends every read; a File lives for one import
	settings Settings
	content  interface {
		io.ReaderAt
		io.Closer
	}
	disk    *os.File    // nil for a stream
	opened  fs.FileInfo // disk, when it was opened
	decoder *textfile.Reader
}

// Open opens a file, a named pipe or a device.
func Open(ctx context.Context, path string, settings Settings) (*File, error) {
	if info, err := os.Stat(path); err == nil && info.Mode().Type() == fs.ModeNamedPipe {
		return OpenStream(ctx, path, openPipe(path), settings)
	}
	disk, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	return newFile(ctx, path, disk, settings)
}

// openPipe returns at once, although opening a named pipe waits for a writer and
// cannot be interrupted.
func openPipe(path string) io.ReadCloser {
	stream, writer := io.Pipe()
	go func() {
		pipe, err := os.Open(path)
		if err == nil {
			defer pipe.Close()
			_, err = io.Copy(writer, pipe)
		}
		writer.CloseWithError(err)
	}()
	return stream
}

func newFile(ctx context.Context, name string, disk *os.File, settings Settings) (*File, error) {
	info, err := disk.Stat()
	if err == nil && info.IsDir() {
		err = fmt.Errorf("%s is a folder, not a file", name)
	}
	if err != nil {
		return nil, errors.Join(err, disk.Close())
	}
	if !info.Mode().IsRegular() {
		return OpenStream(ctx, name, disk, settings)
	}
	return &File{Name: name, Size: info.Size(), ctx: ctx, settings: settings, content: disk, disk: disk, opened: info}, nil
}

// OpenStream makes a File of a stream, which it closes in the end.
func OpenStream(ctx context.Context, name string, stream io.ReadCloser, settings Settings) (*File, error) {
	content, err := newStreamCopy(ctx, stream, settings.TempDir)
	if err != nil {
		return nil, errors.Join(err, stream.Close())
	}
	return &File{Name: name, ctx: ctx, settings: settings, content: content}, nil
}

// Close releases the file. Nothing was written, so nothing can fail that matters.
func (f *File) Close() { _ = f.content.Close() }

// Preview returns the text from its start: decompressed, in UTF-8, with \n line
// ends, and with U+FFFD for bytes that could not be decoded.
func (f *File) Preview() (io.Reader, error) { return f.text(f.raw(), true) }

// Head returns the start of the text, in whole lines unless the first is very long.
func (f *File) Head() (string, error) {
	const size = 256 << 10
	text, err := f.Preview()
	if err != nil {
		return "", err
	}
	head, err := io.ReadAll(io.LimitReader(text, size))
	if err != nil {
		return "", fmt.Errorf("%s: %w", f.Name, err)
	}
	if end := bytes.LastIndexByte(head, '\n'); len(head) == size && end >= 0 {
		head = head[:end+1]
	}
	return string(head), nil
}

// Text is like Preview, but reading it counts as progress.
func (f *File) Text() (io.Reader, error) { return f.text(f.withProgress(), true) }

// StrictText is like Text, but fails at bytes that cannot be decoded.
func (f *File) StrictText() (io.Reader, error) { return f.text(f.withProgress(), false) }

func (f *File) withProgress() io.ReaderAt {
	var done int64
	raw := f.raw()
	return readerAtFunc(func(p []byte, offset int64) (int, error) {
		n, err := raw.ReadAt(p, offset)
		done += int64(n)
		if f.Size > 0 {
			done = min(done, f.Size) // parts of an archive are read twice
		}
		if f.Progress != nil && n > 0 {
			f.Progress(done, f.Size)
		}
		return n, err
	})
}

func (f *File) raw() io.ReaderAt {
	return readerAtFunc(func(p []byte, offset int64) (int, error) {
		if err := f.ctx.Err(); err != nil {
			return 0, &SystemError{err}
		}
		return f.content.ReadAt(p, offset)
	})
}

func fromStart(content io.ReaderAt) io.Reader { return io.NewSectionReader(content, 0, math.MaxInt64) }

func (f *File) text(raw io.ReaderAt, lenient bool) (io.Reader, error) {
	plain, err := f.unpack(raw)
	if err == nil {
		plain, err = decompress(plain)
	}
	if err == nil {
		f.decoder, err = textfile.NewReader(f.cancellable(plain), textfile.Options{Encoding: f.settings.Encoding, Lenient: lenient})
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name, err)
	}
	return f.decoder, nil
}

// unpack returns the data file of a ZIP archive, and any other file as it is.
func (f *File) unpack(raw io.ReaderAt) (_ io.Reader, err error) {
	if !isZip(f.content) {
		return fromStart(raw), nil
	}
	if f.disk == nil { // an archive's list of files is at its end
		f.Size, err = io.Copy(io.Discard, fromStart(f.raw()))
		if err != nil {
			return nil, err
		}
	}
	return unzip(raw, f.Size)
}

func (f *File) cancellable(r io.Reader) io.Reader {
	return readerFunc(func(p []byte) (int, error) {
		if err := f.ctx.Err(); err != nil {
			return 0, &SystemError{err}
		}
		return r.Read(p)
	})
}

// GuessedEncoding reports whether the last reading took some text for Windows-1252.
func (f *File) GuessedEncoding() bool { return f.decoder != nil && f.decoder.Guessed() }

// Digest returns a hash of the file's bytes. Call it after reading. It fails if the file
// was written to since it was opened, because what was read may then mix two versions.
func (f *File) Digest() ([]byte, error) {
	hash := sha256.New()
	if _, err := io.Copy(hash, fromStart(f.raw())); err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name, err)
	}
	if f.disk != nil {
		now, err := f.disk.Stat()
		if err != nil {
			return nil, err
		}
		if now.Size() != f.opened.Size() || !now.ModTime().Equal(f.opened.ModTime()) {
			return nil, fmt.Errorf("%s changed while it was read: write it under another name, then rename it", f.Name)
		}
	}
	return hash.Sum(nil), nil
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

type readerAtFunc func([]byte, int64) (int, error)

func (f readerAtFunc) ReadAt(p []byte, offset int64) (int, error) { return f(p, offset) }
