package site

import (
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// maxOwners bounds the entities read to learn an address's privacy labels. An
// address that has more is withheld.
const maxOwners = 32

// disclosedContact returns a domain's technical address, or "" if it is withheld.
// The stored address has lost the labels that its dump may have given it, so they
// are taken from the domain's technical contacts or, if none of those has the
// address, from whoever has. It may be that of the network around a reverse zone.
func (r *Request) disclosedContact(domain *registry.Domain) (string, error) {
	if !r.Settings.Policy().PersonalData.Includes(r.Level) {
		return "", nil
	}
	registration, err := r.Registration(registry.EntityDomain, domain.Name)
	if err != nil {
		return "", err
	}
	var contacts []registry.Term
	for _, reference := range registration.References {
		if reference.Role == registry.RoleTechnical {
			contacts = append(contacts, reference.Identifier.Term())
		}
	}
	address := registry.FoldEmail(domain.Contact)
	found, withheld, err := r.findAddress(address, contacts...)
	if err == nil && !found && !withheld {
		_, withheld, err = r.findAddress(address, registry.Term{Field: registry.TermEmail, Value: address})
	}
	if err != nil || withheld {
		return "", err
	}
	return domain.Contact, nil
}

// findAddress reports whether any entity that has one of the terms has a folded
// e-mail address, and whether the visitor is to be kept from it.
func (r *Request) findAddress(address string, terms ...registry.Term) (found, withheld bool, err error) {
	owners, err := r.entitiesWith(terms)
	if err != nil || len(owners) > maxOwners {
		return false, true, err
	}
	for _, key := range owners {
		stored, exists, err := r.Store().Entity(key)
		if err != nil {
			return false, true, err
		}
		if !exists {
			continue
		}
		for i, email := range r.Settings.Policy().Disclose(r.Level, stored).Party.Emails {
			if registry.FoldEmail(stored.Party.Emails[i].Value) == address {
				found, withheld = true, withheld || email.Withheld()
			}
		}
	}
	return found, withheld, nil
}

// entitiesWith reads no further than it takes to see that there are over maxOwners.
func (r *Request) entitiesWith(terms []registry.Term) (keys []registry.EntityKey, err error) {
	for _, term := range terms[:min(len(terms), maxOwners+1)] {
		postings, err := r.Store().Postings(registry.Posting{Term: term}, maxOwners+1)
		if err != nil {
			return nil, err
		}
		for _, posting := range slices.DeleteFunc(postings, func(p registry.Posting) bool { return p.Term != term }) {
			keys = append(keys, posting.Key)
		}
	}
	return keys, nil
}
