package input

import (
	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// OtherRecord returns what a zone's record says of its owner, if it is not part of a
// delegation: that the name is in use. The Kind is zero if it says nothing. Delegations have
// signatures and NSEC records too, and the owner of an NSEC3 record is only a hash.
func OtherRecord(owner, zone registry.Name, rrtype uint16) registry.Record {
	if owner == zone || rrtype == dns.TypeRRSIG || rrtype == dns.TypeNSEC || rrtype == dns.TypeNSEC3 {
		return registry.Record{}
	}
	return registry.Record{Kind: registry.RecordPublished, Owner: owner}
}
