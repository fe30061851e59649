package input

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
)

// MaxLine is the most bytes in a line, and in a record that spans lines.
const MaxLine = 1 << 20

// ErrTooLong is the error for a line or record beyond [MaxLine].
var ErrTooLong = fmt.Errorf("a line or record is longer than the limit of %d bytes", MaxLine)

// Lines reads decoded text line by line.
type Lines struct {
	Position       // the current line, without its line end
	NoLineEnd bool // the current line is the last and has no line end

	in  *bufio.Reader
	err error
}

// NewLines returns the lines of text, which comes from the named file.
func NewLines(file string, text io.Reader) *Lines {
	return &Lines{Position: Position{File: file}, in: bufio.NewReaderSize(text, 64<<10)}
}

// Pasting and joining files leaves no-break spaces and byte-order marks in mid-text.
var invisibles = strings.NewReplacer("\u00a0", " ", "\ufeff", "")

// Next moves to the next line. When it returns false, see Err.
func (l *Lines) Next() bool {
	if l.err != nil {
		return false
	}
	line, err := l.read()
	l.Line++
	l.err = err
	switch {
	case len(line) > MaxLine+1:
		l.Text = string(line)
		l.err = l.WrapError(ErrTooLong)
		return false
	case err == nil:
		line = line[:len(line)-1]
	case errors.Is(err, io.EOF):
		line = bytes.TrimSuffix(line, []byte{0x1a}) // DOS's end-of-file mark
		l.NoLineEnd = len(line) > 0
		if !l.NoLineEnd {
			return false
		}
	default:
		l.err = fmt.Errorf("%s: %w", l.File, err)
		return false
	}
	l.Text = string(line)
	if bytes.IndexByte(line, "\u00a0"[0]) >= 0 || bytes.IndexByte(line, "\ufeff"[0]) >= 0 {
		l.Text = invisibles.Replace(l.Text)
	}
	return true
}

// read returns a line with its end, or more than MaxLine bytes of it.
func (l *Lines) read() ([]byte, error) {
	line, err := l.in.ReadSlice('\n')
	var long []byte
	for errors.Is(err, bufio.ErrBufferFull) && len(long) <= MaxLine {
		long = append(long, line...)
		line, err = l.in.ReadSlice('\n')
	}
	if long != nil {
		line = append(long, line...)
	}
	return line, err
}

// Err returns what kept Next from reaching the end of the text, if anything.
func (l *Lines) Err() error {
	if errors.Is(l.err, io.EOF) {
		return nil
	}
	return l.err
}
