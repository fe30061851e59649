// Package textfile turns text, however it was saved, into UTF-8 with \n line ends
// and no byte-order mark.
//
// The encoding is the first of: what a byte-order mark says, what the caller
// says, UTF-16 if every other byte is zero, what an XML declaration says, and
// UTF-8. Bytes that are not UTF-8 are read as Windows-1252 if that makes Western
// European text of them, and are never guessed at otherwise.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"unicode/utf8"
)

// ErrUnknownEncoding is returned for bytes that are in none of the encodings
// that can be told from the text itself.
var ErrUnknownEncoding = errors.New("the text is not in UTF-8, UTF-16 or Windows-1252")

// Options says how to decode. The zero value detects everything.
type Options struct {
	// Encoding is a name such as "windows-1251" or "shift_jis".
	Encoding string

	// Lenient gives U+FFFD instead of ErrUnknownEncoding, for callers that can
	// tell whether the spot matters.
	Lenient bool
}

const chunkSize = 64 << 10

// Reader decodes a stream of any length in fixed memory.
type Reader struct {
	in      *bufio.Reader
	lenient bool

	buffer  []byte
	ready   []byte // decoded and not yet read
	err     error  // follows ready
	lines   int    // line ends decoded so far
	afterCR bool
	guessed bool
}

// NewReader returns a Reader of r's text. It reads the first bytes at once.
func NewReader(r io.Reader, options Options) (*Reader, error) {
	decoded, err := transcode(bufio.NewReaderSize(&stickyReader{r: r}, chunkSize), options.Encoding)
	if err != nil {
		return nil, err
	}
	return &Reader{in: bufio.NewReaderSize(decoded, chunkSize), lenient: options.Lenient}, nil
}

// ReadFile returns the text of a small file.
func ReadFile(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	text, err := Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

// Decode returns the text in data.
func Decode(data []byte) ([]byte, error) {
	r, err := NewReader(bytes.NewReader(data), Options{})
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}

// Guessed reports whether any of the text so far was taken to be Windows-1252.
func (r *Reader) Guessed() bool { return r.guessed }

func (r *Reader) Read(p []byte) (int, error) {
	for len(r.ready) == 0 {
		if r.err != nil {
			return 0, r.err
		}
		r.decodeChunk()
	}
	n := copy(p, r.ready)
	r.ready = r.ready[n:]
	return n, nil
}

// decodeChunk fills r.ready with the next part of the text, and sets r.err at the end.
func (r *Reader) decodeChunk() {
	var chunk []byte
	chunk, r.err = r.in.Peek(chunkSize)
	if r.err == nil {
		chunk = chunk[:endOfWholeRuns(chunk)]
	}
	_, _ = r.in.Discard(len(chunk)) // cannot fail after Peek

	readable := true
	if !utf8.Valid(chunk) {
		chunk, readable = r.decodeInvalidUTF8(chunk)
	}
	r.buffer = r.appendWithLF(r.buffer[:0], chunk)
	r.ready = r.buffer
	r.lines += bytes.Count(r.ready, []byte{'\n'})
	if !readable {
		r.err = fmt.Errorf("line %d: %w", r.lines+1, ErrUnknownEncoding)
	}
}

// appendWithLF appends text with each CR and CR LF turned into LF.
func (r *Reader) appendWithLF(out, text []byte) []byte {
	for len(text) > 0 {
		if r.afterCR {
			text = bytes.TrimPrefix(text, []byte{'\n'})
		}
		var line []byte
		line, text, r.afterCR = bytes.Cut(text, []byte{'\r'})
		out = append(out, line...)
		if r.afterCR {
			out = append(out, '\n')
		}
	}
	return out
}

// stickyReader repeats its first error, which bufio.Reader would report once and forget.
type stickyReader struct {
	r   io.Reader
	err error
}

func (s *stickyReader) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.r.Read(p)
	}
	return n, s.err
}
