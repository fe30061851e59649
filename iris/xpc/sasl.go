package xpc

import (
	"encoding/binary"
	"errors"
	"math"
)

// absentLength stands for no initial response, which differs from an empty one.
const absentLength = math.MaxUint16

var errSASLData = errors.New("the lengths in the SASL chunk do not match its data")

// saslMessage is the data of a SASL chunk (RFC 4992 section 6.5).
type saslMessage struct {
	mechanism string
	data      []byte
	absent    bool
}

func parseSASL(chunk []byte) (saslMessage, error) {
	if len(chunk) == 0 || len(chunk) < 1+int(chunk[0])+2 {
		return saslMessage{}, errSASLData
	}
	end := 1 + int(chunk[0])
	length := int(binary.BigEndian.Uint16(chunk[end:]))
	message := saslMessage{mechanism: string(chunk[1:end]), data: chunk[end+2:]}
	message.absent = length == absentLength && len(message.data) == 0
	if !message.absent && length != len(message.data) {
		return saslMessage{}, errSASLData
	}
	return message, nil
}

func saslChunk(mechanism string, data []byte) []byte {
	chunk := append([]byte{byte(len(mechanism))}, mechanism...)
	return append(binary.BigEndian.AppendUint16(chunk, uint16(len(data))), data...)
}
