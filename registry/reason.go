package registry

// Reason says why something is lame, in the words of the dreg2 schema. The zero
// Reason belongs to everything that is not lame.
type Reason uint8

// The order is the schema's, and breaks ties between a domain's links.
const (
	QueryTimeout Reason = iota + 1
	NonAuthoritativeAnswer
	UnknownDomainName
	UnknownHostName
	QueryRefused
	ConnectionRefused
	CanonicalName
	SOAVersionNotInSync
	DNSProtocolLevelError
	OtherReason
)

// reasonFacts is how a value is named for programs and explained to people.
type reasonFacts struct{ name, meaning, fix string }

var reasons = []reasonFacts{
	{},
	QueryTimeout: {"queryTimeout", "The name server does not answer.",
		"Check that the server is running and that UDP and TCP port 53 are open to everyone, or remove it from the delegation."},
	NonAuthoritativeAnswer: {"nonAuthoritativeAnswer", "The name server answers, but without authority for the domain.",
		"Load the domain's zone on this server, or remove the server from the delegation."},
	UnknownDomainName: {"unknownDomainName", "The name server has no zone for the domain.",
		"Create the domain's zone on this server, or remove the server from the delegation."},
	UnknownHostName: {"unknownHostName", "The name server's name has no address.",
		"Correct the name if it is mistyped, or give it an A or AAAA record. A name inside the domain also needs glue at the registry."},
	QueryRefused: {"queryRefused", "The name server refuses questions about the domain.",
		"Add the domain's zone to this server and allow queries from everyone, or remove the server from the delegation."},
	ConnectionRefused: {"connectionRefused", "Nothing listens on the name server's port 53.",
		"Start the DNS service on UDP and TCP port 53, or correct the name server's address."},
	CanonicalName: {"canonicalName", "The name server's name is an alias (CNAME), which RFC 2181 forbids in a delegation.",
		"Delegate to the name that the alias points to, or replace the CNAME with A and AAAA records."},
	SOAVersionNotInSync: {"soaVersionNotInSync", "The name server serves another version of the zone than its primary.",
		"Check zone transfers and NOTIFY from the primary to this server, and that the serial has not gone backwards."},
	DNSProtocolLevelError: {"dnsProtocolLevelError", "The name server answers with an error or a broken message.",
		"Read the server's log. SERVFAIL usually means that the zone failed to load or has expired."},
	OtherReason: {"other", "The name server cannot serve the domain.",
		"Give the name server a public address, and keep CNAME records away from the domain's apex."},
}

var reasonNames = column(reasons, func(w reasonFacts) string { return w.name })

// Reasons lists every reason, in the schema's order.
func Reasons() []Reason { return enumValues[Reason](reasonNames) }

// Meaning explains the reason to a domain's holder, in one sentence.
func (r Reason) Meaning() string { return row(reasons, r).meaning }

// Fix tells a domain's holder what to do.
func (r Reason) Fix() string { return row(reasons, r).fix }

func (r Reason) String() string { return enumName(reasonNames, r) }

// MarshalText returns the reason's name.
func (r Reason) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads a reason's name in any letter case.
func (r *Reason) UnmarshalText(text []byte) error { return parseEnum("reason", reasonNames, text, r) }
