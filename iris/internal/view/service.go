package view

import (
	"cmp"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// ServiceID is the identifier of a service's identification (RFC 3981 section 4.3.3).
var ServiceID = registry.Identifier{Class: registry.ClassIRIS, Name: "id"}

// PrimaryAuthority returns a service's own name: the configured one, or else that
// of its first source.
func PrimaryAuthority(configured registry.Name, sources []registry.Imported) registry.Name {
	if configured == "" && len(sources) > 0 {
		configured = sources[0].Zone
	}
	return cmp.Or(configured, "localhost")
}

// Identify returns the identification that a service gives for one of its
// authorities, or for its own name if that is empty. It lists them all.
func Identify(configured registry.Name, sources []registry.Imported, stored []*registry.Entity, authority registry.Name) *Result {
	primary := PrimaryAuthority(configured, sources)
	authority = cmp.Or(authority, primary)
	all := []registry.Name{primary}
	for _, source := range sources {
		all = append(all, source.Zone)
	}
	var best *registry.Entity
	for _, service := range stored {
		all = append(all, service.Service.Authorities...)
		if best == nil || service.Authority == authority || service.Authority == primary && best.Authority != authority {
			best = service
		}
	}
	slices.Sort(all)
	key := registry.EntityKey{Kind: registry.EntityService, ID: string(authority)}
	r := newResult(key, best)
	r.Key, r.Authority, r.Identifier, r.Service.Authorities = key, authority, ServiceID, slices.Compact(all)
	return r
}
