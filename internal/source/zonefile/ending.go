package zonefile

import (
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// Editors leave out the last line end, and programs do not. A file with more lines
// than this comes from a program, and gets no benefit of the doubt.
const mostEditedLines = 1000

// In hexadecimal digits, by digest type.
var digestLengths = map[uint8]int{dns.SHA1: 40, dns.SHA256: 64, dns.GOST94: 64, dns.SHA384: 96}

// earlierRecords is what a last record without a line end is compared with.
type earlierRecords struct {
	zone      registry.Name
	hosts     input.SeenNames
	signature int // the length of the shortest; 0 if there was none
}

func (p *earlierRecords) remember(rec record, fact registry.Record) {
	switch rec.rrtype {
	case dns.TypeA, dns.TypeAAAA:
		p.hosts.Add(fact.Owner)
	case dns.TypeNS:
		p.hosts.Add(fact.Host)
	case dns.TypeRRSIG:
		if length := signatureLength(rec); p.signature == 0 || length < p.signature {
			p.signature = length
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

// seemsWhole judges a record in which the file ends without a line end.
func (p *earlierRecords) seemsWhole(e *entry, rec record, fact registry.Record) bool {
	switch {
	case e.closed:
		return true
	case rec.rrtype == dns.TypeNS && (isAbsolute(rec.data[0]) || !fact.Host.Within(p.zone)):
		return fact.Host.Within(p.zone) && p.isLikelyHost(fact) || p.hosts.SeemsWhole(fact.Host)
	case rec.rrtype == dns.TypeNS:
		// Any start of a name is a valid relative name, so more is asked of one.
		return p.isLikelyHost(fact)
	case rec.rrtype == dns.TypeDS:
		return len(fact.DS.Digest) >= digestLengths[fact.DS.DigestType]
	case rec.rrtype == dns.TypeRRSIG:
		return signatureLength(rec) >= max(p.signature, 1)
	}
	return isFullAddress(rec) || e.Line <= mostEditedLines
}

// isFullAddress reports whether a record is an A record that no further digit could follow.
func isFullAddress(rec record) bool {
	return rec.rrtype == dns.TypeA && len(rec.data[0])-strings.LastIndexByte(rec.data[0], '.') > 3
}

func (p *earlierRecords) isLikelyHost(fact registry.Record) bool {
	return p.hosts.Has(fact.Host) || fact.Owner != p.zone && fact.Host.Parent().Within(fact.Owner)
}
