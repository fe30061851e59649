package registry

import "net/netip"

// Delegation is what a parent zone says of one domain: the prober's input.
type Delegation struct {
	Name        Name
	NameServers []NameServer // each host once
	DS          []DS

	// AskParent has the prober fetch the delegation from the parent zone. The
	// NameServers are then those of the last check, and serve only for what it found.
	AskParent bool

	// Proposed says that the parent does not have this delegation yet, and so is not
	// asked to confirm it. With AskParent, only the DS records are proposed.
	Proposed bool
}

// NameServer is one host of a [Delegation].
type NameServer struct {
	Host Name
	Glue []netip.Addr // may be shared between delegations: never modify it

	// What earlier checks found.
	WasGood   bool // the link was ok, which earns it more patience
	WasLame   bool // the link was lame, so it is asked last, and its silence says nothing of our network
	Resolved  bool // the host had an address, so a lookup must fail for longer to count
	ShutUsOut bool // the host shut the prober out in this sweep, so only the next can call it dead
}

// DS is a delegation signer record (RFC 4034 section 5).
type DS struct {
	KeyTag     uint16 `json:"key_tag"`
	Algorithm  uint8  `json:"algorithm"`
	DigestType uint8  `json:"digest_type"`
	Digest     string `json:"digest"` // lower-case hexadecimal
}

// Witness is an address that lately answered for a domain. The prober asks
// witnesses again to tell its own network's failure from a name server's.
type Witness struct {
	Domain  Name
	Host    Name
	Address netip.Addr
}
