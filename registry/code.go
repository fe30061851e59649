package registry

// Code says what exactly happened when one address was asked, or why there was
// none to ask. Its name is stable, and finer than the [Reason] that follows from it.
type Code uint8

// The codes. [Code.Meaning] explains each.
const (
	CodeAuthoritative Code = iota + 1
	CodeSerialBehind
	CodeRefused
	CodeServFail
	CodeFormErr
	CodeNotImp
	CodeOtherRcode
	CodeMalformed
	CodeApexCNAME
	CodeNXDomain
	CodeNoSOA
	CodeReferral
	CodeUpwardReferral
	CodeNotAuthoritative
	CodeTCPRefused
	CodeTCPTimeout
	CodePortUnreachable
	CodeTimeout
	CodeSpecialAddress
	CodeHostCNAME
	CodeHostNXDomain
	CodeHostNoAddress
	CodeHostLookupFailed
	CodeCannotSend
	CodeFamilySilent
	CodeTooLossy
	CodeResolverFailing
	CodeExcluded
	CodeNoQuorum
	CodeAddressOnly
	CodeShutOut
	CodeErratic
	CodeFamilyOutage
	CodeEmptyLookup
	CodeSourceOutdated
	CodeCutShort
	CodeOtherAddressUnchecked
	CodeParentUnanswered
)

// strength ranks what is known of a link's addresses: the strongest decides the link's state.
type strength uint8

const (
	noEvidence   strength = iota
	inconclusive          // a failure that may not be the server's fault
	notAsked
	silence
	portClosed
	truncatedReply
	faultyReply
	staleReply
	addressReply
	goodReply
)

type codeFacts struct {
	name     string
	strength strength
	reason   Reason
	meaning  string
}

