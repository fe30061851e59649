package zonefile

import (
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// Recognize reports whether head, the start of a text, is the start of a zone file.
func Recognize(head string) bool {
	remarks := false
	e := entryScanner{lines: input.NewLines("", strings.NewReader(head)), onComment: func(position input.Position) {
		// Rows of a table begin with a semicolon too, if their first cell is empty.
		remarks = remarks || strings.HasPrefix(strings.TrimLeft(position.Text, ";"), " ")
	}}
	s := scope{origin: registry.Root, owner: registry.Root}
	total, plausible, certain, dotted := 0, 0, 0, false
	for ; e.next(); total++ {
		switch directiveOf(&e.entry) {
		case "$ORIGIN", "$TTL", "$INCLUDE", "$GENERATE":
			return true
		}
		r, err := s.parseRecord(&e.entry)
		if err != nil || strings.ContainsAny(s.ownerText, ",|") {
			continue
		}
		if _, err := soaSerial(r); r.rrtype == dns.TypeSOA && err == nil {
			return true
		}
		// The data of other types is not checked, so a row of a table could pass for those.
		plausible++
		if parsed, err := s.delegationRecord(r); err == nil && parsed.Kind != 0 || r.rrtype == dns.TypeSOA || r.rrtype == dns.TypeRRSIG {
			certain, dotted = certain+1, dotted || strings.Contains(e.Text, ".")
		}
	}
	// An SOA record that is cut off between its parentheses is no entry yet.
	if r, err := s.parseRecord(&e.entry); e.depth > 0 && err == nil && r.rrtype == dns.TypeSOA {
		return true
	}
	// The header "domain ns address" reads as a record, but has no dot and comes once.
	return (certain > 1 || dotted) && 2*plausible >= total || total == 0 && remarks
}
