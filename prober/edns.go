package prober

import (
	"encoding/binary"

	"github.com/miekg/dns"
)

// ednsForm is the OPT record of a query (RFC 6891 section 6.1.2).
type ednsForm uint8

const (
	noEDNS ednsForm = iota
	ednsPlain
	ednsDNSSEC

	// The tests of RFC 8906 section 8.2.
	ednsUnknownVersion
	ednsUnknownFlag
	ednsUnknownOption
)

const (
	// ednsSize avoids fragmentation (DNS Flag Day 2020).
	ednsSize = 1232

	flagDNSSECOK  = 1 << 15
	unknownFlag   = 1 << 6
	unknownOption = 100
)

func (form ednsForm) appendRecord(message []byte) []byte {
	var version byte
	var flags uint16
	var options []byte
	switch form {
	case noEDNS, ednsPlain:
	case ednsDNSSEC:
		flags = flagDNSSECOK
	case ednsUnknownVersion:
		version = 1
	case ednsUnknownFlag:
		flags = unknownFlag
	case ednsUnknownOption:
		options = []byte{0, unknownOption, 0, 0}
	}
	message = append(message, 0, 0, byte(dns.TypeOPT), ednsSize>>8, ednsSize&0xff, 0, version)
	return append(append(binary.BigEndian.AppendUint16(message, flags), 0, byte(len(options))), options...)
}
