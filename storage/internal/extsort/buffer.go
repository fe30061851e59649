package extsort

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
)

const (
	headerSize = 8 // the lengths of key and value, before each pair
	entrySize  = 16
)

// buffer holds pairs without a pointer to any, so the garbage collector has nothing to scan.
type buffer struct {
	data    []byte
	entries []entry
}

type entry struct {
	prefix     uint64
	start, end uint32
}

// prefixOf returns the start of a key as a number, which settles most comparisons.
func prefixOf(key []byte) uint64 {
	if len(key) >= 8 {
		return binary.BigEndian.Uint64(key)
	}
	var padded [8]byte
	copy(padded[:], key)
	return binary.BigEndian.Uint64(padded[:])
}

func lengths(header []byte) (key, value int) {
	return int(binary.LittleEndian.Uint32(header)), int(binary.LittleEndian.Uint32(header[4:]))
}

func (b *buffer) add(key, value []byte) {
	start := len(b.data)
	b.data = grow(b.data, headerSize+len(key)+len(value))
	b.data = binary.LittleEndian.AppendUint32(b.data, uint32(len(key)))
	b.data = binary.LittleEndian.AppendUint32(b.data, uint32(len(value)))
	b.data = append(append(b.data, key...), value...)
	b.entries = append(grow(b.entries, 1), entry{prefixOf(key), uint32(start), uint32(len(b.data))})
}

// grow doubles, where append would add a quarter and copy five times as much.
func grow[T any](s []T, n int) []T {
	if cap(s)-len(s) >= n {
		return s
	}
	return slices.Grow(s, max(n, len(s)))
}

func (b *buffer) pair(e entry) (key, value []byte) {
	size, _ := lengths(b.data[e.start:])
	pair := b.data[e.start+headerSize : e.end]
	return pair[:size], pair[size:]
}

func (b *buffer) size() int { return len(b.data) + entrySize*len(b.entries) }

func (b *buffer) reset() { b.data, b.entries = b.data[:0], b.entries[:0] }

func (b *buffer) sort() {
	slices.SortFunc(b.entries, func(x, y entry) int {
		if x.prefix != y.prefix {
			return cmp.Compare(x.prefix, y.prefix)
		}
		xKey, _ := b.pair(x)
		yKey, _ := b.pair(y)
		return cmp.Or(bytes.Compare(xKey, yKey), cmp.Compare(x.start, y.start))
	})
}
