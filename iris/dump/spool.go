package dump

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
)

// A dump may outgrow memory, yet refer to anything in any order. So what must be
// joined is dealt into partitions by key, and joined one partition at a time.
const (
	partitions = 256
	chunkBytes = 16 << 10
)

// scratch is a temporary file, made only if a dump is large enough to need it.
type scratch struct {
	dir  string
	file *os.File
	size int64
}

type extent struct {
	offset int64
	length int
}

func (s *scratch) write(data []byte) (extent, error) {
	if s.file == nil {
		file, err := os.CreateTemp(s.dir, "lamewatch-dump-*")
		if err != nil {
			return extent{}, fmt.Errorf("make room to resolve the dump's references: %w", err)
		}
		// Without a name it cannot outlast the process, however that ends.
		if err := os.Remove(file.Name()); err != nil {
			return extent{}, errors.Join(err, file.Close())
		}
		s.file = file
	}
	if _, err := s.file.Write(data); err != nil {
		return extent{}, fmt.Errorf("set aside the dump's references: %w", err)
	}
	s.size += int64(len(data))
	return extent{s.size - int64(len(data)), len(data)}, nil
}

func (s *scratch) close() {
	if s.file != nil {
		_ = s.file.Close() // nothing in it is wanted any more
	}
}

// spool holds keyed items. Equal keys fall in the same partition of every spool.
type spool[T any] struct {
	scratch *scratch
	buffers [partitions][]byte
	chunks  [partitions][]extent
}

type spooled[T any] struct {
	Key  string `json:"k"`
	Item T      `json:"v"`
}

func (s *spool[T]) add(key string, item T) error {
	line, err := json.Marshal(spooled[T]{key, item})
	if err != nil {
		return err
	}
	p := crc32.ChecksumIEEE([]byte(key)) % partitions
	if len(s.buffers[p])+len(line) >= chunkBytes {
		chunk, err := s.scratch.write(s.buffers[p])
		if err != nil {
			return err
		}
		s.chunks[p], s.buffers[p] = append(s.chunks[p], chunk), s.buffers[p][:0]
	}
	s.buffers[p] = append(append(s.buffers[p], line...), '\n')
	return nil
}

// drain visits one partition's items in the order that they came, and forgets them.
func (s *spool[T]) drain(partition int, visit func(key string, item T) error) error {
	visitAll := func(lines []byte) error {
		for line := range bytes.Lines(lines) {
			var entry spooled[T]
			if err := json.Unmarshal(line, &entry); err != nil {
				return fmt.Errorf("read back the dump's references: %w", err)
			}
			if err := visit(entry.Key, entry.Item); err != nil {
				return err
			}
		}
		return nil
	}
	for _, chunk := range s.chunks[partition] {
		lines := make([]byte, chunk.length)
		if _, err := s.scratch.file.ReadAt(lines, chunk.offset); err != nil {
			return fmt.Errorf("read back the dump's references: %w", err)
		}
		if err := visitAll(lines); err != nil {
			return err
		}
	}
	last := s.buffers[partition]
	s.buffers[partition], s.chunks[partition] = nil, nil
	return visitAll(last)
}
