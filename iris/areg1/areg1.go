// Package areg1 is the address registry type for IRIS (RFC 4698), with the lookup
// classes of its earlier draft. Those that find hosts answer in dreg2, which must
// then be served too.
package areg1

import (
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/search"
	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

// Type returns the registry type, for [iris.NewService].
func Type() iris.RegistryType {
	return schema.Seal(&schema.Type{
		Name: "areg1",
		Results: []schema.Result{
			{Element: "ipv4Network", Kind: registry.EntityNetwork, Fields: network(schema.IPv4),
				Accepts: func(r *view.Result) bool { return r.Network.First.Is4() }},
			{Element: "ipv6Network", Kind: registry.EntityNetwork, Fields: network(schema.IPv6)},
			{Element: "autonomousSystem", Kind: registry.EntityAutonomousSystem, Fields: autonomousSystem},
			{Element: "contact", Kind: registry.EntityContact, Fields: contact},
			{Element: "organization", Kind: registry.EntityOrganization, Fields: organization},
		},
		Queries: queries(),
		Classes: map[registry.Class]schema.Lookup{
			registry.ClassIPv4Network:  (*search.Session).Identified,
			registry.ClassIPv6Network:  (*search.Session).Identified,
			registry.ClassAS:           (*search.Session).Identified,
			registry.ClassContact:      (*search.Session).Identified,
			registry.ClassOrganization: (*search.Session).Identified,

			// From draft-ietf-crisp-iris-areg-01.
			"ipv4-address":           networkContaining(4),
			"ipv6-address":           networkContaining(6),
			"autonomous-system":      asContaining,
			registry.ClassHostName:   (*search.Session).HostNamed,
			registry.ClassHostHandle: (*search.Session).Identified,
			"ipv4-host":              (*search.Session).HostsAtIPv4,
			"ipv6-host":              (*search.Session).HostsAtIPv6,
		},
		OrganizationClass: "organization-id",
		Adapt:             adapt,
	})
}

func networkContaining(version int) schema.Lookup {
	return func(s *search.Session, id registry.Identifier) search.Hits {
		return s.Nested(addressSpan(s, id.Name, "", version), search.OneLevelLessSpecific, true)
	}
}

func asContaining(s *search.Session, id registry.Identifier) search.Hits {
	return s.Nested(numberSpan(s, id.Name, ""), search.OneLevelLessSpecific, true)
}
