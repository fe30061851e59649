package storage

import (
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/registry"
)

// DomainNames lists the names of domains that come after any text, bytewise,
// without reading their records. A list shorter than limit is the last.
func (s *Store) DomainNames(after registry.Name, limit int) ([]registry.Name, error) {
	return listAfter(s, domainBucket, nil, []byte(after), limit, nameOfKey)
}

// HostNames is [Store.DomainNames] for hosts.
func (s *Store) HostNames(after registry.Name, limit int) ([]registry.Name, error) {
	return listAfter(s, hostBucket, nil, []byte(after), limit, nameOfKey)
}

// DomainNamesByHost is [Store.DomainNames] for the domains that name a host.
func (s *Store) DomainNamesByHost(host, after registry.Name, limit int) ([]registry.Name, error) {
	return readResult(s, "list domains", func(tx *bolt.Tx) (names []registry.Name, err error) {
		if limit <= 0 {
			return nil, nil
		}
		var d domainRecord
		walk := scan{table: domainTable, clauses: []clause{domainTable.with(tx, hashed(hostTerm, host))}, after: registry.Cursor(after), work: unbounded}
		_, err = walk.run(tx, func(key, value []byte) (bool, error) {
			err := d.decodeDelegation(key, value)
			if d.link(host) != nil {
				names = append(names, d.Name)
			}
			return len(names) < limit, err
		})
		return names, err
	})
}

func nameOfKey(key, _ []byte) (registry.Name, error) { return registry.Name(key), nil }

// listAfter decodes up to limit entries that have a prefix and come after a key.
func listAfter[T any](s *Store, b bucket, prefix, after []byte, limit int, decode func(key, value []byte) (T, error)) ([]T, error) {
	return readResult(s, "list "+string(b), func(tx *bolt.Tx) (list []T, err error) {
		err = eachInRange(tx, b, prefix, append(slices.Clip(after), 0), func(key, value []byte) (bool, error) {
			if len(list) >= limit {
				return false, nil
			}
			item, err := decode(key, value)
			list = append(list, item)
			return true, err
		})
		return list, err
	})
}
