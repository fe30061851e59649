// Package extsort sorts more key-value pairs than fit in memory.
package extsort

import (
	"bufio"
	"fmt"
	"io"
	"os"
)

const ioBufferSize = 32 << 10

// Sorter collects pairs and gives them back in bytewise order of their keys.
// Pairs with equal keys keep the order in which they were added.
//
// When its buffer is full, a goroutine sorts it and writes it out as a run while
// the caller fills a second one. A Sorter is not safe for concurrent use.
type Sorter struct {
	dir     string
	budget  int
	count   int
	filling *buffer
	spilled chan spillResult // non-nil while a goroutine is spilling
	file    *os.File
	runs    []*io.SectionReader
	end     int64
	err     error
}

type spillResult struct {
	buffer *buffer
	err    error
}

// New returns a Sorter that holds about twice budget bytes in memory, and the
// rest in a nameless file in dir.
func New(dir string, budget int) *Sorter {
	return &Sorter{dir: dir, budget: budget, filling: new(buffer)}
}

// Add copies a pair. A failure shows in Err and in the result of Sorted.
func (s *Sorter) Add(key, value []byte) {
	if s.err != nil {
		return
	}
	s.count++
	s.filling.add(key, value)
	if s.filling.size() < s.budget {
		return
	}
	full := s.filling
	s.filling = s.wait()
	if s.err == nil {
		s.spilled = make(chan spillResult, 1)
		go func() { s.spilled <- spillResult{full, s.spill(full)} }()
	}
}

// Len returns the number of pairs added.
func (s *Sorter) Len() int { return s.count }

// Err returns the first failure to write.
func (s *Sorter) Err() error { return s.err }

// wait lets a running spill end, and returns an empty buffer.
func (s *Sorter) wait() *buffer {
	if s.spilled == nil {
		return new(buffer)
	}
	result := <-s.spilled
	s.spilled = nil
	if result.err != nil {
		s.err = fmt.Errorf("write temporary file: %w", result.err)
	}
	result.buffer.reset()
	return result.buffer
}

func (s *Sorter) spill(b *buffer) (err error) {
	if s.file == nil {
		s.file, err = TempFile(s.dir)
		if err != nil {
			return err
		}
	}
	b.sort()
	out := bufio.NewWriterSize(s.file, min(len(b.data), 8*ioBufferSize))
	for _, e := range b.entries {
		if _, err := out.Write(b.data[e.start:e.end]); err != nil {
			return err
		}
	}
	size := int64(len(b.data))
	s.runs = append(s.runs, io.NewSectionReader(s.file, s.end, size))
	s.end += size
	return out.Flush()
}

// Sorted ends the adding and returns the pairs, positioned at the first. Each call
// starts again.
func (s *Sorter) Sorted() *Iterator {
	s.wait()
	if s.err != nil {
		return &Iterator{err: s.err}
	}
	var runs []run
	for _, section := range s.runs {
		fromStart := io.NewSectionReader(section.Outer())
		runs = append(runs, &fileRun{in: bufio.NewReaderSize(fromStart, int(min(section.Size(), ioBufferSize)))})
	}
	s.filling.sort()
	return merge(append(runs, &memoryRun{buffer: s.filling}))
}

// InMemory reports whether all pairs fit in memory. Then those that Sorted gives
// stay valid until Reset or Close.
func (s *Sorter) InMemory() bool { return s.spilled == nil && s.file == nil }

// Reset empties the Sorter, and keeps one buffer for the next use.
func (s *Sorter) Reset() {
	kept := s.filling
	s.Close()
	kept.reset()
	s.filling, s.err = kept, nil
}

// Close releases the memory and the file. It may be called more than once.
func (s *Sorter) Close() {
	s.wait()
	if s.file != nil {
		_ = s.file.Close() // nothing in it is needed any more
	}
	*s = Sorter{dir: s.dir, budget: s.budget, filling: new(buffer), err: os.ErrClosed}
}

// TempFile returns a file in dir that has no name, so that not even kill -9
// leaves it behind.
func TempFile(dir string) (*os.File, error) {
	file, err := os.CreateTemp(dir, ".lamewatch-*")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		_ = file.Close()
		return nil, err
	}
	return file, nil
}
