package storage

import (
	"cmp"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/registry"
)

// decodeRegistrar takes a nil value for a registrar without domains.
func decodeRegistrar(key, value []byte) (registry.RegistrarTally, error) {
	if value == nil {
		return registry.RegistrarTally{}, nil
	}
	stored, err := unsealJSON[storedRegistrar]("registrar", key, value)
	return registry.RegistrarTally{Registrar: stored.Registrar, Tally: stored.load()}, err
}

func faultyDomains(t registry.Tally) int {
	return t.Domains[registry.Lame] + t.Domains[registry.Partial]
}

func (u *updater) writeRegistrars() error {
	for folded, change := range u.registrarTallies() {
		key := []byte(folded)
		tally, err := decodeRegistrar(key, registrarBucket.in(u.tx).Get(key))
		if err != nil {
			return err
		}
		before := faultyDomains(tally.Tally)
		tally.Registrar = cmp.Or(change.Registrar, tally.Registrar)
		addTally(&tally.Tally, change.Tally)
		u.updateRank(registrarRanks, folded, before, faultyDomains(tally.Tally))
		if tally.DomainCount() == 0 {
			u.delete(registrarBucket, key)
		} else if err := putJSON(u.writeTx, registrarBucket, key, &storedRegistrar{tally.Registrar, storeTally(tally.Tally)}); err != nil {
			return err
		}
	}
	return nil
}

// Registrar returns the totals of a registrar, named in any letter case, and
// whether it has any domain.
func (s *Store) Registrar(name string) (registry.RegistrarTally, bool, error) {
	return lookup(s, registrarBucket, []byte(registry.FoldRegistrar(name)), decodeRegistrar)
}

// Registrars lists the totals of every registrar, by name.
func (s *Store) Registrars(after registry.Cursor, limit int) (registry.Page[registry.RegistrarTally], error) {
	return readResult(s, "list registrars", func(tx *bolt.Tx) (registry.Page[registry.RegistrarTally], error) {
		walk := scan{table: table{records: registrarBucket}, after: after}
		return collect(tx, walk, limit, func(key, value []byte) (registry.RegistrarTally, bool, error) {
			tally, err := decodeRegistrar(key, value)
			return tally, true, err
		})
	})
}

// TopRegistrars returns the n registrars with the most lame and partial domains,
// leaving out those that have none.
func (s *Store) TopRegistrars(n int) ([]registry.RegistrarTally, error) {
	return top(s, registrarRanks, registrarBucket, n, decodeRegistrar)
}
