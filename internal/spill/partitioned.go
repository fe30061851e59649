package spill

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
)

// Partitions is how many partitions a [Partitioned] has.
const Partitions = 256

const chunkBytes = 16 << 10

// Partitioned holds items by key. Equal keys go to the same partition in every queue, so
// queues that are larger than memory can be joined one partition at a time.
// It keeps at most about chunkBytes of each partition in memory, however large the items.
type Partitioned[T any] struct {
	File *File

	buffers [Partitions][]byte
	chunks  [Partitions][]Extent
}

// keyedItem is one JSON line of a partition.
type keyedItem[T any] struct {
	Key  string `json:"k"`
	Item T      `json:"v"`
}

// Add queues an item.
func (q *Partitioned[T]) Add(key string, item T) error {
	line, err := json.Marshal(keyedItem[T]{key, item})
	if err != nil {
		return err
	}
	p := crc32.ChecksumIEEE([]byte(key)) % Partitions
	if len(q.buffers[p])+len(line) >= chunkBytes {
		chunk, err := q.File.Put(q.buffers[p])
		if err != nil {
			return fmt.Errorf("write references to a temporary file: %w", err)
		}
		q.chunks[p], q.buffers[p] = append(q.chunks[p], chunk), q.buffers[p][:0]
	}
	q.buffers[p] = append(append(q.buffers[p], line...), '\n')
	return nil
}

// Drain visits one partition's items in the order that they came, and forgets them.
func (q *Partitioned[T]) Drain(partition int, visit func(key string, item T) error) error {
	visitAll := func(lines []byte) error {
		for line := range bytes.Lines(lines) {
			var entry keyedItem[T]
			if err := json.Unmarshal(line, &entry); err != nil {
				return fmt.Errorf("read back references: %w", err)
			}
			if err := visit(entry.Key, entry.Item); err != nil {
				return err
			}
		}
		return nil
	}
	for _, chunk := range q.chunks[partition] {
		lines, err := q.File.Take(chunk)
		if err != nil {
			return fmt.Errorf("read back references: %w", err)
		}
		if err := visitAll(lines); err != nil {
			return err
		}
	}
	last := q.buffers[partition]
	q.buffers[partition], q.chunks[partition] = nil, nil
	return visitAll(last)
}
