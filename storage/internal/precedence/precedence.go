// Package precedence decides what holds for a domain that several sources know.
// docs/database.md gives the rules as a table.
package precedence

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/registry"
)

// SourceID is the place of a source in the list given to [NewRules].
type SourceID uint32

// Source is what the rules need to know of a source.
type Source struct {
	Zone registry.Name `json:"zone"`
	Dump bool          `json:"dump,omitzero"`
	List bool          `json:"list,omitzero"` // it only names domains, so it is not the whole zone
}

// Rules merge the entries of a set of sources.
type Rules struct {
	sources    []Source
	wholeZones map[registry.Name]bool // imported with their delegations
}

// NewRules returns the rules for some sources.
func NewRules(sources []Source) Rules {
	r := Rules{sources, map[registry.Name]bool{}}
	for _, source := range sources {
		if !source.Dump && !source.List {
			r.wholeZones[source.Zone] = true
		}
	}
	return r
}

// Merge sorts a domain's entries by precedence and merges them. The first decides the
// delegation, and the first to have one gives the registrar and the contact. The
// domain is counted under the zone that it returns.
func (r Rules) Merge(name registry.Name, entries []Entry) (merged Entry, zone registry.Name) {
	slices.SortFunc(entries, r.compare)
	merged = entries[0]
	for _, e := range entries[1:] {
		merged.Registrar, merged.Contact = cmp.Or(merged.Registrar, e.Registrar), cmp.Or(merged.Contact, e.Contact)
	}
	first := &r.sources[merged.Source]
	switch {
	case !first.Dump:
		return merged, first.Zone
	case r.wholeZones[name.Parent()]: // its zone does not delegate it, whatever a dump says
		merged.Listed, merged.Hosts, merged.DS = false, nil, nil
		return merged, name.Parent()
	}
	return merged, zoneInDump(name, first.Zone)
}

// compare puts zones before lists before dumps, and a deeper zone before its parent.
func (r Rules) compare(a, b Entry) int {
	x, y := r.sources[a.Source], r.sources[b.Source]
	return cmp.Or(
		falseFirst(x.Dump, y.Dump),
		falseFirst(!a.Delegates(), !b.Delegates()),
		falseFirst(a.Listed, b.Listed),
		cmp.Compare(len(y.Zone), len(x.Zone)),
		cmp.Compare(x.Zone, y.Zone),
	)
}

func falseFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case b:
		return -1
	}
	return 1
}

// zoneInDump chooses the zone under which a dump's domain is counted. Under arpa
// the parents are as many as the domains, which would flood the totals.
func zoneInDump(name, authority registry.Name) registry.Name {
	zone := name.Parent()
	switch {
	case zone.Within(authority) && authority != registry.Root:
		return authority
	case zone.Within("arpa"):
		for strings.Count(string(zone), ".") > 1 {
			zone = zone.Parent()
		}
	}
	return zone
}
