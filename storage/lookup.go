package storage

import (
	"bytes"
	"cmp"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

// Lookup is [Store.Domain] for the answer to a client, which [registry.Policy.DiscloseDomain]
// must narrow first. It sets Published and AddressLabels. It also finds a name that exists in
// a zone without being a domain, and gives that no Zone.
func (s *Store) Lookup(name registry.Name) (d registry.Domain, found bool, err error) {
	c := s.catalog.Load()
	d, err = readResult(s, "look up", func(tx *bolt.Tx) (registry.Domain, error) {
		key := []byte(name)
		value := domainBucket.in(tx).Get(key)
		if value != nil {
			found = true
			return c.describeDomain(tx, key, value)
		}
		exists, err := c.presenceOf(tx, name)
		if exists == absent {
			return registry.Domain{}, err
		}
		found = true
		return registry.Domain{Name: name, Status: registry.Status{State: registry.Undelegated}, Links: []registry.Link{}, Published: true}, err
	})
	return d, found && err == nil, err
}

func (c *catalog) describeDomain(tx *bolt.Tx, key, value []byte) (registry.Domain, error) {
	var record domainRecord
	if err := record.decode(key, value); err != nil {
		return registry.Domain{}, err
	}
	labels, err := c.addressLabels(tx, &record)
	d := record.toDomain()
	d.AddressLabels = labels
	if err != nil || d.Active() {
		return d, err
	}
	exists, err := c.presenceOf(tx, d.Name)
	d.Published = exists == hasRecords // glue may outlast a domain that is on hold
	if err != nil || d.Published || d.Listed || !record.flags.has(fromDump) || c.hasWholeZone(d.Name.Parent()) {
		return d, err
	}
	// Format 1 stored as undelegated what a dump called active without naming its servers.
	entity, err := loadEntity(tx, registry.EntityKey{Kind: registry.EntityDomain, ID: string(d.Name)})
	if entity.DeclaredActive() {
		d.Listed, d.Status = true, registry.Status{LastGood: d.LastGood}
	}
	return d, err
}

func (c *catalog) hasWholeZone(zone registry.Name) bool {
	return slices.ContainsFunc(c.Sources, func(s source) bool { return s.Source == precedence.Source{Zone: zone} })
}

// loadEntity returns an empty entity if there is none.
func loadEntity(tx *bolt.Tx, key registry.EntityKey) (*registry.Entity, error) {
	stored := entityKey(nil, key)
	value := entityBucket.in(tx).Get(stored)
	if value == nil {
		return new(registry.Entity), nil
	}
	entity, err := decodeEntity(stored, value)
	return cmp.Or(entity, new(registry.Entity)), err
}

// addressLabels returns the labels of each e-mail address of a domain.
func (c *catalog) addressLabels(tx *bolt.Tx, d *domainRecord) (all map[string]registry.Labels, err error) {
	for _, contact := range d.RegistrationData().Contacts {
		if contact.Email == "" {
			continue
		}
		labels, noted := d.notes.addressLabels(registry.FoldEmail(contact.Email))
		if !noted {
			labels, err = c.labelsOfOwners(tx, d, contact.Email)
		}
		if err != nil {
			return nil, err
		}
		if all == nil {
			all = map[string]registry.Labels{}
		}
		all[contact.Email] = labels
	}
	return all, nil
}

// maxOwners bounds the entities read to learn an address's labels. One that has more is private.
const maxOwners = 32

// labelsOfOwners is for an address that came without labels, from a table or from a dump in
// format 1. It takes them from the domain's technical contacts or, if none of those has the
// address, from whoever has. A dump's address that nobody has any more is private.
func (c *catalog) labelsOfOwners(tx *bolt.Tx, d *domainRecord, address string) (registry.Labels, error) {
	folded := registry.FoldEmail(address)
	anyone := keysWithTerm(tx, registry.Term{Field: registry.TermEmail, Value: folded})
	if len(anyone) == 0 {
		entries, err := sourceEntriesOf(d)
		return registry.Labels{Private: slices.ContainsFunc(entries, func(e precedence.Entry) bool {
			return e.Email(registry.RoleTechnical) == address && (int(e.Source) >= len(c.Sources) || c.Sources[e.Source].Changes.Entities > 0)
		})}, err
	}
	registration, err := loadEntity(tx, registry.EntityKey{Kind: registry.EntityDomain, ID: string(d.Name)})
	if err != nil {
		return registry.Labels{}, err
	}
	var technical []registry.EntityKey
	for _, ref := range registration.References {
		if ref.Role == registry.RoleTechnical && len(technical) <= maxOwners {
			technical = append(technical, keysWithTerm(tx, ref.Identifier.Term())...)
		}
	}
	labels, found, err := labelsIn(tx, technical, folded)
	if !found && err == nil {
		labels, _, err = labelsIn(tx, anyone, folded)
	}
	return labels, err
}

// labelsIn returns each label that some entities give a folded address, and whether any has it.
func labelsIn(tx *bolt.Tx, owners []registry.EntityKey, folded string) (labels registry.Labels, found bool, _ error) {
	if len(owners) > maxOwners {
		return registry.Labels{Private: true}, true, nil
	}
	for _, key := range owners {
		owner, err := loadEntity(tx, key)
		if err != nil {
			return labels, false, err
		}
		for _, email := range slices.Concat(owner.Party.Emails, owner.Party.IDNEmails) {
			if registry.FoldEmail(email.Value) == folded {
				labels, found = labels.With(email.Labels), true
			}
		}
	}
	return labels, found, nil
}

// keysWithTerm reads no further than it takes to see that there are over maxOwners.
func keysWithTerm(tx *bolt.Tx, term registry.Term) (keys []registry.EntityKey) {
	prefix, cursor := postingPrefix(nil, term), entityIndexBucket.cursor(tx)
	for key, _ := cursor.Seek(prefix); len(key) > len(prefix) && bytes.HasPrefix(key, prefix) && len(keys) <= maxOwners; key, _ = cursor.Next() {
		keys = append(keys, registry.EntityKey{Kind: registry.EntityKind(key[len(prefix)]), ID: string(key[len(prefix)+1:])})
	}
	return keys
}
