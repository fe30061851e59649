package wire

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"time"
)

var errMalformed = errors.New("it is malformed")

// Reader decodes values in turn. After the first error every method returns a
// zero value, and Err says what went wrong. Only Bytes and Rest refer to the
// data that it was given, so other results outlive a transaction.
type Reader struct {
	data []byte
	at   int
	text string // one copy of data, which all strings share
	err  error
}

// NewReader reads plain data.
func NewReader(data []byte) Reader { return Reader{data: data} }

// Err returns the first error.
func (r *Reader) Err() error { return r.err }

// More reports whether anything is left to read.
func (r *Reader) More() bool { return r.at < len(r.data) }

// Fail stops the reading, for a caller that has found a value to be wrong.
func (r *Reader) Fail(err error) {
	r.at = len(r.data)
	if r.err == nil {
		r.err = err
	}
}

var zeros [16]byte

// fixed returns the next n bytes, for n up to 16.
func (r *Reader) fixed(n int) []byte {
	if n > len(r.data)-r.at {
		r.Fail(errMalformed)
		return zeros[:n]
	}
	r.at += n
	return r.data[r.at-n:]
}

// Byte reads one byte.
func (r *Reader) Byte() byte {
	if r.at < len(r.data) {
		r.at++
		return r.data[r.at-1]
	}
	r.Fail(errMalformed)
	return 0
}

// Bool reads what [AppendBool] wrote.
func (r *Reader) Bool() bool { return r.Byte() != 0 }

// Uint32 reads what [AppendUint32] wrote.
func (r *Reader) Uint32() uint32 { return binary.BigEndian.Uint32(r.fixed(4)) }

// Int reads what [AppendInt] wrote.
func (r *Reader) Int() int {
	n, size := binary.Varint(r.data[r.at:])
	if size <= 0 {
		r.Fail(errMalformed)
		return 0
	}
	r.at += size
	return int(n)
}

// Len reads the length of a list, which cannot exceed the bytes that are left.
func (r *Reader) Len() int {
	n := r.Int()
	if n < 0 || n > len(r.data)-r.at {
		r.Fail(errMalformed)
		return 0
	}
	return n
}

// Text reads what [AppendString] wrote.
func (r *Reader) Text() string {
	n := r.Len()
	if n == 0 {
		return ""
	}
	if r.text == "" {
		r.text = string(r.data)
	}
	r.at += n
	return r.text[r.at-n : r.at]
}

// Bytes is [Reader.Text] without the copy.
func (r *Reader) Bytes() []byte {
	n := r.Len()
	r.at += n
	return r.data[r.at-n : r.at]
}

// Rest returns what is left, without a copy.
func (r *Reader) Rest() []byte {
	rest := r.data[r.at:]
	r.at = len(r.data)
	return rest
}

// Addr reads what [AppendAddr] wrote.
func (r *Reader) Addr() netip.Addr {
	switch r.Byte() {
	case 0:
	case 4:
		return netip.AddrFrom4([4]byte(r.fixed(4)))
	case 16:
		return netip.AddrFrom16([16]byte(r.fixed(16)))
	default:
		r.Fail(errMalformed)
	}
	return netip.Addr{}
}

// Addrs reads what [AppendAddrs] wrote.
func (r *Reader) Addrs() (addrs []netip.Addr) {
	for range r.Len() {
		addrs = append(addrs, r.Addr())
	}
	return addrs
}

// ReadList reads what [AppendList] wrote. Each item must take at least one byte.
func ReadList[T any](r *Reader, readItem func(*Reader) T) []T {
	n := r.Len()
	if n == 0 {
		return nil
	}
	items := make([]T, 0, min(n, 64)) // the length may be a lie
	for len(items) < n && r.err == nil {
		items = append(items, readItem(r))
	}
	return items
}

// Time reads what [AppendTime] wrote.
func (r *Reader) Time() time.Time {
	seconds := r.Uint32()
	if seconds == 0 {
		return time.Time{}
	}
	return time.Unix(int64(seconds), 0).UTC()
}
