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
	e := entries{lines: input.NewLines("", strings.NewReader(head)), onComment: func(place input.Place) {
		// Rows of a table begin with a semicolon too, if their first cell is empty.
		remarks = remarks || strings.HasPrefix(strings.TrimLeft(place.Text, ";"), " ")
	}}
	s := scope{origin: registry.Root, owner: registry.Root}
	total, records := 0, 0
	for ; e.next(); total++ {
		switch directiveOf(&e.entry) {
		case "$ORIGIN", "$TTL", "$INCLUDE", "$GENERATE":
			return true
		}
		if !isRecord(&s, &e.entry) {
			continue
		}
		// The header "domain ns address" reads as a record, but has no dot and comes once.
		if records++; records > 1 || strings.Contains(e.Text, ".") {
			return true
		}
	}
	// An SOA record that is cut off between its parentheses is no entry yet.
	if e.depth > 0 {
		r, err := s.record(&e.entry)
		return err == nil && r.rrtype == dns.TypeSOA
	}
	return total == 0 && remarks
}

// isRecord leaves out the types whose data is not checked, as a table could pass for those.
func isRecord(s *scope, e *entry) bool {
	r, err := s.record(e)
	if err != nil {
		return false
	}
	fact, err := s.fact(r)
	return err == nil && fact.Kind != 0 || r.rrtype == dns.TypeSOA || r.rrtype == dns.TypeRRSIG
}
