package registry

import (
	"net/netip"
	"strings"
	"time"
)

// Entity is one piece of registration data from an IRIS dump: a contact, an
// organization, a network, the handles and dates of a domain, and so on. Every
// registry type is a view of it. Its JSON form is the stored one.
//
// An Entity holds no verdict, and may hold personal data: pass it through
// [Policy.Disclose] before showing it to anyone.
type Entity struct {
	Key EntityKey `json:"key"`

	// Where the dump placed it.
	Authority    Name   `json:"authority,omitzero"`
	RegistryType string `json:"registry_type,omitzero"` // abbreviated, as "dreg2"
	Identifier

	Handle     Labelled[string]     `json:"handle,omitzero"`
	References []Reference          `json:"references,omitempty"`
	Statuses   []RegistrationStatus `json:"statuses,omitempty"` // the enhanced ones
	Created    Labelled[time.Time]  `json:"created,omitzero"`
	Modified   Labelled[time.Time]  `json:"modified,omitzero"`
	Verified   Labelled[time.Time]  `json:"verified,omitzero"`

	// The kind decides which one of these is set.
	Registration     Registration     `json:"registration,omitzero"`      // EntityDomain
	Addresses        []netip.Addr     `json:"addresses,omitempty"`        // EntityHost
	Party            Party            `json:"party,omitzero"`             // EntityContact, EntityOrganization, EntityAuthority
	Network          Network          `json:"network,omitzero"`           // EntityNetwork
	AutonomousSystem AutonomousSystem `json:"autonomous_system,omitzero"` // EntityAutonomousSystem
	Rule             Rule             `json:"rule,omitzero"`              // EntityRule
	Properties       []Property       `json:"properties,omitempty"`       // EntityNotice
	Service          Service          `json:"service,omitzero"`           // EntityService
	Continuation     *Continuation    `json:"continuation,omitempty"`     // EntityReferral, unless it has a RoleReferral reference
}

// EntityKey identifies an [Entity]. Keys are ordered by Kind, then bytewise by ID.
type EntityKey struct {
	Kind EntityKind `json:"kind"`
	ID   string     `json:"id"` // for domains and hosts the Name, otherwise opaque; never holds a zero byte
}

// Several authorities may each have an entity with one key, such as a contact "C1" or a
// host that they share. A store keeps one under that key, and each other under
// [EntityKey.At] its authority.
const authoritySeparator = "\x1f"

// At returns the key of an authority's entity where another's has the plain key.
func (k EntityKey) At(authority Name) EntityKey {
	return EntityKey{k.Kind, k.Plain().ID + authoritySeparator + string(authority)}
}

// Plain undoes [EntityKey.At].
func (k EntityKey) Plain() EntityKey {
	k.ID, _, _ = strings.Cut(k.ID, authoritySeparator)
	return k
}

// Name returns the name of a domain or a host.
func (k EntityKey) Name() Name { return Name(k.Plain().ID) }

// EntityKind says what an [Entity] describes.
type EntityKind uint8

// The kinds of entity.
const (
	EntityDomain EntityKind = iota + 1
	EntityHost
	EntityContact
	EntityOrganization
	EntityAuthority // a registry, a registrar or a reseller
	EntityRule
	EntityNetwork
	EntityAutonomousSystem
	EntityNotice   // named pieces of text
	EntityService  // who runs an IRIS service, and for which authorities
	EntityReferral // a name for which clients are sent elsewhere
)

var entityKindNames = []string{"", "domain", "host", "contact", "organization", "authority", "rule",
	"network", "autonomous-system", "notice", "service", "referral"}

func (k EntityKind) String() string { return enumName(entityKindNames, k) }

// MarshalText returns the kind's name.
func (k EntityKind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads a kind's name in any letter case.
func (k *EntityKind) UnmarshalText(text []byte) error {
	return parseEnum("kind of entity", entityKindNames, text, k)
}

// Text is a piece of natural language.
type Text struct {
	Language string `json:"language"` // a BCP 47 tag
	Value    string `json:"value"`
}

// Property is one named piece of text in a notice (RFC 3981 section 4.3.7.3).
type Property struct {
	Name string `json:"name"`
	Text
	URI string `json:"uri,omitzero"`
}

// Service describes an IRIS service (RFC 3981 section 4.3.7.1).
type Service struct {
	Authorities []Name   `json:"authorities,omitempty"`
	Operator    string   `json:"operator,omitzero"`
	Emails      []string `json:"emails,omitempty"`
	Phones      []string `json:"phones,omitempty"`

	Aliases []Name `json:"aliases,omitempty"` // those of Authorities of which its dump has no entity
}

// Rule names a registration policy and its parts.
type Rule struct {
	ID       ScopedValue   `json:"id,omitzero"`
	SubRules []ScopedValue `json:"sub_rules,omitempty"`
}

// ScopedValue is a word together with the authority that defines it.
type ScopedValue struct {
	Authority string `json:"authority"`
	Value     string `json:"value"`
}
