package registry

import (
	"slices"
	"time"
)

// Registration is what a registry keeps of a domain beside its delegation.
type Registration struct {
	ClassicStatuses []RegistrationStatus `json:"classic_statuses,omitempty"` // those of RFC 3982

	RepresentativesModified Labelled[time.Time] `json:"representatives_modified,omitzero"`
	FirstDelegated          Labelled[time.Time] `json:"first_delegated,omitzero"`
	DelegationModified      Labelled[time.Time] `json:"delegation_modified,omitzero"`
	Renewed                 Labelled[time.Time] `json:"renewed,omitzero"`
	Expires                 Labelled[time.Time] `json:"expires,omitzero"`
	DatabaseUpdated         time.Time           `json:"database_updated,omitzero"`

	SignatureLife uint32   `json:"signature_life,omitzero"` // in seconds
	Signers       []Signer `json:"signers,omitempty"`
}

// DeclaredActive reports whether the registry says that a domain is in the DNS.
func (e *Entity) DeclaredActive() bool {
	return slices.ContainsFunc(slices.Concat(e.Statuses, e.Registration.ClassicStatuses), func(s RegistrationStatus) bool {
		return s.Kind == "active" || s.Kind == "assignedAndActive"
	})
}

// Signer is a DS record, with the key that it was made from if the registry holds that.
type Signer struct {
	DS
	Key DNSKey `json:"key,omitzero"`
}

// DNSKey is the data of a DNSKEY record (RFC 4034 section 2).
type DNSKey struct {
	Flags     uint16 `json:"flags"`
	Protocol  uint8  `json:"protocol"`
	Algorithm uint8  `json:"algorithm"`
	PublicKey string `json:"public_key"` // base64
}

// RegistrationStatus is a status that a registry gives an entity, such as a
// pending transfer. Its words are those of the IRIS schemas.
type RegistrationStatus struct {
	Kind         string      `json:"kind"`                 // "active", "transfer", "registryLock" ...
	Actor        string      `json:"actor,omitzero"`       // "registry", "registrar" or "registrationServiceProvider"
	Disposition  string      `json:"disposition,omitzero"` // "pending" or "prohibited"
	Scope        string      `json:"scope,omitzero"`
	Applied      time.Time   `json:"applied,omitzero"`
	Tickets      []string    `json:"tickets,omitempty"`
	Descriptions []Text      `json:"descriptions,omitempty"`
	SubStatus    ScopedValue `json:"sub_status,omitzero"`
	Labels
}
