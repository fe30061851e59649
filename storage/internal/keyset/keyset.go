// Package keyset keeps a sorted set of keys in a bbolt bucket, a few dozen to an
// entry. That takes a third of the room of one entry a key, and a bulk load does
// a thirtieth of the Puts.
//
// An entry is a block. Its bbolt key is the block's last key, so a Seek finds the
// block in which a key belongs. Its value lists the keys, each as the length that
// it shares with the one before and the rest, and is sealed.
package keyset

import (
	"bytes"
	"encoding/binary"
	"fmt"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/wire"
)

// blockSize is the size at which a block is closed.
const blockSize = 480

// block reads the keys of one block.
type block struct {
	key  []byte // the one last read
	rest []byte
}

// open panics if the block is damaged, as bbolt does for a page.
func (b *block) open(key, value []byte) {
	rest, err := wire.Unseal(key, value)
	if err != nil {
		panic(fmt.Errorf("index block %.100q: %w", key, err))
	}
	b.key, b.rest = b.key[:0], rest
}

// next returns the following key, or nil.
func (b *block) next() []byte {
	if len(b.rest) == 0 {
		return nil
	}
	shared, n := binary.Uvarint(b.rest)
	own, m := binary.Uvarint(b.rest[n:])
	b.key, b.rest = append(b.key[:shared], b.rest[n+m:][:own]...), b.rest[n+m:][own:]
	return b.key
}

// Cursor walks a set as a bbolt cursor walks a bucket, except that values are
// nil and a key is valid only until the next move.
type Cursor struct {
	blocks *bolt.Cursor
	last   []byte // the open block's last key
	block  block
}

// NewCursor returns a cursor that must first be placed by Seek.
func NewCursor(set *bolt.Bucket) *Cursor { return &Cursor{blocks: set.Cursor()} }

// Seek moves to the first key at or after target.
func (c *Cursor) Seek(target []byte) (key, value []byte) {
	if bytes.Compare(c.block.key, target) < 0 && bytes.Compare(target, c.last) <= 0 {
		key = c.block.next() // it lies further on in the open block
	} else {
		key = c.enter(c.blocks.Seek(target))
	}
	for key != nil && bytes.Compare(key, target) < 0 {
		key, _ = c.Next()
	}
	return key, nil
}

// Next moves to the following key.
func (c *Cursor) Next() (key, value []byte) {
	key = c.block.next()
	if key == nil {
		key = c.enter(c.blocks.Next())
	}
	return key, nil
}

func (c *Cursor) enter(last, value []byte) []byte {
	c.last, c.block.rest = last, nil
	if last != nil {
		c.block.open(last, value)
	}
	return c.block.next()
}
