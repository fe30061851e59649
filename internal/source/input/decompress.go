package input

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

const (
	maxLayers = 3         // a download may compress a compressed file again
	maxWindow = 128 << 20 // the most that zstd itself accepts unasked; xz -9 needs half
)

// compression is a format of compressed files.
type compression struct {
	name  string
	magic *regexp.Regexp // matches the first bytes, written in hexadecimal
	open  func(io.Reader) (io.Reader, error)
}

var compressions = []compression{
	{"gzip", regexp.MustCompile(`^1f8b`), func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }},
	{"bzip2", regexp.MustCompile(`^425a683.(314159|177245)`), func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }},
	{"xz", regexp.MustCompile(`^fd377a585a00`), openXZ},
	// The second form is the skippable frame with which pzstd begins.
	{"zstd", regexp.MustCompile(`^(28b52ffd|5.2a4d18)`), func(r io.Reader) (io.Reader, error) {
		// With a concurrency of 1 the decoder starts no goroutine, and needs no Close.
		return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	}},
}

// Escrow deposits travel encrypted. A message begins with a session key's packet of
// version 3 (RFC 9580 section 5.1), whose length takes one byte or two.
var openPGP = regexp.MustCompile(`^(84..|85....|c1..|c1....)03`)

// decompress returns r without its layers of compression.
func decompress(r io.Reader) (io.Reader, error) {
	for range maxLayers + 1 {
		in := bufio.NewReaderSize(r, 64<<10)
		head, err := in.Peek(8)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		if openPGP.Match(fmt.Appendf(nil, "%x", head)) {
			return nil, errors.New("it is encrypted with OpenPGP: decrypt it first")
		}
		format, compressed := compressionOf(head)
		if !compressed {
			return in, nil
		}
		r, err = format.explained(format.open(in))
		if err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("it is compressed more than %d times", maxLayers)
}

func compressionOf(head []byte) (compression, bool) {
	for _, format := range compressions {
		if format.magic.Match(fmt.Appendf(nil, "%x", head)) {
			return format, true
		}
	}
	return compression{}, false
}

// explained takes the result of opening the format, and gives its errors plain words.
func (c compression) explained(plain io.Reader, err error) (io.Reader, error) {
	if err != nil {
		return nil, c.readError(err)
	}
	return readerFunc(func(p []byte) (int, error) {
		n, err := plain.Read(p)
		if err != nil && !errors.Is(err, io.EOF) {
			err = c.readError(err)
		}
		return n, err
	}), nil
}

func (c compression) readError(err error) error {
	var system *SystemError
	switch {
	case errors.As(err, &system):
		return system
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("its zstd data has a window beyond the limit of %d MiB: unpack it with zstd -d --long=31", maxWindow>>20)
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return fmt.Errorf("%w: its %s data stops early", ErrCutOff, c.name)
	}
	return fmt.Errorf("its %s data is damaged or cut off: %w", c.name, err)
}

// openXZ makes sure that the data ends in a stream footer. The library takes
// data that stops between two blocks for whole.
func openXZ(r io.Reader) (io.Reader, error) {
	const footerMagic = "YZ"
	var tail string // the last two bytes that are not padding
	plain, err := xz.NewReader(bufio.NewReader(readerFunc(func(p []byte) (int, error) {
		n, err := r.Read(p)
		data := bytes.TrimRight(p[:n], "\x00")
		tail += string(data[max(len(data)-len(footerMagic), 0):])
		tail = tail[max(len(tail)-len(footerMagic), 0):]
		return n, err
	})))
	return readerFunc(func(p []byte) (int, error) {
		n, err := plain.Read(p)
		if errors.Is(err, io.EOF) && tail != footerMagic {
			err = io.ErrUnexpectedEOF
		}
		return n, err
	}), err
}
