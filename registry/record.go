package registry

import "net/netip"

// Record is one fact read from a source. Records come in any order, and the
// same one may come twice.
type Record struct {
	Kind  RecordKind
	Owner Name // the domain; for RecordAddress, the host

	Host      Name       // RecordNS
	Address   netip.Addr // RecordAddress
	DS        DS         // RecordDS
	Registrar string     // RecordSponsor
	Contact   string     // RecordSponsor: a technical e-mail address
	Entity    *Entity    // RecordEntity

	// RecordSponsor, beside or instead of Registrar and Contact. The contacts and
	// statuses of several records on one domain add up.
	Registration *RegistrationData

	Standing     *Domain // RecordDomain, RecordListed: the verdicts that a dump carries, and their labels
	HostStanding *Host   // RecordHost
}

// RecordKind says which fields of a [Record] are set.
type RecordKind uint8

// The kinds of record.
const (
	RecordNS        RecordKind = iota + 1 // Owner is delegated to Host
	RecordAddress                         // the host Owner has the glue Address
	RecordDS                              // Owner has a delegation signer
	RecordListed                          // Owner is a domain whose delegation is fetched from its parent
	RecordDomain                          // Owner is registered, with or without name servers
	RecordSponsor                         // who looks after Owner
	RecordEntity                          // registration data from an IRIS dump; Owner is unset
	RecordHost                            // a dump's verdict on the host Owner
	RecordPublished                       // Owner has records in the zone that are none of the above, so it is not free
)
