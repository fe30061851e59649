// Package wire holds the primitives of the database's binary records.
package wire

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"net/netip"
	"time"
)

const checksumSize = 4

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(key, value []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, value)
}

// Seal appends a checksum of the key and the value. bbolt keeps none of its own
// over data, and one flipped bit must not turn a healthy domain lame.
func Seal(key, value []byte) []byte { return AppendUint32(value, checksum(key, value)) }

// Unseal checks and strips what [Seal] appended.
func Unseal(key, sealed []byte) ([]byte, error) {
	end := len(sealed) - checksumSize
	if end < 0 || binary.BigEndian.Uint32(sealed[end:]) != checksum(key, sealed[:end]) {
		return nil, errors.New("its checksum is wrong")
	}
	return sealed[:end], nil
}

// AppendUint32 appends four bytes that sort as the number does.
func AppendUint32(b []byte, n uint32) []byte { return binary.BigEndian.AppendUint32(b, n) }

// AppendInt appends a number in as few bytes as it needs.
func AppendInt(b []byte, n int) []byte { return binary.AppendVarint(b, int64(n)) }

// AppendString appends text after its length.
func AppendString[S ~string](b []byte, text S) []byte {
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
