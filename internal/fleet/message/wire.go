package message

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"net/netip"

	"github.com/klauspost/compress/s2"

	"github.com/lamewatch/lamewatch/registry"
)

// Version changes with any message's layout or meaning, and with any new code or
// kind of finding. An agent works only with workers of its own version.
const Version = 1

const (
	// MaxSize is the payload that a NATS server must accept: a full message, and
	// then a domain with as many name servers and addresses as can be.
	MaxSize = 512 << 10

	fullSize       = 192 << 10 // no item is added to a block this long
	maxDecodedSize = 4 << 20
)

// seal appends items to the block until it is full, and returns the message and
// how many items it holds.
func seal[T any](block []byte, items []T, appendItem func([]byte, *T) []byte) (data []byte, n int) {
	for ; n < len(items) && len(block) < fullSize; n++ {
		block = appendItem(block, &items[n])
	}
	data = make([]byte, 1+s2.MaxEncodedLen(len(block)))
	data[0] = Version
	return append([]byte(nil), data[:1+len(s2.Encode(data[1:], block))]...), n
}

func appendNumber[T ~int | ~int64 | ~uint16 | ~uint32 | ~uint64](b []byte, n T) []byte {
	return binary.AppendUvarint(b, uint64(n))
}

func appendText[T ~string](b []byte, text T) []byte {
	return append(appendNumber(b, len(text)), text...)
}

func appendBool(b []byte, value bool) []byte {
	if value {
		return append(b, 1)
	}
	return append(b, 0)
}

func appendAddress(b []byte, address *netip.Addr) []byte {
	b, _ = address.WithZone("").AppendBinary(append(b, byte(address.BitLen()/8))) // it never fails
	return b
}

func appendList[T any](b []byte, items []T, appendItem func([]byte, *T) []byte) []byte {
	b = appendNumber(b, len(items))
	for i := range items {
		b = appendItem(b, &items[i])
	}
	return b
}

// reader keeps its first error, and from then on reads zeros.
type reader struct {
	rest []byte
	err  error
}

var errCutOff = errors.New("it is cut off")

func open(data []byte) *reader {
	if len(data) == 0 {
		return &reader{err: errCutOff}
	}
	if data[0] != Version {
		return &reader{err: fmt.Errorf("it is of version %d, and this program speaks %d", data[0], Version)}
	}
	if size, err := s2.DecodedLen(data[1:]); err == nil && size > maxDecodedSize {
		return &reader{err: fmt.Errorf("it would unpack to more than %d bytes", maxDecodedSize)}
	}
	block, err := s2.Decode(nil, data[1:])
	if err != nil {
		return &reader{err: err}
	}
	return &reader{rest: block}
}

func (r *reader) fail(err error) {
	r.rest = nil
	if r.err == nil {
		r.err = err
	}
}

func (r *reader) number(most uint64) uint64 {
	n, width := binary.Uvarint(r.rest)
	switch {
	case width <= 0:
		r.fail(errCutOff)
	case n > most:
		r.fail(fmt.Errorf("it has the number %d where the most is %d", n, most))
	default:
		r.rest = r.rest[width:]
		return n
	}
	return 0
}

func (r *reader) byte() byte {
	if len(r.rest) == 0 {
		r.fail(errCutOff)
		return 0
	}
	b := r.rest[0]
	r.rest = r.rest[1:]
	return b
}

func (r *reader) bool() bool { return r.number(1) == 1 }

// length reads how many items follow, each of which takes at least a byte.
func (r *reader) length() int {
	n := int(r.number(math.MaxInt32))
	if n > len(r.rest) {
		r.fail(errCutOff)
		return 0
	}
	return n
}

func (r *reader) bytes() (b []byte) {
	n := r.length()
	b, r.rest = r.rest[:n], r.rest[n:]
	return b
}

func (r *reader) name() registry.Name { return r.checkName(string(r.bytes())) }

func (r *reader) checkName(text string) registry.Name {
	name, err := registry.ParseName(text)
	if err != nil || string(name) != text {
		r.fail(fmt.Errorf("%.300q is not a name in canonical form", text))
	}
	return name
}

// optionalAddress reads an address, or the zero Addr.
func (r *reader) optionalAddress() netip.Addr {
	octets := r.bytes()
	address, ok := netip.AddrFromSlice(octets)
	if !ok && len(octets) > 0 {
		r.fail(fmt.Errorf("it has an address of %d octets", len(octets)))
	}
	return address
}

func (r *reader) address() netip.Addr {
	address := r.optionalAddress()
	if !address.IsValid() {
		r.fail(errors.New("it lacks an address"))
	}
	return address
}

func readList[T any](r *reader, readItem func(*reader) T) []T {
	n := r.length()
	if n == 0 {
		return nil
	}
	items := make([]T, 0, min(n, 64))
	for len(items) < n && r.err == nil {
		items = append(items, readItem(r))
	}
	return items
}

// readRest reads the items that [seal] added, of which there are about so many.
func readRest[T any](r *reader, itemSize int, readItem func(*reader) T) []T {
	if len(r.rest) == 0 {
		return nil
	}
	items := make([]T, 0, len(r.rest)/itemSize)
	for len(r.rest) > 0 {
		items = append(items, readItem(r))
	}
	return items
}
