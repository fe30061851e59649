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
// are taken from the entities that it can have come from.
func (r *Request) disclosedContact(domain *registry.Domain) (string, error) {
	policy := r.Settings.Policy()
	if !policy.PersonalData.Includes(r.Level) {
		return "", nil
	}
	owners, err := r.contactOwners(domain)
	if err != nil || len(owners) > maxOwners {
		return "", err
	}
	for _, key := range owners {
		stored, found, err := r.Store().Entity(key)
		if err != nil {
			return "", err
		}
		if !found {
			continue
		}
		for i, email := range policy.Disclose(r.Level, stored).Party.Emails {
			if email.Withheld() && registry.FoldEmail(stored.Party.Emails[i].Value) == registry.FoldEmail(domain.Contact) {
				return "", nil
			}
		}
	}
	return domain.Contact, nil
}

// contactOwners finds the domain's technical contacts or, if no dump names any,
// whoever has its address.
func (r *Request) contactOwners(domain *registry.Domain) (owners []registry.EntityKey, err error) {
	registration, err := r.Registration(registry.EntityDomain, domain.Name)
	if err != nil {
		return nil, err
	}
	var terms []registry.Term
	for _, reference := range registration.References {
		if reference.Role == registry.RoleTechnical {
			terms = append(terms, reference.Identifier.Term())
		}
	}
	if terms == nil {
		terms = []registry.Term{{Field: registry.TermEmail, Value: registry.FoldEmail(domain.Contact)}}
	}
	for _, term := range terms[:min(len(terms), maxOwners+1)] {
		postings, err := r.Store().Postings(registry.Posting{Term: term}, maxOwners+1)
		if err != nil {
			return nil, err
		}
		for _, posting := range slices.DeleteFunc(postings, func(p registry.Posting) bool { return p.Term != term }) {
			owners = append(owners, posting.Key)
		}
	}
	return owners, nil
}
