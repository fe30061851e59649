package rpsl

import (
	"strings"

	"github.com/lamewatch/lamewatch/registry"
)

// contactRoles are the attributes by which a domain names a party. An address registry has
// no registrars, and the organisation that holds the addresses stands in their place.
var contactRoles = map[string]registry.Role{
	"admin-c": registry.RoleAdministrative, "tech-c": registry.RoleTechnical, "zone-c": registry.RoleZone, "org": registry.RoleRegistrar,
}

var (
	// The attributes whose values are read.
	usedAttributes = set("domain nserver ds-rdata admin-c tech-c zone-c org nic-hdl e-mail organisation org-name")

	// The attributes of domains and parties that never begin an object.
	memberAttributes = set(`nserver ds-rdata admin-c tech-c zone-c abuse-c org nic-hdl e-mail org-name org-type descr remarks country
		address phone fax-no abuse-mailbox notify ref-nfy mnt-by mnt-lower mnt-ref changed created last-modified source`)

	// The classes other than domain in which some registries list name servers.
	networkClasses = set("inetnum inet6num aut-num")
)

func set(words string) map[string]bool {
	members := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		members[word] = true
	}
	return members
}

// object is what must be remembered of the current object.
type object struct {
	class     string // the name of its first attribute; empty between objects
	skipped   bool   // its first line is bad
	hasSource bool

	domain registry.Name // of a domain

	handle, name, email string // of a person, role or organisation
}

// endsBefore reports whether an attribute is no longer part of the object. By RFC 2622 an empty
// line ends an object. But files come with a second line end after each line, or with their empty
// lines filtered out, so the attribute "source", which by custom is the last, counts too.
func (o *object) endsBefore(a *attribute) bool {
	switch {
	case a.name == "domain":
		return true
	case memberAttributes[a.name]:
		return a.afterBlank && o.hasSource
	}
	return a.afterBlank || o.hasSource || o.class == ""
}

// isPlaceholder reports whether an address is what a public dump has in place of the real one.
func isPlaceholder(address string) bool {
	return strings.EqualFold(address, "unread@ripe.net") || strings.Contains(address, "***")
}
