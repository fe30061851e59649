package wire

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
)

const checksumSize = 4

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(key, value []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, value)
}

// Seal appends a checksum of the key and the value. bbolt keeps none of its own
// over data, and one flipped bit must not turn a healthy domain lame.
func Seal(key, value []byte) []byte { return AppendUint32(value, checksum(key, value)) }

// Unseal checks and strips what [Seal] appended.
func Unseal(key, sealed []byte) ([]byte, error) {
	end := len(sealed) - checksumSize
	if end < 0 || binary.BigEndian.Uint32(sealed[end:]) != checksum(key, sealed[:end]) {
		return nil, errors.New("its checksum is wrong")
	}
	return sealed[:end], nil
}

// Open reads a value made by [Seal].
func Open(key, sealed []byte) Reader {
	data, err := Unseal(key, sealed)
	return Reader{data: data, err: err}
}
