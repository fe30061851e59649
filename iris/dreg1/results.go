package dreg1

import (
	"github.com/lamewatch/lamewatch/iris/internal/dreg"
	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

var roles = []schema.RoleName{
	{Name: "registrant", Role: registry.RoleRegistrant},
	{Name: "billingContact", Role: registry.RoleBilling},
	{Name: "technicalContact", Role: registry.RoleTechnical},
	{Name: "administrativeContact", Role: registry.RoleAdministrative},
	{Name: "legalContact", Role: registry.RoleLegal},
	{Name: "zoneContact", Role: registry.RoleZone},
	{Name: "abuseContact", Role: registry.RoleAbuse},
	{Name: "securityContact", Role: registry.RoleSecurity},
	{Name: "otherContact", Role: registry.RoleOther},
}

func domain(c *schema.Codec, r *view.Result) {
	c.DomainNames(r)
	schema.Labelled(c, "domainHandle", &r.Handle, schema.Handle)
	c.References(r, "nameServer", registry.RoleNameServer)
	c.Reference(r, "registrant", registry.RoleRegistrant)
	c.Roles(r, roles[1:])
	schema.Labelled(c, "lastContactModificationDateTime", &r.Registration.RepresentativesModified, schema.Time)
	c.Reference(r, "lastContactModificationBy", registry.RoleRepresentativesModifier)
	dreg.ClassicStatuses(c, r)
	dreg.Sponsors(c, r)
	dreg.DelegationDates(c, r)
	schema.Labelled(c, "lastVerificationDateTime", &r.Verified, schema.Time)
	c.SeeAlso(r)
}

func host(c *schema.Codec, r *view.Result) {
	dreg.Host(c, r, "hostContact")
	c.SeeAlso(r)
}

func contact(c *schema.Codec, r *view.Result) {
	dreg.Person(c, r)
	schema.LabelledList(c, "IDNeMail", &r.Party.IDNEmails)
	dreg.ContactDetails(c, &r.Party)
	dreg.Dates(c, r)
	c.References(r, "translatedContact", registry.RoleTranslation)
	c.SeeAlso(r)
}

var functions = []schema.RoleName{
	{Name: "registry", Role: registry.RoleRegistry},
	{Name: "registrar", Role: registry.RoleRegistrar},
	{Name: "other", Role: registry.RoleOther},
}

func registrationAuthority(c *schema.Codec, r *view.Result) {
	c.Reference(r, "serviceInstance", registry.RoleServiceInstance)
	schema.Optional(c, "organizationName", &r.Party.Name.Value, schema.Token)
	dreg.Functions(c, &r.Party, functions)
}
