package rdap

import (
	"encoding/json"
	"net/netip"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// The structures of RFC 9083, as far as this server fills them.

type responseHeader struct {
	Conformance []string `json:"rdapConformance,omitempty"`
	Language    string   `json:"lang,omitzero"`
	Notices     []notice `json:"notices,omitempty"`
}

type failure struct {
	responseHeader
	ErrorCode   int      `json:"errorCode"`
	Title       string   `json:"title"`
	Description []string `json:"description"`
}

// object is what domains and name servers have in common.
type object struct {
	responseHeader
	Class       string   `json:"objectClassName"`
	Handle      string   `json:"handle,omitzero"`
	LDHName     string   `json:"ldhName"`
	UnicodeName string   `json:"unicodeName,omitzero"`
	Status      []string `json:"status,omitempty"`
	Events      []event  `json:"events,omitempty"`
	Remarks     []notice `json:"remarks,omitempty"`
	Links       []link   `json:"links"`
}

type domain struct {
	object
	NameServers []nameServer `json:"nameservers,omitempty"`
	SecureDNS   secureDNS    `json:"secureDNS"`
	Entities    []entity     `json:"entities,omitempty"`
}

type nameServer struct {
	object
	IPAddresses ipAddresses `json:"ipAddresses,omitzero"`
}

type ipAddresses struct {
	V4 []netip.Addr `json:"v4,omitempty"`
	V6 []netip.Addr `json:"v6,omitempty"`
}

type secureDNS struct {
	DelegationSigned bool     `json:"delegationSigned"`
	DSData           []dsData `json:"dsData,omitempty"`
}

type dsData struct {
	KeyTag     uint16 `json:"keyTag"`
	Algorithm  uint8  `json:"algorithm"`
	DigestType uint8  `json:"digestType"`
	Digest     string `json:"digest"`
}

type entity struct {
	Class  string          `json:"objectClassName"`
	Handle string          `json:"handle,omitzero"`
	Roles  []registry.Role `json:"roles"`
	Card   card            `json:"vcardArray"`
}

// card is a jCard (RFC 7095). RFC 9083 section 3 has its name present even if empty.
type card struct{ name, email string }

func (c card) MarshalJSON() ([]byte, error) {
	text := func(property, value string) []any { return []any{property, struct{}{}, "text", value} }
	properties := [][]any{text("version", "4.0"), text("fn", c.name)}
	if c.email != "" {
		properties = append(properties, text("email", c.email))
	}
	return json.Marshal([]any{"vcard", properties})
}

type event struct {
	Action string    `json:"eventAction"`
	Date   time.Time `json:"eventDate"`
	Status []string  `json:"status,omitempty"` // NIC.br's extension
}

// notice is also a remark.
type notice struct {
	Title       string   `json:"title,omitzero"`
	Type        string   `json:"type,omitzero"`
	Description []string `json:"description"`
}

type link struct {
	Value string `json:"value"`
	Rel   string `json:"rel"`
	Href  string `json:"href"`
	Type  string `json:"type"`
}
