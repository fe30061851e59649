// Package dreg2 is the second domain registry type for IRIS
// (draft-ietf-crisp-iris-dreg2-01), which adds lameness, organizations, enhanced
// statuses and DNSSEC to RFC 3982.
package dreg2

import (
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/dreg"
	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/search"
	"github.com/lamewatch/lamewatch/registry"
)

// Type returns the registry type, for [iris.NewService].
func Type() iris.RegistryType {
	classes := dreg.Classes()
	classes[registry.ClassOrganization] = (*search.Session).Identified
	classes[registry.ClassRule] = (*search.Session).Identified
	return schema.Seal(&schema.Type{
		Name: "dreg2",
		Results: []schema.Result{
			{Element: "domain", Kind: registry.EntityDomain, Fields: domain},
			{Element: "host", Kind: registry.EntityHost, Fields: host},
			{Element: "contact", Kind: registry.EntityContact, Fields: contact},
			{Element: "organization", Kind: registry.EntityOrganization, Fields: organization},
			{Element: "registrationAuthority", Kind: registry.EntityAuthority, Fields: registrationAuthority},
			{Element: "registrationRule", Kind: registry.EntityRule, Fields: registrationRule},
		},
		Queries:        queries(),
		Classes:        classes,
		HasSearchCodes: true,
	})
}
