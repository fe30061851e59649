package storage

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// catalog is the one record about the database as a whole. Every write saves it,
// and the Store keeps the latest in memory.
type catalog struct {
	Sources []source `json:"sources"` // indexed by sourceID

	Zones map[registry.Name]registry.Tally `json:"zones"`
	Hosts map[registry.State]int           `json:"hosts"`
	Idle  int                              `json:"idle"`  // domains with nothing to check
	Fresh int                              `json:"fresh"` // domains with the fresh flag

	Sweep        registry.SweepSummary `json:"sweep,omitzero"` // the latest, finished or not
	LastFinished registry.SweepSummary `json:"last_finished,omitzero"`

	// Counters that hand out numbers.
	Imports       uint32 `json:"imports"`
	Rechecks      uint32 `json:"rechecks"`
	HistorySerial uint32 `json:"moments"`
}

type sourceID uint32

// source is a zone or a dump, as last imported.
type source struct {
	Zone        registry.Name    `json:"zone"`
	Dump        bool             `json:"dump,omitzero"`
	List        bool             `json:"list,omitzero"` // it only names domains, so it is not the whole zone
	Location    string           `json:"location"`
	Fingerprint string           `json:"fingerprint"`
	At          time.Time        `json:"at"`
	Changes     registry.Changes `json:"changes"`
}

func loadCatalog(tx *bolt.Tx) (*catalog, error) {
	c, err := unsealJSON[catalog]("record", catalogKey, metaBucket.in(tx).Get(catalogKey))
	if c.Zones == nil {
		c.Zones, c.Hosts = map[registry.Name]registry.Tally{}, map[registry.State]int{}
	}
	return &c, err
}

// save refuses a catalog that could not be read back, such as one that counts a
// kind of finding that has no name: the file could never be opened again.
func (c *catalog) save(p *patch) error {
	text, err := json.Marshal(c)
	if err == nil {
		err = json.Unmarshal(text, new(catalog))
	}
	if err != nil {
		return fmt.Errorf("encode the totals: %w", err)
	}
	p.put(metaBucket, catalogKey, wire.Seal(catalogKey, text))
	return nil
}

func (c *catalog) sweepUnfinished() bool { return c.Sweep.Number > c.LastFinished.Number }

func (c *catalog) totals() registry.Totals {
	totals := registry.Totals{Tally: cloneTally(registry.Tally{}), Zones: map[registry.Name]registry.Tally{}, Hosts: maps.Clone(c.Hosts)}
	for zone, tally := range c.Zones {
		totals.Zones[zone] = cloneTally(tally)
		addTally(&totals.Tally, tally)
	}
	return totals
}

// Totals counts what the database holds, at a cost that does not depend on its size.
func (s *Store) Totals() registry.Totals { return s.catalog.Load().totals() }

// Sources lists what was imported, in the order of first import.
func (s *Store) Sources() []registry.Imported {
	var list []registry.Imported
	for _, src := range s.catalog.Load().Sources {
		list = append(list, registry.Imported{
			Source:  registry.Source{Zone: src.Zone, Dump: src.Dump, Location: src.Location, Fingerprint: src.Fingerprint},
			At:      src.At,
			Changes: src.Changes,
		})
	}
	return list
}

// Zones lists the imported zones in the order of first import, and then the
// other zones in which the domains of dumps lie.
func (s *Store) Zones() []registry.Name {
	c := s.catalog.Load()
	var zones []registry.Name
	others := maps.Clone(c.Zones)
	for _, src := range c.Sources {
		if !src.Dump {
			zones = append(zones, src.Zone)
			delete(others, src.Zone)
		}
	}
	return append(zones, slices.Sorted(maps.Keys(others))...)
}
