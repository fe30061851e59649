package registry

// Finding is a risk that does not make a delegation lame.
type Finding struct {
	Kind   FindingKind `json:"kind"`
	Host   Name        `json:"host,omitzero"`   // empty if it concerns the whole domain
	Detail string      `json:"detail,omitzero"` // the addresses, names or dates involved
}

// FindingKind names a risk.
type FindingKind uint8

// The kinds from NSMismatch to SignatureExpiring cost extra queries, and only a
// deep check looks for them.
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
)

var findingKinds = []wording{
	{},
	AddressFailing: {"address-failing", "One of the name server's addresses fails while another works.",
		"Serve the zone on every address, or remove the failing one."},
	GlueMismatch: {"glue-mismatch", "The registry's glue differs from the name server's own address records.",
		"Update the glue through the registrar, or correct the A and AAAA records."},
	SingleNameServer: {"single-name-server", "The domain has only one name server.",
		"Add a second name server on another network."},
	TCPOnly: {"tcp-only", "The name server answered only over TCP.",
		"Open UDP port 53, and check that no rate limit truncates or drops ordinary answers."},
	HostDomainUnregistered: {"host-domain-unregistered", "The name server's own domain does not exist, so anyone could register it and take over.",
		"Remove the name server from the delegation at once, or register its domain."},
	VantageFailing: {"vantage-failing", "The name server answers from some places and fails from others.",
		"Check routing, firewalls and each anycast site."},
	NSMismatch: {"ns-mismatch", "The domain's zone lists other name servers than the registry does.",
		"Make the NS records in the zone and the delegation at the registrar agree."},
	NoTCP: {"no-tcp", "The name server does not answer over TCP, which RFC 7766 requires.",
		"Open TCP port 53."},
	OpenRecursion: {"open-recursion", "The name server resolves other names for anyone, which attackers use for amplification.",
		"Turn recursion off, or limit it to your own networks."},
	NoMatchingDNSKEY: {"no-matching-dnskey", "No key in the zone matches the registry's DS records, so validating resolvers reject the domain.",
		"Publish the key, or update or remove the DS records through the registrar."},
	SignatureInvalid: {"signature-invalid", "A DNSSEC signature is missing or does not verify, so validating resolvers reject the domain.",
		"Sign the zone again with the published keys."},
	SignatureExpired: {"signature-expired", "A DNSSEC signature has expired, so validating resolvers reject the domain.",
		"Sign the zone again, and check that automatic signing runs."},
	SignatureExpiring: {"signature-expiring", "A DNSSEC signature is about to expire.",
		"Check that automatic signing runs and that the signed zone reaches this server."},
}

var findingNames = column(findingKinds, func(w wording) string { return w.name })

// FindingKinds lists every kind of finding.
func FindingKinds() []FindingKind { return enumValues[FindingKind](findingNames) }

// Meaning explains the risk to a domain's holder, in one sentence.
func (k FindingKind) Meaning() string { return row(findingKinds, k).meaning }

// Fix tells a domain's holder what to do.
func (k FindingKind) Fix() string { return row(findingKinds, k).fix }

func (k FindingKind) deep() bool { return NSMismatch <= k && k <= SignatureExpiring }

func (k FindingKind) String() string { return enumName(findingNames, k) }

// MarshalText returns the kind's name.
func (k FindingKind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads a kind's name in any letter case.
func (k *FindingKind) UnmarshalText(text []byte) error {
	return parseEnum("finding", findingNames, text, k)
}
