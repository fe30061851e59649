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
	Zone registry.Name `json:"zone,omitzero"`
	Dump bool          `json:"dump,omitzero"`
	List bool          `json:"list,omitzero"` // it only names domains, so it is not the whole zone

	Overlay bool `json:"overlay,omitzero"` // it gives only registration data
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
		if !source.Dump && !source.List && !source.Overlay {
			r.wholeZones[source.Zone] = true
		}
	}
	return r
}

// Merge sorts a domain's entries by precedence and merges them. The first decides the
// delegation, and registration data comes from overlays before all others. The
// domain is counted under the zone that it returns.
func (r Rules) Merge(name registry.Name, entries []Entry) (merged Entry, zone registry.Name) {
	slices.SortFunc(entries, r.compare)
	merged = entries[0]
	merged.RegistrationData = registry.RegistrationData{}
	for _, overlays := range [...]bool{true, false} {
		for i := range entries {
			if r.IsOverlay(entries[i].Source) == overlays {
				fillGaps(&merged.RegistrationData, &entries[i].RegistrationData)
			}
		}
	}
	first := &r.sources[merged.Source]
	switch {
	case first.Overlay:
		return merged, cmp.Or(r.wholeZoneOf(name), zoneInDump(name, first.Zone))
	case !first.Dump:
		return merged, first.Zone
	case r.wholeZones[name.Parent()]: // its zone does not delegate it, whatever a dump says
		merged.Listed, merged.Hosts, merged.DS = false, nil, nil
		return merged, name.Parent()
	}
	return merged, zoneInDump(name, first.Zone)
}

// IsOverlay reports whether a source gives only registration data.
func (r Rules) IsOverlay(id SourceID) bool { return int(id) < len(r.sources) && r.sources[id].Overlay }

// AwaitsZone reports whether only an overlay has a domain, and no zone that it lies in is
// imported. Nobody then knows whether it is delegated.
func (r Rules) AwaitsZone(name registry.Name, merged *Entry) bool {
	return r.IsOverlay(merged.Source) && r.wholeZoneOf(name) == ""
}

// wholeZoneOf returns the nearest zone above a name that is imported with its delegations, or "".
func (r Rules) wholeZoneOf(name registry.Name) registry.Name {
	for name != registry.Root {
		name = name.Parent()
		if r.wholeZones[name] {
			return name
		}
	}
	return ""
}

// fillGaps gives data what it lacks and other has. The contacts of one role come from one source.
func fillGaps(data, other *registry.RegistrationData) {
	data.Registrar, data.Language = cmp.Or(data.Registrar, other.Registrar), cmp.Or(data.Language, other.Language)
	data.Statuses = cmp.Or(data.Statuses, other.Statuses)
	had := data.Contacts
	for _, contact := range other.Contacts {
		if !slices.ContainsFunc(had, func(c registry.Contact) bool { return c.Role == contact.Role }) {
			data.Contacts = append(data.Contacts, contact)
		}
	}
	slices.SortStableFunc(data.Contacts, func(a, b registry.Contact) int { return cmp.Compare(a.Role, b.Role) })
}

// compare puts zones before lists before dumps before overlays, and a deeper zone before its parent.
func (r Rules) compare(a, b Entry) int {
	x, y := r.sources[a.Source], r.sources[b.Source]
	return cmp.Or(
		falseFirst(x.Overlay, y.Overlay),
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
