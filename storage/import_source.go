package storage

import (
	"context"
	"fmt"
	"slices"

	"github.com/lamewatch/lamewatch/storage/internal/extsort"
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

// chooseSource finds the source that the import replaces, or a place for a new one.
func (p *importPlan) chooseSource(ctx context.Context, force bool) error {
	c, from := p.catalog, p.from
	next := source{
		Source:   precedence.Source{Zone: from.Zone, Dump: from.Dump, Overlay: from.Overlay, List: p.imp.sawListed && !p.imp.sawNS && !from.Overlay},
		Location: from.Location, Fingerprint: from.Fingerprint, ZoneGuessed: from.ZoneGuessed, At: p.now,
	}
	id := c.sourceNamed(from.Name())
	if id < 0 || from.ZoneGuessed && c.Sources[id].Location != from.Location {
		moved, err := p.findUnderOtherZone(ctx, &next)
		if err != nil {
			return err
		}
		if moved >= 0 {
			id = moved
		}
	}
	if id < 0 {
		id = slices.IndexFunc(c.Sources, func(s source) bool { return s.forgotten() })
	}
	if id < 0 {
		id, c.Sources = len(c.Sources), append(c.Sources, source{})
	}
	switch old := &c.Sources[id]; {
	case from.ZoneGuessed && !old.forgotten() && old.Zone != from.Zone:
		return fmt.Errorf("%w: its domains' common parent is now %s, but they were imported as the zone %s", ErrZoneMoved, from.Zone, old.Zone)
	case next.List && !from.Dump && old.Changes.Links > 0 && (p.imp.sawSponsor || !force):
		return fmt.Errorf("%w, and would replace the %d links of %s", ErrNoNameServers, old.Changes.Links, old.Zone)
	}
	p.replaceSource(id, next)
	return nil
}

func (p *importPlan) replaceSource(id int, next source) {
	c := p.catalog
	p.id, p.replaced, p.previous = precedence.SourceID(id), c.Sources[id], c.Sources[id].Changes
	c.Imports++
	c.Sources[id] = next
	p.rules, p.input.Source, p.input.from = c.precedence(), p.id, next.Source
}

// findUnderOtherZone returns the source of which the input is a later copy although its
// zone differs, or -1. A zone that is guessed from a table's rows changes with them, and if
// both copies were kept, the old one could go on deciding. It is told by its domains,
// since one path or pipe may carry several zones and a file's name may hold a date.
func (p *importPlan) findUnderOtherZone(ctx context.Context, next *source) (int, error) {
	sources := p.catalog.Sources
	possible := func(s source) bool {
		return !s.forgotten() && !s.Dump && !next.Dump && s.Overlay == next.Overlay && s.List == next.List &&
			s.Zone != next.Zone && (s.Zone.Within(next.Zone) || next.Zone.Within(s.Zone)) && (s.ZoneGuessed || s.Location != "" && s.Location == next.Location)
	}
	if !slices.ContainsFunc(sources, possible) {
		return -1, nil
	}
	shared, domains, err := p.countShared(ctx)
	for id, s := range sources {
		most := s.Changes.Domains
		if s.Location == next.Location {
			most = min(most, domains)
		}
		if possible(s) && 2*shared[precedence.SourceID(id)] > most {
			return id, err
		}
	}
	return -1, err
}

// countShared counts the input's domains, and how many of them each source has too.
func (p *importPlan) countShared(ctx context.Context) (shared map[precedence.SourceID]int, domains int, err error) {
	shared = map[precedence.SourceID]int{}
	err = p.walk(ctx, domainBucket, p.imp.domains.Sorted(), func(key, stored []byte, items *extsort.Iterator) error {
		if !items.At(key) {
			return nil
		}
		for items.At(key) {
			items.Next()
		}
		domains++
		entries, err := p.loadDomain(key, stored)
		for _, e := range entries {
			shared[e.Source]++
		}
		return err
	})
	return shared, domains, err
}
