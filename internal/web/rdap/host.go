package rdap

import (
	"net/netip"
	"slices"

	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

// findHost returns the host that the path names. Like IRIS, it also finds those
// that no delegation has, but that a dump holds or refers to by name.
func findHost(r *site.Request) (registry.Host, error) {
	name, err := r.Name()
	if err != nil {
		return registry.Host{}, err
	}
	host, found, err := loadHost(r, name)
	if err == nil && !found {
		found, err = isReferredTo(r, name)
	}
	if err == nil && !found {
		return r.NameServer() // for its refusal
	}
	return host, err
}

// loadHost lets a dump's addresses stand in where there is no glue.
func loadHost(r *site.Request, name registry.Name) (registry.Host, bool, error) {
	host, found, err := r.Store().Host(name)
	host.Name = name
	if err != nil || len(host.Glue) > 0 {
		return host, found, err
	}
	registered, err := r.Registration(registry.EntityHost, name)
	host.Glue = registered.Addresses
	return host, found || registered.Key.ID != "", err
}

func isReferredTo(r *site.Request, host registry.Name) (bool, error) {
	id := registry.Identifier{Class: registry.ClassHostName, Name: string(host)}
	for _, role := range []registry.Role{registry.RoleNameServer, registry.RoleRegisteredHost} {
		reference := registry.Reference{Role: role, Identifier: id}
		next, err := r.Store().Postings(registry.Posting{Term: reference.Term()}, 1)
		if err != nil || len(next) > 0 && next[0].Term == reference.Term() {
			return err == nil, err
		}
	}
	return false, nil
}

// addressesOf gives the glue and what the last check found, as IRIS does.
func addressesOf(host *registry.Host) (sorted ipAddresses) {
	all := slices.Concat(host.Glue, host.Addresses)
	slices.SortFunc(all, netip.Addr.Compare)
	for _, address := range slices.Compact(all) {
		if address.Is4() {
			sorted.V4 = append(sorted.V4, address)
		} else {
			sorted.V6 = append(sorted.V6, address)
		}
	}
	return sorted
}
