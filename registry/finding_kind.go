package registry

import (
	"cmp"
	"math/bits"
)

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
	DNSSECUnanswered
	DNSSECPartial
	DSUnanswered
	DeprecatedAlgorithm
	NSEC3Parameters
	HostBogus
	EDNSBlocked
	EDNSFailing
	EDNSNoncompliant
	NSUnanswered
	SOAMismatch
	InvalidHostName
	SharedAddress
	SingleNetwork
	SingleAS
	ReferralTooLarge
	MissingGlue
	OrphanGlue
	CyclicDependency
	LameAtProvider
	ZoneClaimable
	Revived
	HostDomainRegistered
)

// findingTraits say what a finding is drawn from, and so what makes it out of date.
type findingTraits uint8

const (
	deep     findingTraits = 1 << iota // only a deep check looks for it
	dnssec                             // and a check of DNSSEC
	change                             // it tells of a change between two checks, so no check can look for it again
	lameLink                           // it is about a link that is lame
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
	NoMatchingDNSKEY: {"no-matching-dnskey", "No matching DNSKEY", SeverityOutage, deep | dnssec | dsSet,
		"No key in the zone matches the registry's DS records, so validating resolvers reject the domain.",
		"Publish the key, or update or remove the DS records through the registrar."},
	SignatureInvalid: {"signature-invalid", "Signature invalid", SeverityOutage, deep | dnssec | dsSet,
		"A DNSSEC signature is missing or does not verify, so validating resolvers reject the domain.",
		"Sign the zone again with the published keys."},
	SignatureExpired: {"signature-expired", "Signature expired", SeverityOutage, deep | dnssec | dsSet,
		"A DNSSEC signature has expired, so validating resolvers reject the domain.",
		"Sign the zone again, and check that automatic signing runs."},
	SignatureExpiring: {"signature-expiring", "Signature expiring", SeverityRisk, deep | dnssec | dsSet,
		"A DNSSEC signature is about to expire.",
		"Check that automatic signing runs and that the signed zone reaches this server."},
	SOAUnanswered: {"soa-unanswered", "No answer for SOA", SeverityAdvice, everyCheck,
		"The name server gives the domain's address but not its SOA record, as some load balancers do.",
		"Have the server answer every type of query for the zone, or pass the other types to a name server that does."},
	DNSSECUnanswered: {"dnssec-unanswered", "No DNSSEC answer", SeverityOutage, deep | dnssec | dsSet | nsSet,
		"No name server answers the queries that validation needs, so validating resolvers reject the domain.",
		"Let DNSKEY queries, the DO flag, large answers and TCP through to the name servers, or remove the DS records."},
	DNSSECPartial: {"dnssec-partial", "DNSSEC fails at some servers", SeverityRisk, deep | dnssec | dsSet | nsSet,
		"Some of the domain's addresses fail DNSSEC validation, so validating resolvers are slow and depend on the others.",
		"Have every name server serve the same signed zone."},
	DSUnanswered: {"ds-unanswered", "Parent fails the DS query", SeverityRisk, deep | dnssec,
		"The parent zone does not answer the query for the domain's DS records, which many validating resolvers send.",
		"Tell the operator of the parent zone."},
	DeprecatedAlgorithm: {"deprecated-algorithm", "Deprecated algorithm", SeverityAdvice, deep | dnssec | dsSet,
		"A DS record uses an algorithm or a digest that is too weak, and that more and more resolvers ignore.",
		"Sign with algorithm 13, and give the registrar DS records of digest type 2."},
	NSEC3Parameters: {"nsec3-parameters", "NSEC3 parameters", SeverityAdvice, deep | dnssec | dsSet,
		"The zone's NSEC3 records have extra iterations or a salt, against RFC 9276, and resolvers may refuse to check them.",
		"Sign with 0 iterations and no salt, or with NSEC."},
	HostBogus: {"host-bogus", "Host fails DNSSEC", SeverityRisk, deep | dnssec,
		"The name server's own zone fails DNSSEC validation, so validating resolvers may not find its address.",
		"Ask the name server's operator to fix the signatures of its zone."},
	EDNSBlocked: {"edns-blocked", "EDNS is blocked", SeverityOutage, deep | nsSet,
		"No name server answers a query with EDNS and the DO flag, which is how resolvers ask, so they fail.",
		"Update the name servers, and any firewall or load balancer in front of them."},
	EDNSFailing: {"edns-failing", "EDNS fails at some servers", SeverityRisk, deep,
		"The name server does not answer a query with EDNS and the DO flag, which is how resolvers ask.",
		"Update the name server, and any firewall or load balancer in front of it."},
	EDNSNoncompliant: {"edns-noncompliant", "EDNS is incomplete", SeverityAdvice, deep,
		"The name server lacks EDNS, or does not treat its extensions as RFC 8906 describes.",
		"Update the name server, and any firewall or load balancer in front of it."},
	NSUnanswered: {"ns-unanswered", "No answer for NS", SeverityRisk, deep,
		"The name server gives the domain's SOA record but not its NS records.",
		"Put the NS records in the zone, and let queries for them through."},
	SOAMismatch: {"soa-mismatch", "SOA records differ", SeverityAdvice, deep | nsSet,
		"The name servers give different SOA records, so they do not hold copies of one zone.",
		"Have them take the zone from one primary. With two providers, keep their records in step."},
	InvalidHostName: {"invalid-host-name", "Invalid host name", SeverityAdvice, deep,
		"The name server's name is not a valid host name by RFC 1123, and some software refuses it.",
		"Use only letters, digits and inner hyphens in the name."},
	SharedAddress: {"shared-address", "Hosts share an address", SeverityRisk, deep | nsSet,
		"Several name servers have the same address, so there are fewer servers than there seem to be.",
		"Give each name server addresses of its own."},
	SingleNetwork: {"single-network", "Single network", SeverityRisk, deep | nsSet,
		"All name servers are in one /24 or /48 network, and one fault can cut them all off.",
		"Add a name server on another network."},
	SingleAS: {"single-as", "Single autonomous system", SeverityAdvice, nsSet,
		"All name servers are in one autonomous system, and one routing fault can cut them all off.",
		"Add a name server with another operator."},
	ReferralTooLarge: {"referral-too-large", "Referral too large", SeverityAdvice, deep | nsSet,
		"The parent's referral does not always fit in 512 octets, so resolvers without EDNS need TCP.",
		"Use fewer name servers, or names that end alike."},
	MissingGlue: {"missing-glue", "Glue is missing", SeverityRisk, deep,
		"The name server's name is inside the domain and the parent has no address for it, so resolvers cannot start with it.",
		"Give the registrar the name server's addresses."},
	OrphanGlue: {"orphan-glue", "Orphan glue", SeverityRisk, deep | takeover,
		"The name server lives only by glue: its own domain is not delegated, and whoever gets that domain can take over.",
		"Remove the name server from the delegation, or have its domain delegated again."},
	CyclicDependency: {"cyclic-dependency", "Name servers in a cycle", SeverityRisk, deep | lameLink,
		"The name server's address can be found only through name servers that need each other, so resolvers go in circles.",
		"Give one of the domains a name server with glue, or one outside the cycle."},
	LameAtProvider: {"lame-at-provider", "Lame at a shared provider", SeverityRisk, takeover | lameLink,
		"The provider serves other domains but not this one. If its customers can add any zone, one of them can take the domain over.",
		"Add the zone to your account with the provider, or remove its name servers from the delegation."},
	ZoneClaimable: {"zone-claimable", "Anyone can claim the zone", SeverityRisk, takeover | lameLink,
		"The provider does not have the zone and lets anyone add it, so anyone can take the domain over.",
		"At once, add the zone to your account with the provider, or remove its name servers from the delegation."},
	Revived: {"revived", "Answers again after long", SeverityRisk, takeover | change,
		"Name servers that were lame for a long time serve the domain again, with no change at the registry. That is a repair, or a takeover.",
		"If you did not restore the zone yourself, remove these name servers from the delegation at once."},
	HostDomainRegistered: {"host-domain-registered", "Host's domain was registered", SeverityRisk, takeover | change,
		"The name server's own domain did not exist, and now it does. Whoever has registered it can answer for this domain.",
		"Unless you know its new holder, remove the name server from the delegation at once."},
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
func (k FindingKind) Takeover() bool { return k.has(takeover) }

// Suspicion reports whether the finding tells that a takeover may just have happened.
func (k FindingKind) Suspicion() bool { return k.has(change) }

// Deep reports whether only a deep check looks for the finding.
func (k FindingKind) Deep() bool { return k.has(deep) }

// DependsOnDS reports whether a change to the domain's DS records makes the finding out of date.
func (k FindingKind) DependsOnDS() bool { return k.has(dsSet) }

// DependsOnNS reports whether any change to the domain's name servers makes the finding out of date.
func (k FindingKind) DependsOnNS() bool { return k.has(nsSet) }

func (k FindingKind) has(trait findingTraits) bool { return row(findingKinds, k).traits&trait != 0 }

func (k FindingKind) String() string { return enumName(findingNames, k) }

// MarshalText returns the kind's name.
func (k FindingKind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads a kind's name in any letter case.
func (k *FindingKind) UnmarshalText(text []byte) error {
	return parseEnum("finding", findingNames, text, k)
}

// KindSet is a set of kinds of finding. It has room for those below 64.
type KindSet uint64

// SetOfKinds returns the set of some kinds.
func SetOfKinds(kinds ...FindingKind) (set KindSet) {
	for _, kind := range kinds {
		set |= 1 << kind
	}
	return set
}

// Has reports whether a kind is in the set.
func (set KindSet) Has(kind FindingKind) bool { return set&SetOfKinds(kind) != 0 }

// All yields the kinds in the set, in order.
func (set KindSet) All(yield func(FindingKind) bool) {
	for set != 0 && yield(FindingKind(bits.TrailingZeros64(uint64(set)))) {
		set &= set - 1
	}
}
