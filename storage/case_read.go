package storage

import (
	"bytes"
	"maps"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/registry"
)

// Case returns a domain's open case. If it has none, the result is not open.
func (s *Store) Case(name registry.Name) (cases.Open, error) {
	return readResult(s, "read a case", func(tx *bolt.Tx) (cases.Open, error) {
		reader := caseReader{tx: tx, catalog: s.catalog.Load()}
		return reader.named(name)
	})
}

// Cases lists, by name, the open cases of the domains that a filter selects. With a stage,
// it lists only those that their last review found in it.
func (s *Store) Cases(filter registry.Filter, stage cases.Stage, after registry.Cursor, limit int) (registry.Page[cases.Open], error) {
	c := s.catalog.Load()
	return readResult(s, "list cases", func(tx *bolt.Tx) (registry.Page[cases.Open], error) {
		reader := caseReader{tx: tx, catalog: c}
		clauses := append([]clause{reader.clause(stage)}, domainClauses(tx, c, &filter)...)
		return collect(tx, scan{domainTable, clauses, filter.Prefix, after, s.tuning.pageWork}, limit, func(key, value []byte) (cases.Open, bool, error) {
			open, err := reader.read(key, value)
			return open, err == nil && open.IsOpen() && (stage == "" || stage == open.Stage) && filter.Match(&open.Domain), err
		})
	})
}

// CaseTotals counts the open cases by the stage of their last review.
func (s *Store) CaseTotals() map[cases.Stage]int { return maps.Clone(s.catalog.Load().Cases) }

// ClosedCases returns a domain's latest closed cases, newest first. They are kept as long as history is.
func (s *Store) ClosedCases(name registry.Name, limit int) ([]cases.Case, error) {
	prefix := historySubject{closedCaseKind, name}.appendTo(nil)
	return readResult(s, "read closed cases", func(tx *bolt.Tx) (list []cases.Case, _ error) {
		cursor := timelineBucket.in(tx).Cursor()
		key, value := lastWithPrefix(cursor, prefix)
		for ; bytes.HasPrefix(key, prefix) && len(list) < pageLimit(limit); key, value = cursor.Prev() {
			c, err := decodeCase(key, value)
			if err != nil {
				return nil, err
			}
			list = append(list, c.Case)
		}
		return list, nil
	})
}

// caseReader gathers all that is stored about open cases, within one transaction. A file
// of format 1 has none, so it works them out from the verdicts and notices.
type caseReader struct {
	tx         *bolt.Tx
	catalog    *catalog
	sweepDates []cases.Date // only for format 1
}

// clause returns the domains that have a case in a stage, or in any for "".
func (r *caseReader) clause(stage cases.Stage) clause {
	switch {
	case caseBucket.in(r.tx) == nil:
		faulty, _ := stateClause(r.tx, r.catalog, &registry.Filter{States: []registry.State{registry.Lame, registry.Partial}})
		return faulty
	case stage == "":
		return domainTable.between(r.tx, caseTerm, caseTerm|(1<<56-1))
	}
	return domainTable.with(r.tx, hashed(caseTerm, stage))
}

func (r *caseReader) named(name registry.Name) (cases.Open, error) {
	key := []byte(name)
	value := domainBucket.in(r.tx).Get(key)
	if value == nil {
		return cases.Open{}, nil
	}
	return r.read(key, value)
}

// read takes the record of a domain.
func (r *caseReader) read(key, value []byte) (cases.Open, error) {
	var d domainRecord
	if err := d.decode(key, value); err != nil {
		return cases.Open{}, err
	}
	return r.gather(&d)
}

func (r *caseReader) gather(d *domainRecord) (open cases.Open, err error) {
	open.Domain = d.Domain
	open.Case, err = r.caseOf(d)
	if err != nil || !open.IsOpen() {
		return open, err
	}
	open.Exemptions, err = exemptionsOf(r.tx, &d.Domain)
	if err == nil {
		open.Sources, err = r.sourcesOf(d)
	}
	return open, err
}

func (r *caseReader) caseOf(d *domainRecord) (cases.Case, error) {
	if caseBucket.in(r.tx) == nil {
		return r.reconstruct(&d.Domain)
	}
	key := []byte(d.Name)
	value := caseBucket.in(r.tx).Get(key)
	if value == nil {
		return cases.Case{}, nil
	}
	c, err := decodeCase(key, value)
	return c.Case, err
}

func (r *caseReader) reconstruct(d *registry.Domain) (cases.Case, error) {
	if r.sweepDates == nil {
		err := each(r.tx, sweepBucket, nil, func(key, value []byte) (bool, error) {
			summary, err := decodeSweep(key, value)
			if !summary.Finished.IsZero() {
				r.sweepDates = append(r.sweepDates, cases.DateOf(summary.Started))
			}
			return true, err
		})
		if err != nil {
			return cases.Case{}, err
		}
	}
	notices, err := readOutbox[[]registry.Notice](r.tx, noticePrefix.key(d.Name))
	return cases.Reconstruct(d, r.sweepDates, notices), err
}

// sourcesOf returns the source that decides a delegation, and then those that add registration data.
func (r *caseReader) sourcesOf(d *domainRecord) (sources []registry.Imported, _ error) {
	entries, err := sourceEntriesOf(d)
	for _, entry := range entries {
		if err == nil && int(entry.Source) >= len(r.catalog.Sources) { // an import has been committed since the catalog was taken
			r.catalog, err = loadCatalog(r.tx)
		}
		switch {
		case err != nil:
		case int(entry.Source) >= len(r.catalog.Sources):
			err = damaged("the domain %s comes from an unknown source", d.Name)
		case entry.Source == d.source:
			sources = slices.Insert(sources, 0, r.catalog.Sources[entry.Source].imported())
		case !entry.IsZero():
			sources = append(sources, r.catalog.Sources[entry.Source].imported())
		}
	}
	return sources, err
}
