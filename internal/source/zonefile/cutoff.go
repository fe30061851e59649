package zonefile

import (
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// A person's editor may leave out the last line end, but a program does not. So a file
// with more lines than this, and no last line end, is taken to be cut off.
const maxHandWrittenLines = 1000

// earlierRecords is what a last record without a line end is compared with.
type earlierRecords struct {
	zone              registry.Name
	hosts             input.SeenNames
	shortestSignature int // the length of the shortest; 0 if there was none
}

func (earlier *earlierRecords) remember(rec record, parsed registry.Record) {
	switch rec.rrtype {
	case dns.TypeA, dns.TypeAAAA:
		earlier.hosts.Add(parsed.Owner)
	case dns.TypeNS:
		earlier.hosts.Add(parsed.Host)
	case dns.TypeRRSIG:
		if length := signatureLength(rec); earlier.shortestSignature == 0 || length < earlier.shortestSignature {
			earlier.shortestSignature = length
		}
	}
}

func signatureLength(rec record) (length int) {
	const otherFields = 8 // RFC 4034 section 3.2
	for _, part := range rec.data[min(otherFields, len(rec.data)):] {
		length += len(part)
	}
	return length
}

// seemsWhole reports whether a last record that has no line end seems complete.
func (earlier *earlierRecords) seemsWhole(e *entry, rec record, parsed registry.Record) bool {
	switch {
	case e.lastFieldClosed:
		return true
	case rec.rrtype == dns.TypeNS && (isAbsolute(rec.data[0]) || !parsed.Host.Within(earlier.zone)):
		return parsed.Host.Within(earlier.zone) && earlier.isLikelyHost(parsed) || earlier.hosts.SeemsWhole(parsed.Host)
	case rec.rrtype == dns.TypeNS:
		// Any start of a name is a valid relative name, so the test is stricter.
		return earlier.isLikelyHost(parsed)
	case rec.rrtype == dns.TypeDS:
		return input.HasWholeDigest(parsed.DS)
	case rec.rrtype == dns.TypeRRSIG:
		return signatureLength(rec) >= max(earlier.shortestSignature, 1)
	}
	return isFullAddress(rec) || e.Line <= maxHandWrittenLines
}

// isFullAddress reports whether a record is an A record that no further digit could follow.
func isFullAddress(rec record) bool {
	return rec.rrtype == dns.TypeA && len(rec.data[0])-strings.LastIndexByte(rec.data[0], '.') > 3
}

// isLikelyHost reports whether an NS record names a host that was seen before, or one
// below its own domain.
func (earlier *earlierRecords) isLikelyHost(parsed registry.Record) bool {
	return earlier.hosts.Has(parsed.Host) || parsed.Owner != earlier.zone && parsed.Host.Parent().Within(parsed.Owner)
}