var codes = []codeFacts{
	{},
	CodeAuthoritative:    {"authoritative", goodReply, 0, "an authoritative answer with the domain's SOA record"},
	CodeSerialBehind:     {"serial-differs", staleReply, SOAVersionNotInSync, "an SOA serial that differs from the reference and did not move"},
	CodeRefused:          {"refused", faultyReply, QueryRefused, "REFUSED"},
	CodeServFail:         {"servfail", faultyReply, DNSProtocolLevelError, "SERVFAIL"},
	CodeFormErr:          {"formerr", faultyReply, DNSProtocolLevelError, "FORMERR"},
	CodeNotImp:           {"notimp", faultyReply, DNSProtocolLevelError, "NOTIMP"},
	CodeOtherRcode:       {"other-rcode", faultyReply, DNSProtocolLevelError, "an error code that has no place in an answer to a query"},
	CodeMalformed:        {"malformed", faultyReply, DNSProtocolLevelError, "a reply that is not a valid DNS message"},
	CodeApexCNAME:        {"apex-cname", faultyReply, OtherReason, "a CNAME record where the domain's SOA record must be"},
	CodeNXDomain:         {"nxdomain", faultyReply, UnknownDomainName, "NXDOMAIN"},
	CodeNoSOA:            {"no-soa", faultyReply, UnknownDomainName, "an authoritative answer without the domain's SOA record, as parking servers give"},
	CodeReferral:         {"referral", faultyReply, NonAuthoritativeAnswer, "a referral to the domain's name servers, as its parent would give"},
	CodeUpwardReferral:   {"upward-referral", faultyReply, NonAuthoritativeAnswer, "a referral up the tree, away from the domain"},
	CodeNotAuthoritative: {"not-authoritative", faultyReply, NonAuthoritativeAnswer, "an answer without the AA flag, as a cache gives"},
	CodeTCPRefused:       {"tcp-refused", truncatedReply, ConnectionRefused, "a truncated reply, and then a refused TCP connection"},
	CodeTCPTimeout:       {"tcp-timeout", truncatedReply, QueryTimeout, "a truncated reply, and then no answer over TCP"},
	CodePortUnreachable:  {"port-unreachable", portClosed, ConnectionRefused, "ICMP port unreachable"},
	CodeTimeout:          {"timeout", silence, QueryTimeout, "no reply"},
	CodeSpecialAddress:   {"special-address", notAsked, OtherReason, "the address is not public, so it was not asked"},
	CodeHostCNAME:        {"host-cname", notAsked, CanonicalName, "the host's name is a CNAME"},
	CodeHostNXDomain:     {"host-nxdomain", notAsked, UnknownHostName, "the host's name does not exist"},
	CodeHostNoAddress:    {"host-no-address", notAsked, UnknownHostName, "the host's name has no A or AAAA record"},
	CodeHostLookupFailed: {"host-lookup-failed", notAsked, UnknownHostName, "the host's name does not resolve, though other names do"},
	CodeCannotSend:       {"cannot-send", noEvidence, 0, "the prober cannot send to this address"},
	CodeFamilySilent:     {"family-silent", noEvidence, 0, "no server of this address family answers the prober"},
	CodeTooLossy:         {"too-lossy", inconclusive, 0, "no reply, on a path that loses too much for silence to mean anything"},
	CodeResolverFailing:  {"resolver-failing", inconclusive, 0, "the prober's resolvers are failing"},
	CodeExcluded:         {"excluded", noEvidence, 0, "the server is on the exclusion list, so it was not asked"},
	CodeNoQuorum:         {"no-quorum", noEvidence, 0, "too few vantage points reported a failure for it to count"},

	CodeAddressOnly:           {"address-only", addressReply, 0, "an authoritative answer with the domain's address, but none with its SOA record"},
	CodeShutOut:               {"shut-out", inconclusive, 0, "the server stopped answering the prober during the sweep, so it has failed or has blocked us"},
	CodeErratic:               {"erratic", inconclusive, 0, "errors, from a server that gives too many for the domains that it serves"},
	CodeFamilyOutage:          {"family-outage", inconclusive, 0, "the prober has lost most servers of this address family"},
	CodeEmptyLookup:           {"empty-lookup", inconclusive, 0, "the resolver gave no address, and no SOA record to prove that there is none"},
	CodeSourceOutdated:        {"source-outdated", inconclusive, 0, "the parent zone no longer delegates the domain to this server"},
	CodeCutShort:              {"cut-short", inconclusive, 0, "the check ended before a second look could confirm the failure"},
	CodeOtherAddressUnchecked: {"other-address-unchecked", noEvidence, 0, "this address fails, but another that could not be checked may work"},
	CodeParentUnanswered:      {"parent-unanswered", noEvidence, 0, "the parent zone gave no usable answer, so the name servers were not asked"},
}

var codeNames = column(codes, func(c codeFacts) string { return c.name })

// Codes lists every code.
func Codes() []Code { return enumValues[Code](codeNames) }

// State returns what the code alone says of a name server.
func (c Code) State() State {
	switch row(codes, c).strength {
	case goodReply, addressReply:
		return OK
	case noEvidence, inconclusive:
		return Unchecked
	default:
		return Lame
	}
}

// Reason returns why the code is lame, or zero if it is not.
func (c Code) Reason() Reason { return row(codes, c).reason }

// Replied reports whether a DNS message came back, good or bad.
func (c Code) Replied() bool { return row(codes, c).strength >= truncatedReply }

// Meaning says in a phrase what came back, or why nothing was asked.
func (c Code) Meaning() string { return row(codes, c).meaning }

func (c Code) String() string { return enumName(codeNames, c) }

// MarshalText returns the code's name.
func (c Code) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText reads a code's name in any letter case.
func (c *Code) UnmarshalText(text []byte) error {
	return parseEnum("evidence code", codeNames, text, c)
}

// LacksZone reports whether the code is how a working server says that it does not have a zone.
func (c Code) LacksZone() bool {
	return c == CodeServFail || c.Reason() == QueryRefused || c == CodeUpwardReferral || c == CodeNotAuthoritative || c.Reason() == UnknownDomainName
}
