package registry

import "cmp"

// FindingKind names a fault that is not lameness.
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

// findingTraits say what a finding is drawn from, and so what makes it out of date.
type findingTraits uint8

const (
	deep     findingTraits = 1 << iota // only a deep check looks for it
	nsSet                              // it is about the domain's name servers, taken together
	dsSet                              // it is about the domain's DS records
	takeover                           // it tells how the domain can be taken over, or that it may have been

	everyCheck findingTraits = 0
)

type findingFacts struct {
	name, title  string
	severity     Severity
	traits       findingTraits
	meaning, fix string
}

var findingKinds = []findingFacts{
	{severity: SeverityRisk}, // for the kinds of a later version
	AddressFailing: {"address-failing", "One address fails", SeverityRisk, everyCheck,
		"One of the name server's addresses fails while another works.",
		"Serve the zone on every address, or remove the failing one."},
	GlueMismatch: {"glue-mismatch", "Glue differs", SeverityRisk, everyCheck,
		"The registry's glue differs from the name server's own address records.",
		"Update the glue through the registrar, or correct the A and AAAA records."},
	SingleNameServer: {"single-name-server", "Single name server", SeverityRisk, nsSet,
		"The domain has only one name server.",
		"Add a second name server on another network."},
	TCPOnly: {"tcp-only", "TCP only", SeverityRisk, everyCheck,
		"The name server answered only over TCP.",
		"Open UDP port 53, and check that no rate limit truncates or drops ordinary answers."},
	HostDomainUnregistered: {"host-domain-unregistered", "Open to takeover", SeverityRisk, takeover,
		"The name server's own domain does not exist, so anyone could register it and take over.",
		"Remove the name server from the delegation at once, or register its domain."},
	VantageFailing: {"vantage-failing", "Fails from some places", SeverityRisk, everyCheck,
		"The name server answers from some places and fails from others.",
		"Check routing, firewalls and each anycast site."},
	NSMismatch: {"ns-mismatch", "NS sets differ", SeverityRisk, deep | nsSet,
		"The domain's zone lists other name servers than the registry does.",
		"Make the NS records in the zone and the delegation at the registrar agree."},
	NoTCP: {"no-tcp", "No TCP", SeverityRisk, deep,
		"The name server does not answer over TCP, which RFC 7766 requires.",
		"Open TCP port 53."},
	OpenRecursion: {"open-recursion", "Open recursion", SeverityRisk, deep,
		"The name server resolves other names for anyone, which attackers use for amplification.",
		"Turn recursion off, or limit it to your own networks."},
	NoMatchingDNSKEY: {"no-matching-dnskey", "No matching DNSKEY", SeverityOutage, deep | dsSet,
		"No key in the zone matches the registry's DS records, so validating resolvers reject the domain.",
		"Publish the key, or update or remove the DS records through the registrar."},
	SignatureInvalid: {"signature-invalid", "Signature invalid", SeverityOutage, deep | dsSet,
		"A DNSSEC signature is missing or does not verify, so validating resolvers reject the domain.",
		"Sign the zone again with the published keys."},
	SignatureExpired: {"signature-expired", "Signature expired", SeverityOutage, deep | dsSet,
		"A DNSSEC signature has expired, so validating resolvers reject the domain.",
		"Sign the zone again, and check that automatic signing runs."},
	SignatureExpiring: {"signature-expiring", "Signature expiring", SeverityRisk, deep | dsSet,
		"A DNSSEC signature is about to expire.",
		"Check that automatic signing runs and that the signed zone reaches this server."},
	SOAUnanswered: {"soa-unanswered", "No answer for SOA", SeverityAdvice, everyCheck,
		"The name server gives the domain's address but not its SOA record, as some load balancers do.",
		"Have the server answer every type of query for the zone, or pass the other types to a name server that does."},
}

var findingNames = column(findingKinds, func(f findingFacts) string { return f.name })

// FindingKinds lists every kind of finding.
func FindingKinds() []FindingKind { return enumValues[FindingKind](findingNames) }

// Meaning explains the fault to a domain's holder, in one sentence.
func (k FindingKind) Meaning() string { return row(findingKinds, k).meaning }

// Fix tells a domain's holder what to do.
func (k FindingKind) Fix() string { return row(findingKinds, k).fix }

// Title names the fault in a few words, for a heading.
func (k FindingKind) Title() string { return cmp.Or(row(findingKinds, k).title, k.String()) }

// Severity is that of the kind's findings, unless a [FindingPolicy] gives another.
func (k FindingKind) Severity() Severity { return row(findingKinds, k).severity }

// Takeover reports whether the finding tells how the domain can be taken over, or that it may have been.
func (k FindingKind) Takeover() bool { return row(findingKinds, k).traits&takeover != 0 }

// Deep reports whether only a deep check looks for the finding.
func (k FindingKind) Deep() bool { return row(findingKinds, k).traits&deep != 0 }

// DependsOnDS reports whether a change to the domain's DS records makes the finding out of date.
func (k FindingKind) DependsOnDS() bool { return row(findingKinds, k).traits&dsSet != 0 }

// DependsOnNS reports whether any change to the domain's name servers makes the finding out of date.
func (k FindingKind) DependsOnNS() bool { return row(findingKinds, k).traits&nsSet != 0 }

func (k FindingKind) String() string { return enumName(findingNames, k) }

// MarshalText returns the kind's name.
func (k FindingKind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads a kind's name in any letter case.
func (k *FindingKind) UnmarshalText(text []byte) error {
	return parseEnum("finding", findingNames, text, k)
}
