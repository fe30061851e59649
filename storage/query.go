package storage

import (
	"net/netip"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/registry"
)

var endOfTime = time.Unix(1<<40, 0)

// Domain returns a domain with its verdicts, and whether it exists.
func (s *Store) Domain(name registry.Name) (registry.Domain, bool, error) {
	return lookup(s, domainBucket, []byte(name), func(key, value []byte) (registry.Domain, error) {
		var d domainRecord
		err := d.decode(key, value)
		return d.toDomain(), err
	})
}

// Domains lists, by name, the domains that a filter selects. Like every list it
// gives at most limit items, and never over 10,000; a limit of 0 means 100.
func (s *Store) Domains(filter registry.Filter, after registry.Cursor, limit int) (registry.Page[registry.Domain], error) {
	c := s.catalog.Load()
	return readResult(s, "list domains", func(tx *bolt.Tx) (registry.Page[registry.Domain], error) {
		walk := scan{domainTable, domainClauses(tx, c, &filter), filter.Prefix, after, s.tuning.pageWork}
		var d domainRecord
		return collect(tx, walk, limit, func(key, value []byte) (registry.Domain, bool, error) {
			if err := d.decode(key, value); err != nil || !filter.Match(&d.Domain) {
				return registry.Domain{}, false, err
			}
			return d.toDomain(), true, nil
		})
	})
}

// domainClauses returns what the index knows of a filter, the narrowest first.
func domainClauses(tx *bolt.Tx, c *catalog, f *registry.Filter) (clauses []clause) {
	if f.Host != "" {
		clauses = append(clauses, domainTable.with(tx, hashed(hostTerm, f.Host)))
	}
	if f.Unchecked {
		clauses = append(clauses, domainTable.with(tx, uncheckedTerm))
	}
	if f.Finding != 0 {
		clauses = append(clauses, domainTable.with(tx, findingTerm|term(f.Finding)))
	}
	if f.Reason != 0 {
		clauses = append(clauses, domainTable.with(tx, reasonTerm|term(f.Reason)))
	} else if f.LameLink {
		clauses = append(clauses, withLameLink(tx))
	}
	if states, indexed := stateClause(tx, c, f); indexed {
		clauses = append(clauses, states)
	}
	if f.Registrar != "" {
		clauses = append(clauses, domainTable.with(tx, hashed(registrarTerm, registry.FoldRegistrar(f.Registrar))))
	}
	if f.Zone != "" {
		clauses = append(clauses, domainTable.with(tx, hashed(zoneTerm, f.Zone)))
	}
	return clauses
}

func withLameLink(tx *bolt.Tx) clause { return domainTable.between(tx, reasonTerm, reasonTerm|0xff) }

func stateClause(tx *bolt.Tx, c *catalog, f *registry.Filter) (states clause, indexed bool) {
	wanted, until := f.States, endOfTime
	if !f.LameSince.IsZero() {
		until = f.LameSince
		if len(wanted) == 0 {
			wanted = []registry.State{registry.Lame}
		}
	}
	for _, state := range wanted {
		if c.hasUnindexed(state) {
			return nil, false
		}
		states = append(states, domainTable.between(tx, termOfState(state, time.Time{}), termOfState(state, until))...)
	}
	return states, len(wanted) > 0
}

// hasUnindexed reports whether some domains in this state have no term for it.
func (c *catalog) hasUnindexed(state registry.State) bool {
	if state == registry.OK {
		for _, tally := range c.Zones {
			if tally.Domains[state] > 0 {
				return true
			}
		}
	}
	return state == registry.Unchecked && c.AwaitingFirstSweep > 0
}

// Host returns a host with its verdict, and whether it exists. It does if a
// domain names it or a source gives it an address.
func (s *Store) Host(name registry.Name) (registry.Host, bool, error) {
	return lookup(s, hostBucket, []byte(name), func(key, value []byte) (registry.Host, error) {
		h, err := decodeHost(key, value)
		return h.toHost(), err
	})
}

// Hosts lists, by name, the hosts that a filter selects.
func (s *Store) Hosts(filter registry.HostFilter, after registry.Cursor, limit int) (registry.Page[registry.Host], error) {
	states := filter.States
	if filter.InUse && len(states) == 0 {
		states = registry.States()
	}
	return readResult(s, "list hosts", func(tx *bolt.Tx) (registry.Page[registry.Host], error) {
		walk := scan{table: hostTable, prefix: filter.Prefix, after: after, work: s.tuning.pageWork}
		if filter.Provider != "" {
			walk.clauses = append(walk.clauses, hostTable.with(tx, hashed(providerTerm, filter.Provider)))
		}
		if len(states) > 0 {
			var inState clause
			for _, state := range states {
				inState = append(inState, hostTable.with(tx, termOfState(state, time.Time{}))...)
			}
			walk.clauses = append(walk.clauses, inState)
		}
		return collectHosts(tx, walk, limit, func(h *registry.Host) bool {
			return filter.Provider == "" || filter.Provider == h.Name.Provider()
		})
	})
}

// HostsByAddress lists, by name, the hosts that have an address as glue, or had
// it at their last check.
func (s *Store) HostsByAddress(addr netip.Addr, after registry.Cursor, limit int) (registry.Page[registry.Host], error) {
	same := sameAddress(addr)
	return readResult(s, "list hosts", func(tx *bolt.Tx) (registry.Page[registry.Host], error) {
		walk := scan{table: hostTable, clauses: []clause{hostTable.with(tx, termOfAddress(addr))}, after: after, work: s.tuning.pageWork}
		return collectHosts(tx, walk, limit, func(h *registry.Host) bool {
			return slices.ContainsFunc(h.Glue, same) || slices.ContainsFunc(h.Addresses, same)
		})
	})
}

func collectHosts(tx *bolt.Tx, walk scan, limit int, match func(*registry.Host) bool) (registry.Page[registry.Host], error) {
	return collect(tx, walk, limit, func(key, value []byte) (registry.Host, bool, error) {
		record, err := decodeHost(key, value)
		host := record.toHost()
		return host, err == nil && match(&host), err
	})
}
