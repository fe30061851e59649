package notice

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/email"
	"github.com/lamewatch/lamewatch/registry"
)

// Audience says who is written to.
type Audience string

// The audiences.
const (
	Contacts   Audience = "contact" // or the registrar, if no contact can be reached
	Registrars Audience = "registrar"
	Both       Audience = "both"
)

// recipients chooses who is told of a case, from the registry's data and the configuration.
// No address comes from DNS, because whoever runs a name server could choose it. One that the
// relay has refused stays among them, to be tried again.
func (a *Assessor) recipients(o *cases.Open) (all []cases.Recipient, err error) {
	add := func(text string, registrar bool) {
		address, _ := email.ParseAddress(text) // empty if it is none
		same := func(r cases.Recipient) bool { return strings.EqualFold(r.Address, address) }
		if err != nil || address == "" || slices.ContainsFunc(all, same) {
			return
		}
		var cutOff bool
		cutOff, err = a.isCutOff(address)
		if !cutOff {
			all = append(all, cases.Recipient{Address: address, Registrar: registrar})
		}
	}
	data := o.Domain.RegistrationData()
	for _, contact := range data.Contacts {
		if a.Policy.To != Registrars && slices.Contains(a.Policy.Roles, contact.Role) {
			add(contact.Email, false)
		}
	}
	reached := slices.ContainsFunc(all, func(r cases.Recipient) bool { return !o.Undeliverable(r.Address) })
	if err == nil && (!reached || a.Policy.To == Both) {
		var address string
		address, err = a.registrarAddress(&data)
		add(address, true)
	}
	return all, err
}

// isCutOff reports whether an address lies in one of the registry's domains that does not
// work. A relay would accept mail to it, and never deliver that.
func (a *Assessor) isCutOff(address string) (bool, error) {
	if a.zones == nil {
		a.zones = a.Store.Zones()
	}
	name := registry.Name(address[strings.LastIndexByte(address, '@')+1:])
	for ; name != registry.Root && slices.ContainsFunc(a.zones, name.Within); name = name.Parent() {
		open, err := a.Store.Case(name)
		dead := open.Fault == cases.Lame && open.Look.Result != cases.Resolves || open.Domain.State == registry.Undelegated || open.Domain.HasOutage()
		if dead || err != nil {
			return dead, err
		}
	}
	return false, nil
}

// registrarAddress prefers the configuration's address to the domain's own data, and that to a dump's.
func (a *Assessor) registrarAddress(data *registry.RegistrationData) (string, error) {
	if a.registrars.configured == nil {
		if err := a.registrars.load(a.Store, a.Policy.Registrars); err != nil {
			return "", err
		}
	}
	key := registry.Fold(data.Registrar)
	return cmp.Or(a.registrars.configured[key], data.Email(registry.RoleRegistrar), a.registrars.dumped[key]), nil
}

// registrarAddresses holds addresses by folded name or handle.
type registrarAddresses struct{ configured, dumped map[string]string }

func (r *registrarAddresses) load(store Store, configured map[string]string) error {
	r.dumped = map[string]string{}
	for after, more := "", true; more; {
		authorities, err := store.Entities(registry.EntityAuthority, after, pageSize)
		if err != nil {
			return err
		}
		for _, authority := range authorities {
			r.addDumped(authority)
			after = authority.Key.ID
		}
		more = len(authorities) == pageSize
	}
	r.configured = map[string]string{}
	for name, address := range configured {
		r.configured[registry.Fold(name)] = address
	}
	return nil
}

// addDumped gives no address to a name that two registrars share, so that neither
// learns of the other's lame domains.
func (r *registrarAddresses) addDumped(authority *registry.Entity) {
	var address string
	for _, given := range slices.Concat(authority.Party.Emails, authority.Party.IDNEmails) {
		parsed, _ := email.ParseAddress(given.Value) // empty if it is none
		address = cmp.Or(address, parsed)
	}
	for _, name := range []string{authority.Party.Name.Value, authority.Name, authority.Handle.Value} {
		key := registry.Fold(name)
		if other, taken := r.dumped[key]; taken && other != address {
			r.dumped[key] = ""
		} else if key != "" {
			r.dumped[key] = address
		}
	}
}
