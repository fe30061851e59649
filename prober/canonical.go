package prober

import (
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// canonicalPage returns the delegations with every name in canonical form. Replies
// are compared with those names, so a caller's "Shop.example." would otherwise be lame.
// The caller's own slices stay as they are.
func canonicalPage(page []registry.Delegation) ([]registry.Delegation, error) {
	copied := false
	for i := range page {
		if isCanonical(page[i].Name) && !slices.ContainsFunc(page[i].NameServers, hasOddName) {
			continue
		}
		if !copied {
			page, copied = slices.Clone(page), true
		}
		if err := makeCanonical(&page[i]); err != nil {
			return nil, err
		}
	}
	return page, nil
}

func isCanonical(name registry.Name) bool {
	parsed, err := registry.ParseName(string(name))
	return err == nil && parsed == name
}

func hasOddName(s registry.NameServer) bool { return !isCanonical(s.Host) }

func makeCanonical(d *registry.Delegation) (err error) {
	d.Name, err = registry.ParseName(string(d.Name))
	d.NameServers = slices.Clone(d.NameServers)
	for i := 0; i < len(d.NameServers) && err == nil; i++ {
		d.NameServers[i].Host, err = registry.ParseName(string(d.NameServers[i].Host))
	}
	return err
}
