package message

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/klauspost/compress/s2"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// Version changes only if a field is removed, moved or given another meaning. An
// agent works only with workers of its own version.
const Version = 2

const (
	// MaxSize is the payload that a NATS server must accept: a full message, and
	// then a domain with as many name servers and addresses as can be.
	MaxSize = 512 << 10

	fullSize       = 192 << 10 // no record is added to a message this long
	maxDecodedSize = 4 << 20
)

// compress returns a message: one byte of version, and the records as an S2 block.
func compress(records []byte) []byte {
	data := make([]byte, 1+s2.MaxEncodedLen(len(records)))
	data[0] = Version
	return slices.Clone(data[:1+len(s2.Encode(data[1:], records))])
}

func decompress(data []byte) (records []byte, _ error) {
	if len(data) == 0 {
		return nil, errors.New("it is empty")
	}
	if data[0] != Version {
		return nil, fmt.Errorf("it is of version %d, and this program reads %d", data[0], Version)
	}
	if size, err := s2.DecodedLen(data[1:]); err == nil && size > maxDecodedSize {
		return nil, fmt.Errorf("it would unpack to more than %d bytes", maxDecodedSize)
	}
	return s2.Decode(nil, data[1:])
}

// appendRecord appends a value's fields after their length.
func appendRecord[T any](b []byte, value *T, appendFields func([]byte, *T) []byte) []byte {
	start := len(b)
	b = appendFields(b, value)
	var length [10]byte
	return slices.Insert(b, start, wire.AppendInt(length[:0], len(b)-start)...)
}

// readRecord confines readFields to one record, and skips the fields that it leaves.
func readRecord[T any](r *wire.Reader, readFields func(*wire.Reader) T) (value T) {
	length := r.Len()
	if r.Err() != nil {
		return value
	}
	rest := r.Rest()
	*r = wire.NewReader(rest[:length])
	value = readFields(r)
	if r.Err() == nil {
		*r = wire.NewReader(rest[length:])
	}
	return value
}

func appendRecords[T any](b []byte, values []T, appendFields func([]byte, *T) []byte) []byte {
	return wire.AppendList(b, values, func(b []byte, value *T) []byte { return appendRecord(b, value, appendFields) })
}

func readRecords[T any](r *wire.Reader, readFields func(*wire.Reader) T) []T {
	return wire.ReadList(r, func(r *wire.Reader) T { return readRecord(r, readFields) })
}

// appendUntilFull ends a message with as many records as fit, and returns their number.
func appendUntilFull[T any](b []byte, values []T, appendFields func([]byte, *T) []byte) (_ []byte, n int) {
	for ; n < len(values) && len(b) < fullSize; n++ {
		b = appendRecord(b, &values[n], appendFields)
	}
	return b, n
}

// readUntilEnd adds to values the records that [appendUntilFull] wrote.
func readUntilEnd[T any](r *wire.Reader, values []T, readFields func(*wire.Reader) T) []T {
	for r.More() {
		values = append(values, readRecord(r, readFields))
	}
	return values
}

func readName(r *wire.Reader) registry.Name { return checkName(r, r.Text()) }

func checkName(r *wire.Reader, text string) registry.Name {
	name, err := registry.ParseName(text)
	if err != nil || string(name) != text {
		r.Fail(fmt.Errorf("%.300q is not a name in canonical form", text))
	}
	return name
}

func readAddress(r *wire.Reader) netip.Addr {
	address := r.Addr()
	if !address.IsValid() {
		r.Fail(errors.New("it lacks an address"))
	}
	return address
}
