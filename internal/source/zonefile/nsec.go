package zonefile

import (
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// nsecChain follows a signed zone's NSEC or NSEC3 records. The last one leads back to the
// first, and signers write them in order. So a file that is cut between two lines usually
// lacks it, but so may a file that was filtered on purpose.
type nsecChain struct{ begun, closed bool }

func (c *nsecChain) add(s *scope, rec record, zone registry.Name) {
	const nextHash = 4 // the field, after the algorithm, flags, iterations and salt
	switch {
	case rec.rrtype != dns.TypeNSEC && rec.rrtype != dns.TypeNSEC3 && rec.rrtype != dns.TypeNSEC3PARAM:
		return
	case rec.data[0] == `\#`: // not decoded, so nothing can be told
		c.closed = true
	case rec.rrtype == dns.TypeNSEC:
		next, _ := s.parseName(rec.data[0])
		c.closed = c.closed || next == zone
	case rec.rrtype == dns.TypeNSEC3 && len(rec.data) > nextHash:
		hash, _, _ := strings.Cut(string(rec.owner), ".")
		c.closed = c.closed || strings.ToLower(rec.data[nextHash]) <= hash
	}
	c.begun = true
}

func (c *nsecChain) lacksEnd() bool { return c.begun && !c.closed }
