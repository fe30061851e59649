package storage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/extsort"
)

const (
	maxText       = 1024 // bytes in a registrar's name or a contact
	maxRegistrars = 50_000

	// An import may remove a tenth of what its source had, if that was this much or more.
	lossCheckMinimum = 100
)

// ImportOptions say how to commit an [Import].
type ImportOptions struct {
	DryRun bool // only count the changes
	Force  bool // remove however much the source lacks

	now time.Time // when the import happens; zero, except in tests, for the present
}

// Import replaces what one source gave before. It gathers records in temporary
// files beside the database, and touches the database only in Commit. It is not
// safe for concurrent use.
type Import struct {
	store                    *Store
	domains, hosts, entities *extsort.Sorter
	trimmed                  func(problem string) // see [Import.TrimToLimits]
	published                publishedNames

	// Sources mostly give a domain's records together, so they are sorted together.
	owner []byte
	items []byte

	key, value                   []byte // scratch
	sawNS, sawListed, sawSponsor bool
	data                         registry.DataUse
	err                          error // once set, the import is over
}

// BeginImport starts an import, which the caller must Close.
func (s *Store) BeginImport() *Import {
	sorter := func() *extsort.Sorter { return extsort.New(s.dir(), s.tuning.sortBytes) }
	return &Import{store: s, domains: sorter(), hosts: sorter(), entities: sorter(), published: publishedNames{Sorter: sorter()}}
}

// Add takes one record, and keeps no reference to it. After an error the import
// cannot be committed.
func (imp *Import) Add(record registry.Record) error {
	if imp.err == nil {
		imp.err = imp.add(&record)
	}
	return imp.err
}

func (imp *Import) add(r *registry.Record) error {
	if err := checkRecord(r); err != nil {
		return err
	}
	imp.published.add(r)
	switch r.Kind {
	case registry.RecordPublished:
		return imp.published.Err()
	case registry.RecordEntity:
		return imp.addEntity(r.Entity)
	case registry.RecordAddress, registry.RecordHost:
		if r.Kind == registry.RecordHost && r.HostStanding == nil {
			return nil
		}
		imp.key, imp.value = append(imp.key[:0], r.Owner...), appendHostItem(imp.value[:0], r)
		imp.hosts.Add(imp.key, imp.value)
		return imp.hosts.Err()
	}
	const enough = 4 << 10
	if string(imp.owner) != string(r.Owner) || len(imp.items) > enough {
		imp.flushOwner()
		imp.owner = append(imp.owner[:0], r.Owner...)
	}
	imp.items = appendDomainItem(imp.items, r)
	imp.sawNS = imp.sawNS || r.Kind == registry.RecordNS
	imp.sawListed = imp.sawListed || r.Kind == registry.RecordListed
	imp.sawSponsor = imp.sawSponsor || r.Kind == registry.RecordSponsor
	return imp.domains.Err()
}

func (imp *Import) flushOwner() {
	if len(imp.items) > 0 {
		imp.domains.Add(imp.owner, imp.items)
		imp.items = imp.items[:0]
	}
}

// Commit makes the records the whole content of their source, atomically for
// readers and under any crash. Writers wait meanwhile. It may be called once. Of
// an overlay it keeps only the names and their registration data.
//
// If the input is at fault the error is [ErrRefused]. With [ErrTooManyRemoved],
// the changes are those that were refused.
func (imp *Import) Commit(ctx context.Context, from registry.Source, options ImportOptions) (registry.Changes, error) {
	if from.Overlay {
		imp.hosts.Reset()
		imp.entities.Reset()
	}
	return imp.commit(ctx, options, func(p *importPlan) error {
		switch {
		case from.Zone == "" && !from.Dump:
			return refused("the source has no zone")
		case from.Overlay && from.Dump:
			return refused("a dump cannot be an overlay")
		}
		p.from = from
		return p.chooseSource(ctx, options.Force)
	})
}

// Data returns what Commit found and lost beside name servers, also in a dry run.
func (imp *Import) Data() registry.DataUse { return imp.data }

// commit plans and writes the import, once chooseSource has told the plan which source it replaces.
func (imp *Import) commit(ctx context.Context, options ImportOptions, chooseSource func(*importPlan) error) (registry.Changes, error) {
	defer imp.Close()
	if imp.err != nil {
		return registry.Changes{}, imp.err
	}
	imp.flushOwner()
	var changes registry.Changes
	err := imp.store.writeAny(ctx, func(w *writeTx) error {
		p := &importPlan{updater: newUpdater(w), imp: imp, now: wholeSeconds(cmp.Or(options.now, time.Now())), hostDeltas: extsort.New(w.dir, w.budget)}
		defer p.hostDeltas.Close()
		p.crowdedHosts = map[registry.Name]bool{}
		if err := chooseSource(p); err != nil {
			return err
		}
		if err := p.run(ctx); err != nil {
			return err
		}
		changes, imp.data = p.changes, p.data
		if err := p.checkLosses(); err != nil && !options.Force {
			return err
		}
		if options.DryRun {
			return errNoChange
		}
		return nil
	})
	if err != nil && !errors.Is(err, ErrRefused) {
		return registry.Changes{}, fmt.Errorf("import into %s: %w", imp.store.path, err)
	}
	return changes, err
}

// Close discards what was not committed. It may be called more than once.
func (imp *Import) Close() {
	imp.domains.Close()
	imp.hosts.Close()
	imp.entities.Close()
	imp.published.Close()
	imp.err = errors.New("the import is closed")
}

func refused(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrRefused, fmt.Errorf(format, args...))
}
