// Package beep carries IRIS over BEEP (RFC 3983): the core of RFC 3080 with its
// TLS and SASL profiles, on TCP with the flow control of RFC 3081.
package beep

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// keyword is the first word of a frame, and gives its type.
type keyword string

const (
	msgFrame keyword = "MSG"
	rpyFrame keyword = "RPY"
	errFrame keyword = "ERR"
	ansFrame keyword = "ANS"
	nulFrame keyword = "NUL"
	seqFrame keyword = "SEQ"
)

const (
	trailer   = "END\r\n"
	maxHeader = len("ANS 2147483647 2147483647 . 4294967295 2147483647 4294967295\r\n")
)

// errPoorlyFormed ends a session without a reply (RFC 3080 section 2.2.1.1).
var errPoorlyFormed = errors.New("poorly formed BEEP frame")

func poorlyFormed(format string, args ...any) error {
	return fmt.Errorf("%w: "+format, append([]any{errPoorlyFormed}, args...)...)
}

// header is the first line of a frame.
type header struct {
	kind     keyword
	channel  uint32
	number   uint32 // of the message
	more     bool
	sequence uint32 // in SEQ, the next octet expected
	size     uint32 // in SEQ, the window
}

func readHeader(r *bufio.Reader) (header, error) {
	line := make([]byte, 0, maxHeader)
	for len(line) < maxHeader {
		c, err := r.ReadByte()
		if err != nil {
			return header{}, err
		}
		line = append(line, c)
		if c == '\n' {
			return parseHeader(string(line))
		}
	}
	return header{}, poorlyFormed("the header does not end")
}

func parseHeader(line string) (header, error) {
	text, valid := strings.CutSuffix(line, "\r\n")
	fields := strings.Split(text, " ")
	number := func(index int, highest uint64) uint32 {
		value, err := strconv.ParseUint(fields[index], 10, 32)
		valid = valid && err == nil && value <= highest
		return uint32(value)
	}
	h := header{kind: keyword(fields[0])}
	switch {
	case h.kind == seqFrame && len(fields) == 4:
		h.channel, h.sequence, h.size = number(1, math.MaxInt32), number(2, math.MaxUint32), number(3, math.MaxInt32)
	case h.kind == ansFrame && len(fields) == 7:
		number(6, math.MaxUint32)
		fallthrough
	case (h.kind == msgFrame || h.kind == rpyFrame || h.kind == errFrame || h.kind == nulFrame) && len(fields) == 6:
		h.channel, h.number, h.more = number(1, math.MaxInt32), number(2, math.MaxInt32), fields[3] == "*"
		h.sequence, h.size = number(4, math.MaxUint32), number(5, math.MaxInt32)
		valid = valid && (h.more || fields[3] == ".")
	default:
		valid = false
	}
	if !valid {
		return header{}, poorlyFormed("the header is %q", line)
	}
	return h, nil
}

// readPayload copies a data frame's payload to w, and checks its trailer.
func readPayload(w io.Writer, r *bufio.Reader, h header) error {
	if _, err := io.CopyN(w, r, int64(h.size)); err != nil {
		return err
	}
	var end [len(trailer)]byte
	if _, err := io.ReadFull(r, end[:]); err != nil {
		return err
	}
	if string(end[:]) != trailer {
		return poorlyFormed("the payload is not followed by END")
	}
	return nil
}

// writeFrame flushes each frame, so that it usually gets a TCP segment of its own.
// Wireshark misses a frame that shares one. The writer keeps any error for its next Flush.
func writeFrame(w *bufio.Writer, h header, payload []byte) {
	defer w.Flush()
	if h.kind == seqFrame {
		fmt.Fprintf(w, "SEQ %d %d %d\r\n", h.channel, h.sequence, h.size)
		return
	}
	more := '.'
	if h.more {
		more = '*'
	}
	fmt.Fprintf(w, "%s %d %d %c %d %d\r\n%s%s", h.kind, h.channel, h.number, more, h.sequence, len(payload), payload, trailer)
}
