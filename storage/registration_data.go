package storage

import (
	"slices"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// Format 1 has room for a registrar and one technical address. Registration data
// that fits there is stored there. Of other data, all but the registrar is stored
// as its details.

// plainContact returns the one technical address, if the data has no details beyond that.
func plainContact(data *registry.RegistrationData) (email string, fits bool) {
	email = data.Email(registry.RoleTechnical)
	plain := registry.Contact{Role: registry.RoleTechnical, Email: email}
	if data.Language != "" || data.Statuses != 0 || slices.ContainsFunc(data.Contacts, func(c registry.Contact) bool { return c != plain }) {
		return "", false
	}
	return email, true
}

func plainRegistration(registrar, email string) registry.RegistrationData {
	domain := registry.Domain{Registrar: registrar, Contact: email}
	return domain.RegistrationData()
}

func appendRegistrationDetails(b []byte, data *registry.RegistrationData) []byte {
	b = wire.AppendInt(wire.AppendString(b, data.Language), int(data.Statuses))
	return wire.AppendList(b, data.Contacts, func(b []byte, c *registry.Contact) []byte {
		return wire.AppendString(wire.AppendString(wire.AppendString(b, c.Role), c.Email), c.ID)
	})
}

func readRegistrationDetails(r *wire.Reader, registrar string) registry.RegistrationData {
	data := registry.RegistrationData{Registrar: registrar, Language: r.Text(), Statuses: registry.EPPStatuses(r.Int())}
	for range r.Len() {
		data.Contacts = append(data.Contacts, registry.Contact{Role: registry.Role(r.Text()), Email: r.Text(), ID: r.Text()})
	}
	return data
}
