// Package boltfile checks the structure of a bbolt file by ordinary reads.
//
// bbolt trusts its pages: on a damaged one it may panic, fault, loop or allocate
// without bound, partly in goroutines of its own where nothing can recover. A
// file that passes here is safe to hand to it.
package boltfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"slices"
)

// The layout of version 2 of bbolt's format, which is in the machine's byte order.
const (
	pageHeaderSize   = 16
	elementSize      = 16
	bucketHeaderSize = 16
	metaSize         = 64

	branchPage   = 0x01
	leafPage     = 0x02
	freelistPage = 0x10
	bucketEntry  = 0x01

	longFreelist = 0xffff // a count that says that the first element holds the real one
)

var order = binary.NativeEndian

// File is a bbolt file as of its last commit. No writer may commit during Open,
// nor afterwards unless a read transaction of that commit keeps its pages in place.
type File struct {
	in       io.ReaderAt
	pageSize uint64
	root     uint64
	freelist uint64
	pages    uint64
	seen     []bool
	spare    [][]byte // buffers of pages that have been checked
}

// Open reads the meta pages, and checks the file's length and its list of free pages.
func Open(in io.ReaderAt, size int64, pageSize int) (*File, error) {
	f := &File{in: in, pageSize: uint64(pageSize)}
	if err := f.readMeta(); err != nil {
		return nil, err
	}
	if f.pages > uint64(size)/f.pageSize {
		return nil, fmt.Errorf("it is cut off: %d bytes are left of %d", size, f.pages*f.pageSize)
	}
	f.seen = make([]bool, f.pages)
	return f, f.checkFreelist()
}

// readMeta takes the newer of the intact meta pages, as bbolt does.
func (f *File) readMeta() error {
	var newest uint64
	for id := range uint64(2) {
		meta := make([]byte, metaSize)
		if _, err := f.in.ReadAt(meta, int64(id*f.pageSize+pageHeaderSize)); err != nil {
			return fmt.Errorf("read page %d: %w", id, err)
		}
		sum := fnv.New64a()
		sum.Write(meta[:56])
		if txid := order.Uint64(meta[48:]); sum.Sum64() == order.Uint64(meta[56:]) && txid >= newest {
			newest = txid
			f.root, f.freelist, f.pages = order.Uint64(meta[16:]), order.Uint64(meta[32:]), order.Uint64(meta[40:])
		}
	}
	if f.pages == 0 {
		return errors.New("both meta pages are unreadable")
	}
	return nil
}

// markUsed notes that a page has a use. It may have only one, so no walk can loop.
func (f *File) markUsed(id uint64) error {
	if id < 2 || id >= f.pages {
		return fmt.Errorf("page %d lies outside the file", id)
	}
	if f.seen[id] {
		return fmt.Errorf("page %d is used twice", id)
	}
	f.seen[id] = true
	return nil
}

// page reads a page with its overflow, and marks them as used.
func (f *File) page(id uint64) ([]byte, error) {
	if err := f.markUsed(id); err != nil {
		return nil, err
	}
	page, err := f.read(id, 1)
	if err != nil {
		return nil, err
	}
	if order.Uint64(page) != id {
		return nil, fmt.Errorf("page %d has been overwritten", id)
	}
	overflow := uint64(order.Uint32(page[12:]))
	if overflow == 0 {
		return page, nil
	}
	for i := range overflow {
		if err := f.markUsed(id + 1 + i); err != nil {
			return nil, err
		}
	}
	f.spare = append(f.spare, page)
	return f.read(id, 1+overflow)
}

func (f *File) read(id, count uint64) ([]byte, error) {
	var pages []byte
	if last := len(f.spare) - 1; last >= 0 {
		pages, f.spare = f.spare[last], f.spare[:last]
	}
	size := int(count * f.pageSize)
	pages = slices.Grow(pages[:0], size)[:size]
	if _, err := f.in.ReadAt(pages, int64(id*f.pageSize)); err != nil {
		return nil, fmt.Errorf("read page %d: %w", id, err)
	}
	return pages, nil
}

func header(page []byte) (kind uint16, count uint64) {
	return order.Uint16(page[8:]), uint64(order.Uint16(page[10:]))
}

func (f *File) checkFreelist() error {
	page, err := f.page(f.freelist)
	if err != nil {
		return err
	}
	kind, count := header(page)
	ids := page[pageHeaderSize:]
	if count == longFreelist {
		count, ids = order.Uint64(ids), ids[8:]
	}
	if kind != freelistPage || count > uint64(len(ids)/8) {
		return errors.New("the list of free pages is malformed")
	}
	for i := range count {
		if err := f.markUsed(order.Uint64(ids[8*i:])); err != nil {
			return fmt.Errorf("free %w", err)
		}
	}
	return nil
}

// CheckPages reads every page in use, and checks that all it points to is in
// bounds. It may be called once.
func (f *File) CheckPages() error { return f.checkTree(f.root) }

func (f *File) checkTree(id uint64) error {
	page, err := f.page(id)
	if err != nil {
		return err
	}
	err = f.checkNode(id, page)
	f.spare = append(f.spare, page)
	return err
}

// checkNode checks page id, or a small bucket that lies inline in it.
func (f *File) checkNode(id uint64, node []byte) error {
	malformed := func() error { return fmt.Errorf("page %d is malformed", id) }
	if len(node) < pageHeaderSize {
		return malformed()
	}
	kind, count := header(node)
	if kind != leafPage && (kind != branchPage || count == 0) || pageHeaderSize+count*elementSize > uint64(len(node)) {
		return malformed()
	}
	for i := range count {
		element := node[pageHeaderSize+i*elementSize:]
		field := func(n int) uint64 { return uint64(order.Uint32(element[4*n:])) }
		var err error
		switch room := uint64(len(element)); {
		case kind == branchPage && field(0)+field(1) <= room: // position, key size, child
			err = f.checkTree(order.Uint64(element[8:]))
		case kind == branchPage || field(1)+field(2)+field(3) > room: // flags, position, key size, value size
			err = malformed()
		case field(0)&bucketEntry != 0:
			err = f.checkBucket(id, element[field(1)+field(2):][:field(3)])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *File) checkBucket(id uint64, bucket []byte) error {
	if len(bucket) < bucketHeaderSize {
		return fmt.Errorf("page %d has a malformed bucket", id)
	}
	if root := order.Uint64(bucket); root != 0 {
		return f.checkTree(root)
	}
	return f.checkNode(id, bucket[bucketHeaderSize:])
}
