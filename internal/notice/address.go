package notice

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/internal/email"
	"github.com/lamewatch/lamewatch/registry"
)

// Audience says who is written to.
type Audience string

// The audiences.
const (
	Contacts   Audience = "contact" // or the registrar, if the contact cannot be reached
	Registrars Audience = "registrar"
	Both       Audience = "both"
)

// addressBook chooses the recipients of a notice, from the registry's data and the
// configuration. No address comes from DNS, because whoever runs a name server could
// choose it.
type addressBook struct {
	to         Audience
	registrars map[string]string // by folded name or handle
}

// addressBook collects the registrars' addresses from the dumps and the policy.
func (p *Policy) addressBook(store Store) (addressBook, error) {
	book := addressBook{p.To, map[string]string{}}
	for after := ""; ; {
		authorities, err := store.Entities(registry.EntityAuthority, after, pageSize)
		if err != nil {
			return book, err
		}
		for _, authority := range authorities {
			book.addRegistrar(authority)
			after = authority.Key.ID
		}
		if len(authorities) < pageSize {
			break
		}
	}
	for name, address := range p.Registrars {
		book.registrars[registry.Fold(name)] = address
	}
	return book, nil
}

// addRegistrar gives no address to a name that two registrars share, so that neither
// learns of the other's lame domains.
func (b addressBook) addRegistrar(authority *registry.Entity) {
	var address string
	for _, given := range slices.Concat(authority.Party.Emails, authority.Party.IDNEmails) {
		parsed, _ := email.ParseAddress(given.Value) // empty if it is none
		address = cmp.Or(address, parsed)
	}
	for _, name := range []string{authority.Party.Name.Value, authority.Name, authority.Handle.Value} {
		key := registry.Fold(name)
		if other, taken := b.registrars[key]; taken && other != address {
			b.registrars[key] = ""
		} else if key != "" {
			b.registrars[key] = address
		}
	}
}

// recipient is an address that is told about a domain.
type recipient struct {
	address   string
	registrar bool
}

func (b addressBook) recipients(d *registry.Domain) (all []recipient) {
	contact, _ := email.ParseAddress(d.Contact) // empty if it is none
	registrar := b.registrars[registry.Fold(d.Registrar)]

	// Mail to a lame domain cannot be delivered.
	cutOff := d.State == registry.Lame && registry.Name(contact[strings.LastIndexByte(contact, '@')+1:]).Within(d.Name)
	if cutOff && registrar != "" || b.to == Registrars {
		contact = ""
	}
	if contact != "" {
		all = append(all, recipient{address: contact})
	}
	if registrar != "" && !strings.EqualFold(registrar, contact) && (contact == "" || b.to == Both) {
		all = append(all, recipient{registrar, true})
	}
	return all
}
