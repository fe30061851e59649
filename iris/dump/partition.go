package dump

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"

	"github.com/lamewatch/lamewatch/internal/spill"
)

// A dump may be larger than memory, and its references may come in any order. So the items
// to join are split into partitions by a hash of their key, and joined one partition at a
// time.
const (
	partitions = 256
	chunkBytes = 16 << 10
)

// partitionedQueue holds items by key. Equal keys go to the same partition in every queue.
// It keeps at most about chunkBytes of each partition in memory, however large the items.
type partitionedQueue[T any] struct {
	file    *spill.File
	buffers [partitions][]byte
	chunks  [partitions][]spill.Extent
}

// keyedItem is one JSON line of a partition.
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
		chunk, err := q.file.Put(q.buffers[p])
		if err != nil {
			return fmt.Errorf("write the dump's references to a temporary file: %w", err)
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
		lines, err := q.file.Take(chunk)
		if err != nil {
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
