package storage

import (
	"bytes"
	"context"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/extsort"
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

// A name can exist in the DNS without being delegated: it has other records, or names below
// it do (RFC 8020). Such a name is not a domain to check, but it is not free either.

// presence says how a name exists.
type presence byte

const (
	absent presence = iota
	emptyNonTerminal
	hasRecords
)

// publication is how a name exists in one source.
type publication struct {
	source precedence.SourceID
	presence
}

func decodePublications(key, value []byte) (all []publication, _ error) {
	if value == nil {
		return nil, nil
	}
	r := wire.Open(key, value)
	for r.More() {
		all = append(all, publication{precedence.SourceID(r.Int()), presence(r.Byte())})
	}
	return all, badRecord("published name", key, r.Err())
}

func checkPublications(key, value []byte) error {
	_, err := decodePublications(key, value)
	return err
}

// publishedNames gathers such names from an import's records.
type publishedNames struct {
	*extsort.Sorter
	delegated registry.Name          // the last that was
	ancestors map[registry.Name]bool // some of those that were added
}

const maxAncestorsRemembered = 1024

func (n *publishedNames) add(r *registry.Record) {
	switch r.Kind {
	case registry.RecordNS, registry.RecordListed:
		if n.delegated != r.Owner {
			n.delegated = r.Owner
			n.addAncestors(r.Owner, false)
		}
	case registry.RecordPublished, registry.RecordAddress:
		// Most glue follows its delegation. presenceOf deals with the rest.
		if isAddress := r.Kind == registry.RecordAddress; !isAddress || n.delegated == "" || !r.Owner.Within(n.delegated) {
			n.Add([]byte(r.Owner), wire.AppendBool([]byte{byte(hasRecords)}, isAddress))
			n.addAncestors(r.Owner, isAddress)
		}
	default:
	}
}

func (n *publishedNames) addAncestors(name registry.Name, ofAddress bool) {
	if n.ancestors == nil || len(n.ancestors) >= maxAncestorsRemembered {
		n.ancestors = map[registry.Name]bool{}
	}
	for name = name.Parent(); name != registry.Root && !n.ancestors[name]; name = name.Parent() {
		n.Add([]byte(name), wire.AppendBool([]byte{byte(emptyNonTerminal)}, ofAddress))
		if !ofAddress {
			n.ancestors[name] = true
		}
	}
}

// mergePublished replaces the source's names.
func (p *importPlan) mergePublished(ctx context.Context) error {
	return p.join(ctx, publishedBucket, p.imp.published.Sorter, func(key, stored []byte, items *extsort.Iterator) error {
		all, err := decodePublications(key, stored)
		all = slices.DeleteFunc(all, func(old publication) bool { return old.source == p.id })
		if now := p.readPresence(key, items); now != absent {
			all = append(all, publication{p.id, now})
		}
		slices.SortFunc(all, func(a, b publication) int { return int(a.source) - int(b.source) })
		p.value = p.value[:0]
		for _, each := range all {
			p.value = append(wire.AppendInt(p.value, int(each.source)), byte(each.presence))
		}
		p.value = wire.Seal(key, p.value)
		if len(all) == 0 && stored != nil {
			p.delete(publishedBucket, key)
		} else if len(all) > 0 && !bytes.Equal(p.value, stored) {
			p.put(publishedBucket, key, p.value)
		}
		return err
	})
}

// readPresence consumes the items about a name. An address counts only in its own zone.
func (p *importPlan) readPresence(key []byte, items *extsort.Iterator) (found presence) {
	name := registry.Name(key)
	for ; items.At(key); items.Next() {
		r := wire.NewReader(items.Value())
		if given, isAddress := presence(r.Byte()), r.Bool(); !isAddress || !p.from.Dump && name.Within(p.from.Zone) {
			found = max(found, given)
		}
	}
	switch {
	case p.from.Overlay:
		return absent
	case !p.from.Dump && name == p.from.Zone: // its records are not those of a registration
		return min(found, emptyNonTerminal)
	}
	return found
}

// presenceOf says how a name exists. A zone's names below one of its delegations do not count.
func (c *catalog) presenceOf(tx *bolt.Tx, name registry.Name) (found presence, _ error) {
	key := []byte(name)
	all, err := decodePublications(key, newSeeker(tx, publishedBucket, nil).get(key))
	for _, each := range all {
		// The catalog may be from just before an import that tx sees.
		if int(each.source) >= len(c.Sources) || c.Sources[each.source].Dump || !isBelowDelegation(tx, name, c.Sources[each.source].Zone) {
			found = max(found, each.presence)
		}
	}
	return found, err
}

func isBelowDelegation(tx *bolt.Tx, name, zone registry.Name) bool {
	for above := name.Parent(); above != zone && above.Within(zone); above = above.Parent() {
		value := domainBucket.in(tx).Get([]byte(above))
		if header, err := peekDomainHeader([]byte(above), value); value != nil && err == nil && !header.flags.has(nothingToCheck) {
			return true
		}
	}
	return false
}

// PublishedNames is [Store.DomainNames] for the names that have records in a zone other than
// those of a delegation. A domain may be among them.
func (s *Store) PublishedNames(after registry.Name, limit int) ([]registry.Name, error) {
	c := s.catalog.Load()
	return readResult(s, "list published names", func(tx *bolt.Tx) (names []registry.Name, _ error) {
		err := each(tx, publishedBucket, append([]byte(after), 0), func(key, _ []byte) (bool, error) {
			if len(names) >= limit {
				return false, nil
			}
			found, err := c.presenceOf(tx, registry.Name(key))
			if found == hasRecords {
				names = append(names, registry.Name(key))
			}
			return true, err
		})
		return names, err
	})
}
