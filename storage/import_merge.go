package storage

import (
	"bytes"
	"context"
	"errors"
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

	forgetting bool   // the source is being removed
	replaced   source // zero if the source is new

	hostDeltas *extsort.Sorter

	crowdedHosts map[registry.Name]bool // have too many addresses, which matters only if they are name servers

	previous                     registry.Changes // of the source's last import
	changes                      registry.Changes
	data                         registry.DataUse
	undelegated, entitiesRemoved int

	input         domainInput // scratch, as are the next two
	before, after domainRecord
	encoded       []byte
}

func wholeSeconds(t time.Time) time.Time { return t.UTC().Truncate(time.Second) }

// run goes in the order in which changes cause each other: new glue drops the
// verdicts of domains, and domains change the counts of hosts.
func (p *importPlan) run(ctx context.Context) error {
	for _, step := range []func(context.Context) error{p.mergeGlue, p.mergeDomains, p.mergeHosts, p.mergeEntities, p.mergePublished} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	if src := &p.catalog.Sources[p.id]; !p.forgetting {
		src.Changes, src.Data = p.changes, p.data
		if p.changes.Added+p.changes.Removed+p.changes.Changed == 0 {
			src.ContentChanged = p.replaced.imported().ContentChanged
		}
	}
	return p.writeTotals()
}

// join calls visit for each key of a bucket or of the input, in order, with the
// stored value or nil. visit must consume the input's pairs for that key.
func (p *importPlan) join(ctx context.Context, b bucket, sorter *extsort.Sorter, visit func(key, stored []byte, input *extsort.Iterator) error) error {
	defer sorter.Close()
	return p.walk(ctx, b, sorter.Sorted(), visit)
}

// walk is join for input that will be needed again.
func (p *importPlan) walk(ctx context.Context, b bucket, input *extsort.Iterator, visit func(key, stored []byte, input *extsort.Iterator) error) error {
	cursor := b.in(p.tx).Cursor()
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
