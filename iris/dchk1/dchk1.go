// Package dchk1 is the domain availability check for IRIS (RFC 5144). It has no
// lame status, so a lame domain has the status <other>, with the sub-status "lame".
package dchk1

import (
	"slices"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/dreg"
	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/search"
	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

// Type returns the registry type, for [iris.NewService].
func Type() iris.RegistryType {
	return schema.Seal(&schema.Type{
		Name:    "dchk1",
		Results: []schema.Result{{Element: "domain", Kind: registry.EntityDomain, Fields: domain}},
		Classes: map[registry.Class]schema.Lookup{
			registry.ClassDomainName: (*search.Session).DomainNamed,
			"idn":                    (*search.Session).DomainNamed,
		},
		Adapt: adapt,
	})
}

var statuses = slices.Concat(dreg.CommonStatuses, dreg.DomainStatuses)

func domain(c *schema.Codec, r *view.Result) {
	d := &r.Registration
	c.DomainNames(r)
	c.Element("status", true, func() {
		c.Rename("assignedAndActive", "active") // as in the examples of RFC 4992 and RFC 4993
		c.Statuses(statuses, &r.Statuses, c.EnhancedStatus)
	})
	c.Reference(r, "registrationReference", registry.RoleRegistration)
	schema.Optional(c, "createdDateTime", &r.Created.Value, schema.Time)
	schema.Optional(c, "initialDelegationDateTime", &d.FirstDelegated.Value, schema.Time)
	schema.Optional(c, "expirationDateTime", &d.Expires.Value, schema.Time)
	schema.Optional(c, "lastDatabaseUpdateDateTime", &d.DatabaseUpdated, schema.Time)
	c.SeeAlso(r)
}

// adapt gives a domain's statuses, lameness among them, as those of dchk1.
func adapt(r *view.Result) {
	r.Identifier = registry.Identifier{Class: registry.ClassDomainName, Name: string(r.DNSName)}
	dreg.AddEnhanced(r)
	if other, lame := dreg.LameAsOther(r); lame {
		r.Statuses = append(r.Statuses, other)
	}
	// Some clients print only the last status, so whether the domain is in the DNS
	// goes there. Without privacy labels, any other status that is withheld must go.
	var others, last []registry.RegistrationStatus
	for _, s := range r.Statuses {
		if s.Kind == "active" || s.Kind == "inactive" {
			last = append(last, s)
		} else if !s.Withheld() {
			others = append(others, s)
		}
	}
	r.Statuses = slices.Concat(others, last)
}
