package dump

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
)

// A dump may be larger than memory, and its references may come in any order. So the items
// to join are split into partitions by a hash of their key, and joined one partition at a
// time.
const (
	partitions = 256
	chunkBytes = 16 << 10
)

// tempFile is a temporary file, made only if a dump is large enough to need it.
type tempFile struct {
	dir  string
	file *os.File
	size int64
}

// extent is a range of bytes in a [tempFile].
type extent struct {
	offset int64
	length int
}

func (f *tempFile) write(data []byte) (extent, error) {
	if f.file == nil {
		file, err := os.CreateTemp(f.dir, "lamewatch-dump-*")
		if err != nil {
			return extent{}, fmt.Errorf("create a temporary file for the dump's references: %w", err)
		}
		// A file without a name is deleted when the process ends, even by a crash.
		if err := os.Remove(file.Name()); err != nil {
			return extent{}, errors.Join(err, file.Close())
		}
		f.file = file
	}
	if _, err := f.file.Write(data); err != nil {
		return extent{}, fmt.Errorf("write the dump's references to a temporary file: %w", err)
	}
	f.size += int64(len(data))
	return extent{f.size - int64(len(data)), len(data)}, nil
}

func (f *tempFile) close() {
	if f.file != nil {
		_ = f.file.Close() // nothing in it is wanted any more
	}
}

// partitionedQueue holds items by key. Equal keys go to the same partition in every queue.
type partitionedQueue[T any] struct {
	file    *tempFile
	buffers [partitions][]byte
	chunks  [partitions][]extent
}

type keyedItem[T any] struct {
	Key  string `json:"k"`
	Item T      `json:"v"`
}

func (q *partitionedQueue[T]) add(key string, item T) error {
	line, err := json.Marshal(keyedItem[T]{key, item})
	if err != nil {
		return err
	}
	p := crc32.ChecksumIEEE([]byte(key)) % partitions
	if len(q.buffers[p])+len(line) >= chunkBytes {
		chunk, err := q.file.write(q.buffers[p])
		if err != nil {
			return err
		}
		q.chunks[p], q.buffers[p] = append(q.chunks[p], chunk), q.buffers[p][:0]
	}
	q.buffers[p] = append(append(q.buffers[p], line...), '\n')
	return nil
}

// drain visits one partition's items in the order that they came, and forgets them.
func (q *partitionedQueue[T]) drain(partition int, visit func(key string, item T) error) error {
	visitAll := func(lines []byte) error {
		for line := range bytes.Lines(lines) {
			var entry keyedItem[T]
			if err := json.Unmarshal(line, &entry); err != nil {
				return fmt.Errorf("read back the dump's references: %w", err)
			}
			if err := visit(entry.Key, entry.Item); err != nil {
				return err
			}
		}
		return nil
	}
	for _, chunk := range q.chunks[partition] {
		lines := make([]byte, chunk.length)
		if _, err := q.file.file.ReadAt(lines, chunk.offset); err != nil {
			return fmt.Errorf("read back the dump's references: %w", err)
		}
		if err := visitAll(lines); err != nil {
			return err
		}
	}
	last := q.buffers[partition]
	q.buffers[partition], q.chunks[partition] = nil, nil
	return visitAll(last)
}
