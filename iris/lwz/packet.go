// Package lwz carries IRIS over UDP, one datagram each way (RFC 4993).
package lwz

import (
	"encoding/binary"
	"errors"
)

// The payload header (RFC 4993 section 3.1.3).
const (
	versionBits  = 0xc0
	responseBit  = 0x20
	deflatedBit  = 0x10
	deflateOKBit = 0x08
	reservedBit  = 0x04
	typeBits     = 0x03
)

// payloadType says what a packet holds (RFC 4993 section 3.1.3).
type payloadType byte

const (
	typeXML payloadType = iota
	typeVersions
	typeSize
	typeOther
)

// Every size in LWZ counts the UDP header (RFC 4993 section 3.1.6).
const (
	udpHeader          = 8
	requestDescriptor  = 6 // without the authority
	responseDescriptor = 3
	maxPacket          = 4000 // section 4
	defaultPacketSize  = 1500
	maxAuthority       = 255
)

// noID is the transaction ID of a reply to a request that had no usable one.
const noID = 0xffff

var (
	errNotRequest   = errors.New("the packet is a response")
	errOtherVersion = errors.New("the packet is in another version of LWZ")
	errTruncated    = errors.New("the descriptor is cut short")
	errReservedID   = errors.New("transaction ID 0xFFFF is reserved")
	errReservedBit  = errors.New("the reserved bit is set")
	errPayloadType  = errors.New("that payload type is only for responses")
)

// request is a client's packet.
type request struct {
	kind        payloadType
	deflated    bool
	deflateOK   bool
	id          uint16
	maxResponse int
	authority   []byte
	payload     []byte
}

// parseRequest reads a packet without copying. Even with an error, the ID and
// the maximum length are those to reply with.
func parseRequest(packet []byte) (request, error) {
	r := request{id: noID, maxResponse: defaultPacketSize}
	if len(packet) == 0 {
		return r, errTruncated
	}
	header := packet[0]
	if len(packet) >= responseDescriptor {
		r.id = binary.BigEndian.Uint16(packet[1:])
	}
	switch {
	case header&responseBit != 0:
		return r, errNotRequest
	case header&versionBits != 0:
		return r, errOtherVersion
	case len(packet) < requestDescriptor || len(packet) < requestDescriptor+int(packet[5]):
		return r, errTruncated
	}
	end := requestDescriptor + int(packet[5])
	r.kind = payloadType(header & typeBits)
	r.deflated, r.deflateOK = header&deflatedBit != 0, header&deflateOKBit != 0
	r.maxResponse = int(binary.BigEndian.Uint16(packet[3:]))
	r.authority, r.payload = packet[requestDescriptor:end], packet[end:]
	switch {
	case r.id == noID:
		return r, errReservedID
	case header&reservedBit != 0:
		return r, errReservedBit
	case r.kind != typeXML && r.kind != typeVersions:
		return r, errPayloadType
	}
	return r, nil
}

func (r request) appendTo(packet []byte) []byte {
	packet = append(packet, byte(r.kind)|bitIf(r.deflated, deflatedBit)|bitIf(r.deflateOK, deflateOKBit))
	packet = binary.BigEndian.AppendUint16(packet, r.id)
	packet = binary.BigEndian.AppendUint16(packet, uint16(r.maxResponse))
	packet = append(packet, byte(len(r.authority)))
	return append(append(packet, r.authority...), r.payload...)
}

func (r request) size() int { return udpHeader + requestDescriptor + len(r.authority) + len(r.payload) }

// response is a server's packet.
type response struct {
	kind     payloadType
	deflated bool
	id       uint16
	payload  []byte
}

// parseResponse reads a packet without copying, and reports whether it is a response.
func parseResponse(packet []byte) (response, bool) {
	if len(packet) < responseDescriptor || packet[0]&(versionBits|responseBit) != responseBit {
		return response{}, false
	}
	return response{
		kind:     payloadType(packet[0] & typeBits),
		deflated: packet[0]&deflatedBit != 0,
		id:       binary.BigEndian.Uint16(packet[1:]),
		payload:  packet[responseDescriptor:],
	}, true
}

func (r response) appendTo(packet []byte) []byte {
	packet = append(packet, responseBit|deflateOKBit|byte(r.kind)|bitIf(r.deflated, deflatedBit))
	return append(binary.BigEndian.AppendUint16(packet, r.id), r.payload...)
}

func (r response) size() int { return udpHeader + responseDescriptor + len(r.payload) }

func bitIf(set bool, bit byte) byte {
	if set {
		return bit
	}
	return 0
}
