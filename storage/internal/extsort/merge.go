package extsort

import (
	"bufio"
	"bytes"
	"cmp"
	"container/heap"
	"errors"
	"fmt"
	"io"
	"slices"
)

// run is a sorted stretch of pairs. It ends with io.EOF.
type run interface {
	next() (key, value []byte, err error)
}

type memoryRun struct {
	*buffer
	at int
}

func (r *memoryRun) next() (key, value []byte, err error) {
	if r.at == len(r.entries) {
		return nil, nil, io.EOF
	}
	key, value = r.pair(r.entries[r.at])
	r.at++
	return key, value, nil
}

type fileRun struct {
	in   *bufio.Reader
	pair []byte
}

func (r *fileRun) next() (key, value []byte, err error) {
	header, err := r.in.Peek(headerSize)
	if err != nil {
		return nil, nil, err
	}
	keySize, valueSize := lengths(header)
	size := headerSize + keySize + valueSize
	r.pair = slices.Grow(r.pair[:0], size)[:size]
	_, err = io.ReadFull(r.in, r.pair)
	return r.pair[headerSize:][:keySize], r.pair[headerSize+keySize:], err
}

// head is the smallest pair that a run has left.
type head struct {
	prefix     uint64
	key, value []byte
	age        int
	run        run
}

type heads []*head

func (h heads) Len() int      { return len(h) }
func (h heads) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *heads) Push(any)     { panic("runs are only ever taken out") }

func (h *heads) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

func (h heads) Less(i, j int) bool {
	x, y := h[i], h[j]
	if x.prefix != y.prefix {
		return x.prefix < y.prefix
	}
	return cmp.Or(bytes.Compare(x.key, y.key), x.age-y.age) < 0
}

// Iterator walks sorted pairs. The zero Iterator has none.
type Iterator struct {
	heads heads
	err   error
}

func merge(runs []run) *Iterator {
	it := new(Iterator)
	for age, run := range runs {
		if h := (&head{age: age, run: run}); it.advance(h) {
			it.heads = append(it.heads, h)
		}
	}
	heap.Init(&it.heads)
	return it
}

func (it *Iterator) advance(h *head) bool {
	var err error
	h.key, h.value, err = h.run.next()
	if err != nil {
		if !errors.Is(err, io.EOF) {
			it.err = fmt.Errorf("read temporary file: %w", err)
		}
		return false
	}
	h.prefix = prefixOf(h.key)
	return true
}

// Valid reports whether the iterator is at a pair. If not, see Err.
func (it *Iterator) Valid() bool { return len(it.heads) > 0 && it.err == nil }

// At reports whether the iterator is at a pair with this key.
func (it *Iterator) At(key []byte) bool { return it.Valid() && bytes.Equal(it.Key(), key) }

// Key returns the pair's key, which is valid until Next.
func (it *Iterator) Key() []byte { return it.heads[0].key }

// Value returns the pair's value, which is valid until Next.
func (it *Iterator) Value() []byte { return it.heads[0].value }

// Next moves to the following pair.
func (it *Iterator) Next() {
	if !it.advance(it.heads[0]) {
		heap.Pop(&it.heads)
	} else if len(it.heads) > 1 {
		heap.Fix(&it.heads, 0)
	}
}

// Err returns the failure that ended the pairs early, if any.
func (it *Iterator) Err() error { return it.err }
