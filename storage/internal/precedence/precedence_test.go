package precedence

import (
	"reflect"
	"slices"
	"testing"

	"github.com/lamewatch/lamewatch/registry"
)

func TestMerge(t *testing.T) {
	const parent, child, list, dump, arpaDump SourceID = 0, 1, 2, 3, 4
	rules := NewRules([]Source{{Zone: "test"}, {Zone: "co.test"}, {Zone: registry.Root, List: true}, {Zone: "test", Dump: true}, {Zone: registry.Root, Dump: true}})
	a, b := []registry.Name{"a.example"}, []registry.Name{"b.example"}
	acme := registry.RegistrationData{Registrar: "Acme"}
	for name, c := range map[string]struct {
		domain  registry.Name
		entries []Entry
		want    Entry
		zone    registry.Name
	}{
		"the deeper zone":      {"x.co.test", []Entry{{Source: parent, Hosts: a}, {Source: child, Hosts: b}}, Entry{Source: child, Hosts: b}, "co.test"},
		"a zone before a list": {"x.test", []Entry{{Source: list, Listed: true}, {Source: parent, Hosts: a}}, Entry{Source: parent, Hosts: a}, "test"},
		"a dump adds the registrar": {
			"x.test", []Entry{{Source: dump, Hosts: b, RegistrationData: acme}, {Source: parent, Hosts: a}}, Entry{Source: parent, Hosts: a, RegistrationData: acme}, "test",
		},
		"a dump cannot add to a zone": {"x.test", []Entry{{Source: dump, Hosts: b}}, Entry{Source: dump}, "test"},
		"a dump alone":                {"x.org.test", []Entry{{Source: dump, Hosts: b}}, Entry{Source: dump, Hosts: b}, "test"},
		"reverse zones share a total": {"2.0.192.in-addr.arpa", []Entry{{Source: arpaDump, Hosts: b}}, Entry{Source: arpaDump, Hosts: b}, "in-addr.arpa"},
	} {
		for range 2 { // in either order
			slices.Reverse(c.entries)
			if got, zone := rules.Merge(c.domain, slices.Clone(c.entries)); !reflect.DeepEqual(got, c.want) || zone != c.zone {
				t.Errorf("%s: got %+v in %s", name, got, zone)
			}
		}
	}
}
