package storage

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

// source is a zone, a dump or an overlay, as last imported. Records refer to it by its
// place in the catalog, so one that is forgotten leaves a zero value there.
type source struct {
	precedence.Source
	Location    string           `json:"location"`
	Fingerprint string           `json:"fingerprint"`
	ZoneGuessed bool             `json:"zone_guessed,omitzero"`
	At          time.Time        `json:"at"`
	Changes     registry.Changes `json:"changes"`
	Data        registry.DataUse `json:"data,omitzero"`

	ContentChanged time.Time `json:"content_changed,omitzero"`
	Refreshed      time.Time `json:"refreshed,omitzero"` // if it was found unchanged after At
	Error          string    `json:"error,omitzero"`
}

func (s *source) forgotten() bool { return s.Zone == "" && !s.Dump }

func (s *source) name() string { return s.imported().Name() }

func (s *source) imported() registry.Imported {
	return registry.Imported{
		Source: registry.Source{
			Zone: s.Zone, Dump: s.Dump, Overlay: s.Overlay, ZoneGuessed: s.ZoneGuessed, Location: s.Location, Fingerprint: s.Fingerprint,
		},
		At: s.At, Changes: s.Changes, List: s.List, Data: s.Data,
		ContentChanged: cmp.Or(s.ContentChanged, s.At), Refreshed: cmp.Or(s.Refreshed, s.At), Error: s.Error,
	}
}

// sourceNamed returns the place of a source in the catalog, or -1.
func (c *catalog) sourceNamed(name string) int {
	return slices.IndexFunc(c.Sources, func(s source) bool { return !s.forgotten() && s.name() == name })
}

// Sources lists what was imported, in the order of first import.
func (s *Store) Sources() (list []registry.Imported) {
	for _, src := range s.catalog.Load().Sources {
		if !src.forgotten() {
			list = append(list, src.imported())
		}
	}
	return list
}

// Zones lists the imported zones in the order of first import, and then the
// other zones in which the domains of dumps and overlays lie.
func (s *Store) Zones() []registry.Name {
	c := s.catalog.Load()
	var zones []registry.Name
	others := maps.Clone(c.Zones)
	for _, src := range c.Sources {
		if !src.forgotten() && !src.Dump && !src.Overlay {
			zones = append(zones, src.Zone)
			delete(others, src.Zone)
		}
	}
	return append(zones, slices.Sorted(maps.Keys(others))...)
}

// NoteRefresh records a try to refresh a source that imported nothing: it failed, or
// without a failure, the source was found unchanged. An unknown source is ignored.
func (s *Store) NoteRefresh(name string, at time.Time, failure error) error {
	err := s.write(func(w *writeTx) error {
		id := w.catalog.sourceNamed(name)
		if id < 0 {
			return errNoChange
		}
		if src := &w.catalog.Sources[id]; failure != nil {
			src.Error = fmt.Sprintf("%.1000s", failure.Error())
		} else {
			src.Error, src.Refreshed = "", wholeSeconds(at)
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("note the state of the source %s in %s: %w", name, s.path, err)
	}
	return nil
}

// ForgetSource removes a source, by its [registry.Source.Name], with all that only it
// gave. The other sources take over its domains. It is atomic and guarded as an import
// is, but its changes are those of the database: a domain that another source keeps is
// not removed.
func (s *Store) ForgetSource(ctx context.Context, name string, options ImportOptions) (registry.Changes, error) {
	imp := s.BeginImport()
	return imp.commit(ctx, options, func(p *importPlan) error {
		id := p.catalog.sourceNamed(name)
		if id < 0 {
			return refused("there is no source %.200q", name)
		}
		p.from, p.forgetting = p.catalog.Sources[id].imported().Source, true
		p.replaceSource(id, source{})
		return nil
	})
}
