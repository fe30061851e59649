// Package spill keeps many first-in, first-out queues in one temporary file, so
// that waiting work takes no memory.
package spill

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
)

// Chunk is how many items are written, and given back, at a time.
const Chunk = 128

// File holds the chunks of any number of queues. The zero File is ready to use,
// and touches the disk only when a queue first outgrows one chunk.
type File struct {
	Dir string // empty for the system's temporary folder

	file   *os.File
	size   int64
	chunks int
}

// Queue is one queue of a [File]. The zero Queue is empty.
type Queue[T any] struct {
	written []Extent
	tail    []T
}

// Extent is where a chunk is in a [File].
type Extent struct{ offset, length int64 }

// Empty reports whether the queue holds nothing.
func (q *Queue[T]) Empty() bool { return len(q.written) == 0 && len(q.tail) == 0 }

// Push adds an item at the back.
func (q *Queue[T]) Push(f *File, item T) error {
	q.tail = append(q.tail, item)
	if len(q.tail) < Chunk {
		return nil
	}
	var encoded bytes.Buffer
	if err := gob.NewEncoder(&encoded).Encode(q.tail); err != nil {
		return fmt.Errorf("encode waiting work: %w", err)
	}
	where, err := f.Put(encoded.Bytes())
	if err != nil {
		return fmt.Errorf("write waiting work to disk: %w", err)
	}
	q.written, q.tail = append(q.written, where), nil
	return nil
}

// Pop removes up to [Chunk] items from the front.
func (q *Queue[T]) Pop(f *File) (items []T, err error) {
	if len(q.written) == 0 {
		items, q.tail = q.tail, nil
		return items, nil
	}
	chunk, err := f.Take(q.written[0])
	if err == nil {
		err = gob.NewDecoder(bytes.NewReader(chunk)).Decode(&items)
	}
	if err != nil {
		return nil, fmt.Errorf("read waiting work back: %w", err)
	}
	q.written = q.written[1:]
	return items, nil
}

// Take reads a chunk back, once. The space is used again when all chunks have been taken.
func (f *File) Take(where Extent) ([]byte, error) {
	chunk := make([]byte, where.length)
	if _, err := f.file.ReadAt(chunk, where.offset); err != nil {
		return nil, err
	}
	f.chunks--
	if f.chunks == 0 {
		f.size = 0
	}
	return chunk, nil
}

// Put writes a chunk, for a caller that bounds its chunks by bytes and so cannot use a [Queue].
func (f *File) Put(chunk []byte) (Extent, error) {
	if f.file == nil {
		file, err := os.CreateTemp(f.Dir, ".lamewatch-spill-")
		if err != nil {
			return Extent{}, err
		}
		// It is unlinked at once, so that no crash leaves it behind.
		if err := os.Remove(file.Name()); err != nil {
			return Extent{}, errors.Join(err, file.Close())
		}
		f.file = file
	}
	if _, err := f.file.WriteAt(chunk, f.size); err != nil {
		return Extent{}, err
	}
	where := Extent{f.size, int64(len(chunk))}
	f.size += where.length
	f.chunks++
	return where, nil
}

// Close frees the disk space.
func (f *File) Close() error {
	if f.file == nil {
		return nil
	}
	return f.file.Close()
}
