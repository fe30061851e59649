// Package wire is the binary encoding of database records and of the messages
// between an agent and its workers. Stored data depends on it: add to it, but
// never change how a value is written.
package wire

import (
	"encoding/binary"
	"math"
	"net/netip"
	"time"
)

// AppendUint32 appends four bytes that sort as the number does.
func AppendUint32(b []byte, n uint32) []byte { return binary.BigEndian.AppendUint32(b, n) }

// AppendInt appends a number in as few bytes as it needs.
func AppendInt(b []byte, n int) []byte { return binary.AppendVarint(b, int64(n)) }

// AppendString appends text after its length.
func AppendString[S ~string | ~[]byte](b []byte, text S) []byte {
	return append(AppendInt(b, len(text)), text...)
}

// AppendBool appends one byte.
func AppendBool(b []byte, set bool) []byte { return append(b, Flag(set, 1)) }

// AppendAddr appends an address, which may be the zero one, after its length.
func AppendAddr(b []byte, addr netip.Addr) []byte {
	switch {
	case addr.Is4():
		octets := addr.As4()
		return append(append(b, 4), octets[:]...)
	case addr.Is6():
		octets := addr.As16()
		return append(append(b, 16), octets[:]...)
	}
	return append(b, 0)
}

// AppendAddrs appends a list of addresses.
func AppendAddrs(b []byte, addrs []netip.Addr) []byte {
	b = AppendInt(b, len(addrs))
	for _, addr := range addrs {
		b = AppendAddr(b, addr)
	}
	return b
}

// AppendList appends the length of a list, and then its items.
func AppendList[T any](b []byte, items []T, appendItem func([]byte, *T) []byte) []byte {
	b = AppendInt(b, len(items))
	for i := range items {
		b = appendItem(b, &items[i])
	}
	return b
}

// AppendTime appends a time's [Seconds].
func AppendTime(b []byte, t time.Time) []byte { return AppendUint32(b, Seconds(t)) }

// Seconds returns a time as it is stored: in Unix seconds, which last until
// 2106, and 0 for the zero time.
func Seconds(t time.Time) uint32 { return uint32(min(max(t.Unix(), 0), math.MaxUint32)) }

// Flag returns bit if set is true, and otherwise 0.
func Flag(set bool, bit byte) byte {
	if set {
		return bit
	}
	return 0
}
