package storage

import (
	"encoding/json"
	"fmt"
	"maps"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/backoff"
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

// catalog is the one record about the database as a whole. Every write saves it,
// and the Store keeps the latest in memory.
type catalog struct {
	Sources []source `json:"sources"` // indexed by precedence.SourceID

	Zones              map[registry.Name]registry.Tally `json:"-"`
	Hosts              map[registry.State]int           `json:"hosts"`
	WithNothingToCheck int                              `json:"idle"`            // domains with the flag nothingToCheck
	AwaitingFirstSweep int                              `json:"fresh"`           // domains with the flag awaitsFirstSweep
	Unchecked          map[registry.Code]int            `json:"-"`               // links that stay unchecked
	Cases              map[cases.Stage]int              `json:"cases,omitempty"` // the open ones

	Sweep         registry.SweepSummary `json:"-"` // the latest, finished or not
	LastFinished  registry.SweepSummary `json:"-"`
	ConfirmedTime time.Time             `json:"confirmed_time,omitzero"` // as of that sweep: see confirmTime

	RecheckBudget backoff.Budget `json:"recheck_budget,omitzero"`

	// Counters that hand out numbers.
	Imports       uint32 `json:"imports"`
	Rechecks      uint32 `json:"rechecks"`
	HistorySerial uint32 `json:"moments"`
}

// storedCatalog adds the fields that are stored in another form than they are used in.
type storedCatalog struct {
	catalog
	Zones        map[registry.Name]storedTally `json:"zones"`
	Unchecked    map[uint8]int                 `json:"unchecked,omitempty"`
	Sweep        storedSweep                   `json:"sweep,omitzero"`
	LastFinished storedSweep                   `json:"last_finished,omitzero"`
}

func (c *catalog) stored() *storedCatalog {
	stored := &storedCatalog{*c, map[registry.Name]storedTally{}, convertKeys[uint8](c.Unchecked), storeSweep(c.Sweep), storeSweep(c.LastFinished)}
	for zone, tally := range c.Zones {
		stored.Zones[zone] = storeTally(tally)
	}
	return stored
}

func loadCatalog(tx *bolt.Tx) (*catalog, error) {
	stored, err := unsealJSON[storedCatalog]("record", catalogKey, metaBucket.in(tx).Get(catalogKey))
	c := &stored.catalog
	c.Zones = map[registry.Name]registry.Tally{}
	for zone, tally := range stored.Zones {
		c.Zones[zone] = tally.load()
	}
	addCounts(&c.Hosts, nil) // so that the map exists
	addCounts(&c.Cases, nil)
	addCounts(&c.Unchecked, convertKeys[registry.Code](stored.Unchecked))
	c.Sweep, c.LastFinished = stored.Sweep.load(), stored.LastFinished.load()
	return c, err
}

// saveCatalog refuses a catalog that could not be read back, such as one that
// counts a state that has no name: the file could never be opened again.
func (w *writeTx) saveCatalog() error {
	stored := w.catalog.stored()
	text, err := json.Marshal(stored)
	if err == nil {
		err = json.Unmarshal(text, new(storedCatalog))
	}
	if err != nil {
		return fmt.Errorf("encode the totals: %w", err)
	}
	return putJSON(w, metaBucket, catalogKey, stored)
}

func (c *catalog) precedence() precedence.Rules {
	sources := make([]precedence.Source, len(c.Sources))
	for i := range sources {
		sources[i] = c.Sources[i].Source
	}
	return precedence.NewRules(sources)
}

func (c *catalog) sweepUnfinished() bool { return c.Sweep.Number > c.LastFinished.Number }

func (c *catalog) totals() registry.Totals {
	totals := registry.Totals{Tally: cloneTally(registry.Tally{}), Zones: map[registry.Name]registry.Tally{}, Hosts: maps.Clone(c.Hosts)}
	if len(c.Unchecked) > 0 {
		totals.UncheckedLinks = maps.Clone(c.Unchecked)
	}
	for zone, tally := range c.Zones {
		totals.Zones[zone] = cloneTally(tally)
		addTally(&totals.Tally, tally)
	}
	return totals
}

// Totals counts what the database holds, at a cost that does not depend on its size.
func (s *Store) Totals() registry.Totals { return s.catalog.Load().totals() }
