package rdap

import (
	"regexp"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/registry"
)

// rdapRoles are the roles that RFC 9083 section 10.2.4 has under the same names.
var rdapRoles = []registry.Role{registry.RoleRegistrant, registry.RoleTechnical, registry.RoleAdministrative,
	registry.RoleAbuse, registry.RoleBilling, registry.RoleNOC}

// entitiesOf returns a domain's registrar and its contacts.
func entitiesOf(data registry.RegistrationData) (entities []entity) {
	if registrar := (card{name: data.Registrar, email: data.Email(registry.RoleRegistrar)}); registrar != (card{}) {
		entities = append(entities, entity{Class: "entity", Roles: []registry.Role{registry.RoleRegistrar}, Card: registrar})
	}
	for _, contact := range data.Contacts {
		if slices.Contains(rdapRoles, contact.Role) {
			entities = append(entities, entity{Class: "entity", Handle: contact.ID, Roles: []registry.Role{contact.Role}, Card: card{email: contact.Email}})
		}
	}
	return entities
}

var capitalLetter = regexp.MustCompile(`[A-Z]`)

// statusesOf says first whether a domain is in the DNS, as IRIS does, and then gives its
// other EPP statuses in the words of RFC 8056 section 2.
func statusesOf(d *registry.Domain) []string {
	statuses := []string{"inactive"}
	if d.Active() {
		statuses[0] = "active"
	}
	for _, name := range d.EPPStatuses.Names() {
		if name != "ok" && name != "inactive" {
			statuses = append(statuses, strings.ToLower(capitalLetter.ReplaceAllString(name, " $0")))
		}
	}
	return statuses
}
