package precedence

import (
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// Entry is what one source says of one domain.
type Entry struct {
	Source SourceID
	Listed bool
	Hosts  []registry.Name // sorted; none if listed
	DS     []registry.DS   // sorted; none if listed
	registry.RegistrationData
}

// Delegates reports whether the domain has name servers, or its parent is to be asked for them.
func (e *Entry) Delegates() bool { return e.Listed || len(e.Hosts) > 0 }

// SameNameServers reports whether two entries give the domain the same name servers.
func (e *Entry) SameNameServers(other *Entry) bool {
	return e.Listed == other.Listed && slices.Equal(e.Hosts, other.Hosts)
}

// Equal reports whether two entries say the same, and come from the same source.
func (e *Entry) Equal(other *Entry) bool {
	return e.Source == other.Source && e.SameNameServers(other) && slices.Equal(e.DS, other.DS) &&
		e.RegistrationData.Equal(&other.RegistrationData)
}

// Delegation returns the name servers and DS records.
func (e *Entry) Delegation() *registry.Delegation {
	servers := make([]registry.NameServer, len(e.Hosts))
	for i, host := range e.Hosts {
		servers[i].Host = host
	}
	return &registry.Delegation{NameServers: servers, DS: e.DS}
}
