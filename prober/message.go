package prober

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// The header of RFC 1035 section 4.1.1.
const (
	headerSize  = 12
	maxQuestion = 255 + 4

	flagResponse           = 1 << 15
	flagAuthoritative      = 1 << 10
	flagTruncated          = 1 << 9
	flagRecursionDesired   = 1 << 8
	flagRecursionAvailable = 1 << 7
	flagCheckingDisabled   = 1 << 4
	rcodeMask              = 0xf
)

// The sections, in the order of their counts in the header.
const (
	questionSection = iota
	answerSection
	authoritySection
	additionalSection
)

func messageID(message []byte) uint16 { return binary.BigEndian.Uint16(message) }
func flags(message []byte) uint16     { return binary.BigEndian.Uint16(message[2:]) }
func rcode(message []byte) int        { return int(flags(message) & rcodeMask) }
func isTruncated(message []byte) bool { return flags(message)&flagTruncated != 0 }

// mayBeIntercepted reports whether a reply offers recursion and claims no authority.
// A lame server may give such a reply, and so does a middlebox that sends all of port
// 53 to a resolver. It therefore does not show that the server itself was reached.
func mayBeIntercepted(message []byte) bool {
	return flags(message)&(flagAuthoritative|flagRecursionAvailable) == flagRecursionAvailable
}

func count(message []byte, section int) int {
	return int(binary.BigEndian.Uint16(message[4+2*section:]))
}

// question is what a query asks. Its name is known to be valid.
type question struct {
	name     registry.Name
	qtype    uint16
	recurse  bool
	validate bool // the resolver is to check DNSSEC
	edns     ednsForm
}

func soaQuestion(domain registry.Name) question { return question{name: domain, qtype: dns.TypeSOA} }

func (q question) appendMessage(message []byte, id uint16) []byte {
	var header [headerSize]byte
	binary.BigEndian.PutUint16(header[:], id)
	header[5] = 1
	if q.validate {
		binary.BigEndian.PutUint16(header[2:], flagRecursionDesired)
	} else if q.recurse {
		// A host's broken DNSSEC does not keep other resolvers from using it (RFC 4035 section 3.2.2).
		binary.BigEndian.PutUint16(header[2:], flagRecursionDesired|flagCheckingDisabled)
	}
	if q.edns == noEDNS {
		return q.appendQuestion(append(message, header[:]...))
	}
	header[11] = 1
	return q.edns.appendRecord(q.appendQuestion(append(message, header[:]...)))
}

func (q question) appendQuestion(message []byte) []byte {
	message = appendName(message, q.name)
	return binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(message, q.qtype), dns.ClassINET)
}

// appendName copies a name without escapes whole, and then turns its dots into lengths.
func appendName(message []byte, name registry.Name) []byte {
	if !isPlain(name) {
		message, _ = name.AppendWire(message)
		return message
	}
	length := len(message)
	message = append(append(append(message, 0), name...), 0)
	for {
		dot := bytes.IndexByte(message[length+1:], '.')
		if dot < 0 {
			message[length] = byte(len(message) - length - 2)
			return message
		}
		message[length], length = byte(dot), length+1+dot
	}
}

func isPlain(name registry.Name) bool {
	return name != registry.Root && strings.IndexByte(string(name), '\\') < 0
}

// size returns the length of the question in a message.
func (q question) size() int {
	if !isPlain(q.name) {
		return len(q.appendQuestion(nil))
	}
	return len(q.name) + 2 + 4
}

// isAnsweredBy reports whether message is a response that repeats the question.
// An error or a truncated reply may leave the question out.
func (q question) isAnsweredBy(message []byte) bool {
	if len(message) < headerSize || flags(message)&flagResponse == 0 {
		return false
	}
	if count(message, questionSection) == 0 || len(message) == headerSize {
		return rcode(message) != dns.RcodeSuccess || isTruncated(message) || q.edns == ednsUnknownVersion // BADVERS is not in the header
	}
	var space [maxQuestion]byte
	want, got := q.appendQuestion(space[:0]), message[headerSize:]
	if len(got) < len(want) {
		return isTruncated(message) && equalFold(got, want[:len(got)])
	}
	name := len(want) - 4
	return equalFold(got[:name], want[:name]) && string(got[name:len(want)]) == string(want[name:])
}

// equalFold compares wire octets, ignoring only ASCII case (RFC 4343).
func equalFold(got, lower []byte) bool {
	for i, c := range got {
		if c != lower[i] && (c < 'A' || c > 'Z' || c+'a'-'A' != lower[i]) {
			return false
		}
	}
	return true
}

// parse returns nil for a message that is broken or holds fewer records than it claims.
func parse(message []byte) *dns.Msg {
	parsed := new(dns.Msg)
	if len(message) < headerSize || parsed.Unpack(message) != nil ||
		len(parsed.Answer) != count(message, answerSection) || len(parsed.Ns) != count(message, authoritySection) {
		return nil
	}
	return parsed
}

// nameOf converts a name from a parsed message, which is always valid.
func nameOf(text string) registry.Name {
	name, _ := registry.ParseName(text)
	return name
}

// owned returns the records of one type and owner.
func owned[T dns.RR](section []dns.RR, owner registry.Name) (records []T) {
	for _, rr := range section {
		if record, ok := rr.(T); ok && nameOf(rr.Header().Name) == owner {
			records = append(records, record)
		}
	}
	return records
}

// hostsIn returns the sorted targets of an owner's NS records.
func hostsIn(section []dns.RR, owner registry.Name) (hosts []registry.Name) {
	for _, record := range owned[*dns.NS](section, owner) {
		if host := nameOf(record.Ns); host != "" {
			hosts = append(hosts, host)
		}
	}
	slices.Sort(hosts)
	return slices.Compact(hosts)
}

func addressesIn(section []dns.RR, owner registry.Name) (addresses []netip.Addr) {
	for _, record := range owned[*dns.A](section, owner) {
		if address, ok := netip.AddrFromSlice(record.A); ok {
			addresses = append(addresses, address.Unmap())
		}
	}
	for _, record := range owned[*dns.AAAA](section, owner) {
		if address, ok := netip.AddrFromSlice(record.AAAA); ok {
			addresses = append(addresses, address)
		}
	}
	return addresses
}

func isAuthoritative(reply *dns.Msg) bool {
	return reply != nil && reply.Authoritative && reply.Rcode == dns.RcodeSuccess
}
