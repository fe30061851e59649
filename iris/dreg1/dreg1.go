// Package dreg1 is the domain registry type for IRIS (RFC 3982). It has no lame
// status, so a lame domain has the status <other>.
package dreg1

import (
	"slices"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/dreg"
	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

// Type returns the registry type, for [iris.NewService].
func Type() iris.RegistryType {
	contacts := slices.Concat(dreg.ContactDetailParameters, schema.Parameters{
		{Name: "commonName", Matching: schema.Exact | schema.Ends, Field: registry.TermContactName},
		{Name: "organization", Matching: schema.Exact | schema.Ends, Field: registry.TermContactOrganization},
	})
	return schema.Seal(&schema.Type{
		Name: "dreg1",
		Results: []schema.Result{
			{Element: "domain", Kind: registry.EntityDomain, Fields: domain},
			{Element: "host", Kind: registry.EntityHost, Fields: host},
			{Element: "contact", Kind: registry.EntityContact, Fields: contact},
			{Element: "registrationAuthority", Kind: registry.EntityAuthority, Fields: registrationAuthority},
		},
		Queries:        dreg.Dialect{Partial: schema.Ends, Contact: contacts, Roles: roles}.Queries(),
		Classes:        dreg.Classes(),
		HasSearchCodes: true,
		Adapt:          adapt,
	})
}

// adapt gives a domain's statuses, lameness among them, as the classic ones of dreg1.
func adapt(r *view.Result) {
	if r.Key.Kind != registry.EntityDomain {
		return
	}
	dreg.AddClassic(r)
	other, lame := dreg.LameAsOther(r)
	if !lame {
		return
	}
	// There is room for one <other>, so lameness shares it with the registry's own.
	other.Scope = "lame"
	classic := &r.Registration.ClassicStatuses
	if i := slices.IndexFunc(*classic, func(s registry.RegistrationStatus) bool { return s.Kind == "other" }); i >= 0 {
		own := (*classic)[i]
		other.Descriptions = append(other.Descriptions, own.Descriptions...)
		other.Labels = other.With(registry.Labels{DoNotRedistribute: own.DoNotRedistribute, SpecialAccess: own.SpecialAccess})
		*classic = slices.Delete(*classic, i, i+1)
	}
	*classic = append(*classic, other)
}
