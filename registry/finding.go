package registry

import "cmp"

// Finding is a risk that does not make a delegation lame.
type Finding struct {
	Kind   FindingKind `json:"kind"`
	Host   Name        `json:"host,omitzero"`   // empty if it concerns the whole domain
	Detail string      `json:"detail,omitzero"` // the addresses, names or dates involved
}

// FindingKind names a risk.
type FindingKind uint8

// The kinds. [FindingKind.Meaning] explains each.
const (
	AddressFailing FindingKind = iota + 1
	GlueMismatch
	SingleNameServer
	TCPOnly
	HostDomainUnregistered
	VantageFailing
	NSMismatch
	NoTCP
	OpenRecursion
	NoMatchingDNSKEY
	SignatureInvalid
	SignatureExpired
	SignatureExpiring
	SOAUnanswered
)

// findingBasis says what a finding is drawn from, and so what makes it out of date.
type findingBasis uint8

const (
	extraQueries findingBasis = 1 << iota // those of a deep check
	nsSet                                 // the domain's name servers, taken together
	dsSet                                 // the domain's DS records

	everyCheck findingBasis = 0 // only the queries that every check sends
)

type findingFacts struct {
	name, title  string
	basis        findingBasis
	meaning, fix string
}

var findingKinds = []findingFacts{
	{},
	AddressFailing: {"address-failing", "One address fails", everyCheck,
		"One of the name server's addresses fails while another works.",
		"Serve the zone on every address, or remove the failing one."},
	GlueMismatch: {"glue-mismatch", "Glue differs", everyCheck,
		"The registry's glue differs from the name server's own address records.",
		"Update the glue through the registrar, or correct the A and AAAA records."},
	SingleNameServer: {"single-name-server", "Single name server", nsSet,
		"The domain has only one name server.",
		"Add a second name server on another network."},
	TCPOnly: {"tcp-only", "TCP only", everyCheck,
		"The name server answered only over TCP.",
		"Open UDP port 53, and check that no rate limit truncates or drops ordinary answers."},
	HostDomainUnregistered: {"host-domain-unregistered", "Open to takeover", everyCheck,
		"The name server's own domain does not exist, so anyone could register it and take over.",
		"Remove the name server from the delegation at once, or register its domain."},
	VantageFailing: {"vantage-failing", "Fails from some places", everyCheck,
		"The name server answers from some places and fails from others.",
		"Check routing, firewalls and each anycast site."},
	NSMismatch: {"ns-mismatch", "NS sets differ", extraQueries | nsSet,
		"The domain's zone lists other name servers than the registry does.",
		"Make the NS records in the zone and the delegation at the registrar agree."},
	NoTCP: {"no-tcp", "No TCP", extraQueries,
		"The name server does not answer over TCP, which RFC 7766 requires.",
		"Open TCP port 53."},
	OpenRecursion: {"open-recursion", "Open recursion", extraQueries,
		"The name server resolves other names for anyone, which attackers use for amplification.",
		"Turn recursion off, or limit it to your own networks."},
	NoMatchingDNSKEY: {"no-matching-dnskey", "No matching DNSKEY", extraQueries | dsSet,
		"No key in the zone matches the registry's DS records, so validating resolvers reject the domain.",
		"Publish the key, or update or remove the DS records through the registrar."},
	SignatureInvalid: {"signature-invalid", "Signature invalid", extraQueries | dsSet,
		"A DNSSEC signature is missing or does not verify, so validating resolvers reject the domain.",
		"Sign the zone again with the published keys."},
	SignatureExpired: {"signature-expired", "Signature expired", extraQueries | dsSet,
		"A DNSSEC signature has expired, so validating resolvers reject the domain.",
		"Sign the zone again, and check that automatic signing runs."},
	SignatureExpiring: {"signature-expiring", "Signature expiring", extraQueries | dsSet,
		"A DNSSEC signature is about to expire.",
		"Check that automatic signing runs and that the signed zone reaches this server."},
	SOAUnanswered: {"soa-unanswered", "No answer for SOA", everyCheck,
		"The name server gives the domain's address but not its SOA record, as some load balancers do.",
		"Have the server answer every type of query for the zone, or pass the other types to a name server that does."},
}

var findingNames = column(findingKinds, func(f findingFacts) string { return f.name })

// FindingKinds lists every kind of finding.
func FindingKinds() []FindingKind { return enumValues[FindingKind](findingNames) }

// Meaning explains the risk to a domain's holder, in one sentence.
func (k FindingKind) Meaning() string { return row(findingKinds, k).meaning }

// Fix tells a domain's holder what to do.
func (k FindingKind) Fix() string { return row(findingKinds, k).fix }

// Title names the risk in a few words, for a heading.
func (k FindingKind) Title() string { return cmp.Or(row(findingKinds, k).title, k.String()) }

// Deep reports whether the finding costs extra queries, so that only a deep check looks for it.
func (k FindingKind) Deep() bool { return row(findingKinds, k).basis&extraQueries != 0 }

// DependsOnDS reports whether a change to the domain's DS records makes the finding out of date.
func (k FindingKind) DependsOnDS() bool { return row(findingKinds, k).basis&dsSet != 0 }

// DependsOnNS reports whether any change to the domain's name servers makes the finding out of date.
func (k FindingKind) DependsOnNS() bool { return row(findingKinds, k).basis&nsSet != 0 }

func (k FindingKind) String() string { return enumName(findingNames, k) }

// MarshalText returns the kind's name.
func (k FindingKind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads a kind's name in any letter case.
func (k *FindingKind) UnmarshalText(text []byte) error {
	return parseEnum("finding", findingNames, text, k)
}
