package registry

import (
	"cmp"
	"slices"
)

// RegistrationData says who answers for a domain, and how it stands at its registry.
// A source may give any part of it.
type RegistrationData struct {
	Registrar string    // a name or handle
	Contacts  []Contact // personal data
	Language  string    // a BCP 47 tag, for writing to the contacts
	Statuses  EPPStatuses
}

// Contact is someone who acts for a domain. It has an address, an ID, or both.
type Contact struct {
	Role  Role // [RoleRegistrant] is the holder; [RoleRegistrar] gives the registrar's own address
	Email string
	ID    string // the registry's handle, which outlasts a change of address
}

// IsZero reports whether there is no data at all.
func (r *RegistrationData) IsZero() bool { return r.Equal(&RegistrationData{}) }

// Equal reports whether both say the same, with their contacts in the same order.
func (r *RegistrationData) Equal(other *RegistrationData) bool {
	return r.Registrar == other.Registrar && r.Language == other.Language && r.Statuses == other.Statuses &&
		slices.Equal(r.Contacts, other.Contacts)
}

// Email returns the first address in a role, or "" if there is none.
func (r *RegistrationData) Email(role Role) string {
	for _, contact := range r.Contacts {
		if contact.Role == role && contact.Email != "" {
			return contact.Email
		}
	}
	return ""
}

// Compare orders contacts by role, then by address and ID.
func (c Contact) Compare(other Contact) int {
	return cmp.Or(cmp.Compare(c.Role, other.Role), cmp.Compare(c.Email, other.Email), cmp.Compare(c.ID, other.ID))
}

// RegistrationData gathers the domain's fields of that kind.
func (d *Domain) RegistrationData() RegistrationData {
	data := RegistrationData{d.Registrar, d.Contacts, d.Language, d.EPPStatuses}
	if len(data.Contacts) == 0 && d.Contact != "" {
		data.Contacts = []Contact{{Role: RoleTechnical, Email: d.Contact}}
	}
	return data
}

// SetRegistrationData sets the domain's fields of that kind, Contact among them.
func (d *Domain) SetRegistrationData(data RegistrationData) {
	d.Registrar, d.Contacts, d.Language, d.EPPStatuses = data.Registrar, data.Contacts, data.Language, data.Statuses
	d.Contact = data.Email(RoleTechnical)
}
