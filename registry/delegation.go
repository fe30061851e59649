package registry

import "net/netip"

// Delegation is what a parent zone says of one domain: the prober's input.
type Delegation struct {
	Name        Name
	NameServers []NameServer // each host once
	DS          []DS

	// AskParent has the prober fetch the delegation from the parent zone. The
	// NameServers are then those of the last check, and serve only for WasGood.
	AskParent bool
}

// NameServer is one host of a [Delegation].
type NameServer struct {
	Host    Name
	Glue    []netip.Addr // may be shared between delegations: never modify it
	WasGood bool         // the link was ok when last checked, which earns it more patience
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
