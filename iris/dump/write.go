package dump

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

// Store is the data that [Write] writes. A *storage.Store is one. Its lists page
// as those of [iris.Store] do.
type Store interface {
	iris.Store
	HostNames(after registry.Name, limit int) ([]registry.Name, error)
	Entities(kind registry.EntityKind, afterID string, limit int) ([]*registry.Entity, error)
}

const (
	pageSize   = 512
	flushBytes = 64 << 10
)

// Write writes all of a store as a dump, verdicts and personal data included, one result a
// line. The same data gives the same bytes. An empty authority means that of the store's
// first source.
//
// If it fails, the output lacks the closing tag, so that a reader sees that it is
// incomplete.
func Write(ctx context.Context, output io.Writer, store Store, authority registry.Name) error {
	sources := store.Sources()
	w := writer{output: output, store: store, authority: view.PrimaryAuthority(authority, sources)}
	w.out.Catalog = allTypes()
	w.out.Bytes = append(w.out.Bytes, `<?xml version="1.0" encoding="UTF-8"?>`+"\n"...)
	w.out.StartDocument("serialization")
	w.out.Newline()
	if err := w.writeServices(ctx, sources); err != nil {
		return err
	}
	for kind := registry.EntityDomain; kind <= registry.EntityReferral; kind++ {
		if kind == registry.EntityService {
			continue
		}
		if err := w.eachEntity(ctx, kind, w.writeEntity); err != nil {
			return err
		}
	}
	if !slices.EqualFunc(sources, store.Sources(), sameImport) {
		return errors.New("an import changed the database during the export: export again")
	}
	w.out.End("serialization")
	w.out.Newline()
	return w.flush()
}

func sameImport(a, b registry.Imported) bool {
	return a.Source == b.Source && a.At.Equal(b.At) && a.Changes == b.Changes
}

// writer is the state of one [Write].
type writer struct {
	output    io.Writer
	store     Store
	authority registry.Name
	loader    view.Loader
	out       schema.Encoder
}

// writeServices starts with the service's own identification, which gives a reader
// the dump's authority and all the others.
func (w *writer) writeServices(ctx context.Context, sources []registry.Imported) error {
	var stored []*registry.Entity
	err := w.eachEntity(ctx, registry.EntityService, func(_ registry.EntityKey, service *registry.Entity) error {
		stored = append(stored, service)
		return nil
	})
	if err != nil {
		return err
	}
	registries := view.NewRegistries(stored)
	w.loader = view.Loader{Store: w.store, Registries: func() (view.Registries, error) { return registries, nil }, ForDump: true}
	if err := w.write(view.Identify(w.authority, sources, stored, "")); err != nil {
		return err
	}
	for _, service := range stored {
		if service.Authority != w.authority {
			if err := w.writeEntity(service.Key, service); err != nil {
				return err
			}
		}
	}
	return nil
}

// publishingStore is a Store that also lists the names that a zone has records for, but
// does not delegate.
type publishingStore interface {
	PublishedNames(after registry.Name, limit int) ([]registry.Name, error)
}

// nameLists returns the lists of the domains or hosts that may have no entity.
func (w *writer) nameLists(kind registry.EntityKind) (lists []*pager[registry.Name]) {
	add := func(list func(after registry.Name, limit int) ([]registry.Name, error)) {
		lists = append(lists, &pager[registry.Name]{
			id:   func(name registry.Name) string { return string(name) },
			read: func(after string) ([]registry.Name, error) { return list(registry.Name(after), pageSize) },
		})
	}
	switch kind {
	case registry.EntityDomain:
		add(w.store.DomainNames)
		if store, ok := w.store.(publishingStore); ok {
			add(store.PublishedNames)
		}
	case registry.EntityHost:
		add(w.store.HostNames)
	default:
	}
	return lists
}

// eachEntity visits the entities of a kind in order, together with the domains or hosts
// that have none.
func (w *writer) eachEntity(ctx context.Context, kind registry.EntityKind, visit func(registry.EntityKey, *registry.Entity) error) error {
	entities := pager[*registry.Entity]{
		id:   func(e *registry.Entity) string { return e.Key.ID },
		read: func(after string) ([]*registry.Entity, error) { return w.store.Entities(kind, after, pageSize) },
	}
	lists := w.nameLists(kind)
	for {
		err := cmp.Or(ctx.Err(), entities.fill())
		id := entities.peekID()
		for _, names := range lists {
			err = cmp.Or(err, names.fill())
			if name := names.peekID(); id == "" || name != "" && name < id {
				id = name
			}
		}
		if err != nil {
			return fmt.Errorf("export each %s: %w", kind, err)
		}
		if id == "" {
			return nil
		}
		for _, names := range lists {
			names.takeIf(id)
		}
		if err := visit(registry.EntityKey{Kind: kind, ID: id}, entities.takeIf(id)); err != nil {
			return err
		}
	}
}

func (w *writer) writeEntity(key registry.EntityKey, entity *registry.Entity) error {
	result, err := w.loader.Load(key, entity)
	if err != nil {
		return fmt.Errorf("export the %s %s: %w", key.Kind, key.Plain().ID, err)
	}
	if result == nil {
		return nil // a check has just found that no domain has this host any more
	}
	return w.write(result)
}

// write keeps a result in the registry type that it came in, so that it loses no
// field. Domains and hosts go in dreg2, which alone can hold their verdicts.
func (w *writer) write(r *view.Result) error {
	t := w.out.Catalog.Named(r.RegistryType)
	if t == nil || r.DNSName != "" {
		t = w.out.Catalog[0]
	}
	if r.Key.Kind == registry.EntityReferral {
		w.out.SerializedReferral(t, r)
	} else {
		w.out.Result(t, string(cmp.Or(r.Authority, w.authority)), r)
	}
	w.out.Newline()
	if len(w.out.Bytes) < flushBytes {
		return nil
	}
	return w.flush()
}

func (w *writer) flush() error {
	if _, err := w.output.Write(w.out.Bytes); err != nil {
		return fmt.Errorf("write the dump: %w", err)
	}
	w.out.Bytes = w.out.Bytes[:0]
	return nil
}

// pager reads an ordered list a page at a time.
type pager[T any] struct {
	id    func(T) string
	read  func(after string) ([]T, error)
	page  []T
	last  string
	ended bool
}

func (p *pager[T]) fill() (err error) {
	if len(p.page) == 0 && !p.ended {
		p.page, err = p.read(p.last)
		p.ended = len(p.page) < pageSize
	}
	return err
}

// peekID returns the next item's ID, or nothing at the end.
func (p *pager[T]) peekID() string {
	if len(p.page) == 0 {
		return ""
	}
	return p.id(p.page[0])
}

// takeIf returns the next item if it has this ID, and otherwise the zero item.
func (p *pager[T]) takeIf(id string) (item T) {
	if p.peekID() == id {
		item, p.page, p.last = p.page[0], p.page[1:], id
	}
	return item
}
