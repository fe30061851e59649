package storage

import (
	"encoding/hex"
	"math"
	"time"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// A status starts with its state in the low bits of a byte. The high bits say
// which fields follow. A time that is left out is that of a base: for a link,
// its domain's status.
const (
	stateBits   = 0x0f
	hasReason   = 0x10
	hasChecked  = 0x20
	hasLastGood = 0x40
	hasSince    = 0x80
)

func appendStatus(b []byte, s, base *registry.Status) []byte {
	at := len(b)
	b = append(b, byte(s.State)&stateBits)
	if s.Reason != 0 {
		b[at] |= hasReason
		b = append(b, byte(s.Reason))
	}
	appendTime := func(bit byte, t, base time.Time) {
		if t.Unix() != base.Unix() {
			b[at] |= bit
			b = wire.AppendTime(b, t)
		}
	}
	appendTime(hasChecked, s.Checked, base.Checked)
	appendTime(hasLastGood, s.LastGood, base.LastGood)
	appendTime(hasSince, s.Since, base.Since)
	return b
}

func readStatus(r *wire.Reader, s, base *registry.Status) {
	bits := r.Byte()
	*s = *base
	s.State, s.Reason = registry.State(bits&stateBits), 0
	if bits&hasReason != 0 {
		s.Reason = registry.Reason(r.Byte())
	}
	if bits&hasChecked != 0 {
		s.Checked = r.Time()
	}
	if bits&hasLastGood != 0 {
		s.LastGood = r.Time()
	}
	if bits&hasSince != 0 {
		s.Since = r.Time()
	}
}

// The flags of a piece of evidence. A serial is left out if it is that of the piece before.
const (
	overTCP = 1 << iota
	hasSerial
	hasVantage
	hasSeen
)

func appendEvidence(b []byte, e *registry.Evidence, serial *uint32) []byte {
	flags := wire.Flag(e.TCP, overTCP) | wire.Flag(e.Serial != *serial, hasSerial) | wire.Flag(e.Vantage != "", hasVantage) |
		wire.Flag(e.Seen != 0, hasSeen)
	b = wire.AppendAddr(append(b, flags, byte(e.Code), e.Tries), e.Address)
	b = wire.AppendUint32(b, uint32(min(max(time.Duration(e.RTT).Microseconds(), 0), math.MaxUint32)))
	if flags&hasSerial != 0 {
		b, *serial = wire.AppendUint32(b, e.Serial), e.Serial
	}
	if flags&hasVantage != 0 {
		b = wire.AppendString(b, e.Vantage)
	}
	if flags&hasSeen != 0 {
		b = append(b, byte(e.Seen))
	}
	return b
}

func readEvidence(r *wire.Reader, serial *uint32) registry.Evidence {
	flags := r.Byte()
	e := registry.Evidence{TCP: flags&overTCP != 0, Code: registry.Code(r.Byte()), Tries: r.Byte(), Address: r.Addr()}
	e.RTT = registry.RoundTrip(time.Duration(r.Uint32()) * time.Microsecond)
	if flags&hasSerial != 0 {
		*serial = r.Uint32()
	}
	if flags&hasVantage != 0 {
		e.Vantage = r.Text()
	}
	if flags&hasSeen != 0 {
		e.Seen = registry.Code(r.Byte())
	}
	e.Serial = *serial
	return e
}

// appendDS stores the digest in binary, as far as it is hexadecimal.
func appendDS(b []byte, ds registry.DS) []byte {
	digest, _ := hex.DecodeString(ds.Digest)
	return wire.AppendString(append(b, byte(ds.KeyTag>>8), byte(ds.KeyTag), ds.Algorithm, ds.DigestType), string(digest))
}

func readDS(r *wire.Reader) registry.DS {
	return registry.DS{
		KeyTag: uint16(r.Byte())<<8 | uint16(r.Byte()), Algorithm: r.Byte(), DigestType: r.Byte(),
		Digest: hex.EncodeToString([]byte(r.Text())),
	}
}

func appendDSSet(b []byte, set []registry.DS) []byte {
	b = wire.AppendInt(b, len(set))
	for _, ds := range set {
		b = appendDS(b, ds)
	}
	return b
}

func readDSSet(r *wire.Reader) (set []registry.DS) {
	for range r.Len() {
		set = append(set, readDS(r))
	}
	return set
}
