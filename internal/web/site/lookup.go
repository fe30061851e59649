package site

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// Domain returns the domain that the path names, with only what the visitor may see.
func (r *Request) Domain() (registry.Domain, error) { return named(r, "domain", r.Store().Lookup) }

// NameServer returns the host that the path names.
func (r *Request) NameServer() (registry.Host, error) {
	return named(r, "name server", r.Store().Host)
}

func named[T any](r *Request, kind string, read func(registry.Name) (T, bool, error)) (item T, err error) {
	name, err := r.Name()
	if err != nil {
		return item, err
	}
	item, found, err := read(name)
	switch {
	case found || err != nil:
		return item, err
	// "Not found" would tell a client that the name is free.
	case !slices.ContainsFunc(r.Store().Sources(), func(source registry.Imported) bool { return !source.Overlay }):
		return item, Problemf(http.StatusServiceUnavailable, "Nothing has been imported yet.")
	case r.Agent.AwaitsImport():
		return item, Problemf(http.StatusServiceUnavailable, "Not every source has been imported yet.")
	}
	return item, Problemf(http.StatusNotFound, "There is no %s %s here.", kind, name)
}

// Registrar returns the totals of the registrar that the path names.
func (r *Request) Registrar() (registry.RegistrarTally, error) {
	name := r.PathValue("name")
	tally, found, err := r.Store().Registrar(name)
	if err == nil && !found {
		err = Problemf(http.StatusNotFound, "No domain here has the registrar %.200q.", name)
	}
	return tally, err
}

// Registration returns what the visitor may see of a dump's data on a domain or a
// host. Without any, the entity is empty.
func (r *Request) Registration(kind registry.EntityKind, name registry.Name) (*registry.Entity, error) {
	entity, found, err := r.Store().Entity(registry.EntityKey{Kind: kind, ID: string(name)})
	if !found || err != nil {
		return new(registry.Entity), err
	}
	return entity, nil
}

// Vantage is what one vantage point found of a link.
type Vantage struct {
	Name     string              `json:"name"`
	State    registry.State      `json:"state"`
	Reason   registry.Reason     `json:"reason,omitzero"`
	Evidence []registry.Evidence `json:"-"`
}

// Vantages sorts a link's evidence by where it was gathered. The local prober's
// has no name.
func Vantages(link *registry.Link) (all []Vantage) {
	for _, evidence := range link.Evidence {
		i := slices.IndexFunc(all, func(v Vantage) bool { return v.Name == evidence.Vantage })
		if i < 0 {
			i, all = len(all), append(all, Vantage{Name: evidence.Vantage})
		}
		all[i].Evidence = append(all[i].Evidence, evidence)
	}
	for i := range all {
		verdict := registry.JudgeLink(link.Host, all[i].Evidence)
		all[i].State, all[i].Reason = verdict.State, verdict.Reason
	}
	slices.SortFunc(all, func(a, b Vantage) int { return cmp.Compare(a.Name, b.Name) })
	return all
}

// UnicodeName returns a name in U-labels, or "" if it has none.
func UnicodeName(name registry.Name) string {
	if text := name.Unicode(); text != string(name) {
		return text
	}
	return ""
}
