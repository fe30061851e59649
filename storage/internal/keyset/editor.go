package keyset

import (
	"bytes"
	"encoding/binary"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/wire"
)

// Editor changes a set. It takes keys in rising order, and rewrites once each
// block that they fall in.
type Editor struct {
	set *bolt.Bucket

	// The block that is being rewritten.
	open  bool
	limit []byte // the last key that belongs in it; nil for the set's last block
	old   block
	ahead []byte // its first key that is not yet copied

	// The block that is being written.
	out, last []byte
}

// NewEditor returns an Editor, which must be flushed before the transaction commits.
func NewEditor(set *bolt.Bucket) *Editor { return &Editor{set: set} }

// Set adds or removes a key, which must be greater than the one before.
func (e *Editor) Set(key []byte, present bool) error {
	if !e.open || e.limit != nil && bytes.Compare(key, e.limit) > 0 {
		if err := e.moveTo(key); err != nil {
			return err
		}
	}
	for ; e.ahead != nil && bytes.Compare(e.ahead, key) <= 0; e.ahead = e.old.next() {
		if !bytes.Equal(e.ahead, key) {
			if err := e.write(e.ahead); err != nil {
				return err
			}
		}
	}
	if !present {
		return nil
	}
	return e.write(key)
}

// moveTo takes out the block in which a key belongs.
func (e *Editor) moveTo(key []byte) error {
	if err := e.Flush(); err != nil {
		return err
	}
	blocks := e.set.Cursor()
	last, value := blocks.Seek(key)
	e.open, e.limit = true, last
	if last == nil { // beyond the end
		return nil
	}
	e.old.open(last, value)
	e.ahead = e.old.next()
	return blocks.Delete()
}

// Flush puts back the block that is being rewritten.
func (e *Editor) Flush() error {
	for ; e.ahead != nil; e.ahead = e.old.next() {
		if err := e.write(e.ahead); err != nil {
			return err
		}
	}
	e.open = false
	return e.closeBlock()
}

func (e *Editor) write(key []byte) error {
	// A block may outgrow its size rather than leave a few keys on their own.
	if len(e.out) >= blockSize && (e.limit == nil || len(e.old.rest) >= blockSize/2 || len(e.out) >= 2*blockSize) {
		if err := e.closeBlock(); err != nil {
			return err
		}
	}
	shared := 0
	for shared < min(len(key), len(e.last)) && key[shared] == e.last[shared] {
		shared++
	}
	e.out = binary.AppendUvarint(binary.AppendUvarint(e.out, uint64(shared)), uint64(len(key)-shared))
	e.out, e.last = append(e.out, key[shared:]...), append(e.last[:shared], key[shared:]...)
	return nil
}

func (e *Editor) closeBlock() error {
	if len(e.out) == 0 {
		return nil
	}
	e.out = wire.Seal(e.last, e.out)
	err := e.set.Put(e.last, bytes.Clone(e.out))
	e.out, e.last = e.out[:0], e.last[:0]
	return err
}
