package storage

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/extsort"
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

// importPlan plans an import by walking the sorted input beside what is stored.
type importPlan struct {
	*updater
	imp   *Import
	rules precedence.Rules
	id    precedence.SourceID
	from  registry.Source
	now   time.Time

	hostDeltas *extsort.Sorter

	previous                     registry.Changes // of the source's last import
	changes                      registry.Changes
	undelegated, entitiesRemoved int

	input         domainInput // scratch, as are the next three
	before, after domainRecord
	entries       []precedence.Entry
	encoded       []byte
}

func (imp *Import) newPlan(w *writeTx, from registry.Source, now time.Time) *importPlan {
	c := w.catalog
	id := slices.IndexFunc(c.Sources, func(s source) bool { return s.Zone == from.Zone && s.Dump == from.Dump })
	if id < 0 {
		id, c.Sources = len(c.Sources), append(c.Sources, source{})
	}
	p := &importPlan{
		updater: newUpdater(w), imp: imp, id: precedence.SourceID(id), from: from, now: wholeSeconds(now),
		hostDeltas: extsort.New(w.dir, w.budget), previous: c.Sources[id].Changes,
	}
	c.Imports++
	c.Sources[id] = source{
		Source:   precedence.Source{Zone: from.Zone, Dump: from.Dump, List: imp.sawListed && !imp.sawNS},
		Location: from.Location, Fingerprint: from.Fingerprint, At: p.now,
	}
	p.rules, p.input.Source = c.precedence(), p.id
	return p
}

func wholeSeconds(t time.Time) time.Time { return t.UTC().Truncate(time.Second) }

// run goes in the order in which changes cause each other: new glue drops the
// verdicts of domains, and domains change the counts of hosts.
func (p *importPlan) run(ctx context.Context) error {
	for _, step := range []func(context.Context) error{p.mergeGlue, p.mergeDomains, p.mergeHosts, p.mergeEntities} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return p.writeTotals()
}

// join calls visit for each key of a bucket or of the input, in order, with the
// stored value or nil. visit must consume the input's pairs for that key.
func (p *importPlan) join(ctx context.Context, b bucket, sorter *extsort.Sorter, visit func(key, stored []byte, input *extsort.Iterator) error) error {
	defer sorter.Close()
	input, cursor := sorter.Sorted(), b.in(p.tx).Cursor()
	storedKey, storedValue := cursor.First()
	var key []byte
	for count := 0; input.Err() == nil; count++ {
		if count%1024 == 0 {
			if err := errors.Join(ctx.Err(), p.err()); err != nil {
				return err
			}
		}
		next := firstKey(storedKey, input)
		if next == nil {
			break
		}
		key = append(key[:0], next...)
		var stored []byte
		if bytes.Equal(key, storedKey) {
			stored = storedValue
			storedKey, storedValue = cursor.Next()
		}
		if err := visit(key, stored, input); err != nil {
			return err
		}
	}
	return input.Err()
}

// checkLosses guards against a source that is cut off or otherwise incomplete.
// A domain that is left without name servers counts as lost.
func (p *importPlan) checkLosses() error {
	emptied := p.changes.Domains+p.changes.Entities == 0
	check := func(lost, had int, what string) error {
		if lost*10 > had && (had >= lossCheckMinimum || emptied) {
			return fmt.Errorf("%w: %d of the %d %s of %s", ErrTooManyRemoved, lost, had, what, p.from.Zone)
		}
		return nil
	}
	return cmp.Or(check(p.changes.Removed+p.undelegated, p.previous.Domains, "domains"),
		check(p.entitiesRemoved, p.previous.Entities, "entities"))
}
