// Package xpc carries IRIS over TCP or TLS, in blocks made of chunks (RFC 4992).
package xpc

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
)

// The block header (RFC 4992 section 5) and the chunk descriptor (section 6).
const (
	versionBits       = 0xc0
	keepOpenBit       = 0x20
	blockReservedBits = 0x1f

	lastChunkBit      = 0x80
	dataCompleteBit   = 0x40
	chunkReservedBits = 0x38
	chunkTypeBits     = 0x07
)

const (
	maxChunk     = math.MaxUint16
	maxAuthority = math.MaxUint8
)

// chunkType says what a chunk holds (RFC 4992 section 6).
type chunkType byte

const (
	noData chunkType = iota
	versionInfo
	sizeInfo
	otherInfo
	saslData
	authSuccess
	authFailure
	appData
)

// position gives the order of the chunk types in a block. A block holds at most one type
// of each position.
func (t chunkType) position() int {
	switch t {
	case saslData, authSuccess, authFailure:
		return 1
	case noData, appData:
		return 2
	default:
		return 3
	}
}

var (
	errOtherVersion = errors.New("the block is in another version of XPC")
	errTooLarge     = errors.New("the block is too large")
	errMalformed    = errors.New("malformed block")
)

// part is the data of all a block's chunks of one type.
type part struct {
	kind chunkType
	data []byte
}

// block is one request or one response.
type block struct {
	keepOpen  bool
	authority string // only in a request
	parts     []part
}

func (b *block) add(kind chunkType, data []byte) { b.parts = append(b.parts, part{kind, data}) }

func (b *block) find(kind chunkType) (data []byte, found bool) {
	if i := slices.IndexFunc(b.parts, func(p part) bool { return p.kind == kind }); i >= 0 {
		return b.parts[i].data, true
	}
	return nil, false
}

// direction tells the two layouts of a block apart.
type direction bool

const (
	toServer direction = true
	toClient direction = false
)

// readBlock fails as soon as a chunk announces that the data will pass limit.
func readBlock(r *bufio.Reader, dir direction, limit int) (block, error) {
	header, err := r.ReadByte()
	switch {
	case err != nil:
		return block{}, err
	case header&versionBits != 0:
		return block{}, errOtherVersion
	case header&blockReservedBits != 0:
		return block{}, fmt.Errorf("%w: reserved bits are set in the header", errMalformed)
	}
	b := block{keepOpen: header&keepOpenBit != 0}
	if dir == toServer {
		length, err := r.ReadByte()
		if err != nil {
			return block{}, err
		}
		authority, err := appendRead(nil, r, int(length))
		if err != nil {
			return block{}, err
		}
		b.authority = string(authority)
	}
	return b, b.readChunks(r, limit)
}

func (b *block) readChunks(r *bufio.Reader, limit int) error {
	var head [3]byte
	complete := false
	for left, chunks := limit, 0; head[0]&lastChunkBit == 0; chunks++ {
		if _, err := io.ReadFull(r, head[:]); err != nil {
			return err
		}
		kind, length := chunkType(head[0]&chunkTypeBits), int(binary.BigEndian.Uint16(head[1:]))
		last := len(b.parts) - 1
		left -= length
		switch {
		case head[0]&chunkReservedBits != 0:
			return fmt.Errorf("%w: reserved bits are set in a chunk descriptor", errMalformed)
		case left < 0 || chunks > limit: // the count bounds empty chunks
			return errTooLarge
		case last < 0 || kind.position() > b.parts[last].kind.position():
			b.add(kind, nil)
			last++
		case kind != b.parts[last].kind:
			return fmt.Errorf("%w: the chunk types are out of order, or exclude each other", errMalformed)
		case complete && length > 0:
			return fmt.Errorf("%w: data follows a chunk marked as complete", errMalformed)
		}
		complete = head[0]&dataCompleteBit != 0
		data, err := appendRead(b.parts[last].data, r, length)
		if err != nil {
			return err
		}
		b.parts[last].data = data
	}
	return nil
}

// appendRead grows data by what arrives, not by what was announced.
func appendRead(data []byte, r io.Reader, length int) ([]byte, error) {
	buffer := bytes.NewBuffer(data)
	_, err := io.CopyN(buffer, r, int64(length))
	return buffer.Bytes(), err
}

// write sends the block in one piece.
func (b *block) write(w io.Writer, dir direction) error {
	out := []byte{0}
	if b.keepOpen {
		out[0] = keepOpenBit
	}
	if dir == toServer {
		out = append(append(out, byte(len(b.authority))), b.authority...)
	}
	for i, p := range b.parts {
		for len(p.data) > maxChunk {
			out, p.data = appendChunk(out, byte(p.kind), p.data[:maxChunk]), p.data[maxChunk:]
		}
		descriptor := dataCompleteBit | byte(p.kind)
		if i == len(b.parts)-1 {
			descriptor |= lastChunkBit
		}
		out = appendChunk(out, descriptor, p.data)
	}
	_, err := w.Write(out)
	return err
}

func appendChunk(out []byte, descriptor byte, data []byte) []byte {
	return append(binary.BigEndian.AppendUint16(append(out, descriptor), uint16(len(data))), data...)
}
