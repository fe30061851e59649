// Package dreg holds what the domain registry types share: dreg2 grew out of
// dreg1, and dchk1 is a subset of dreg2.
package dreg

import (
	"slices"

	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

// Host walks a host's fields, as far as its dates.
func Host(c *schema.Codec, r *view.Result, representative string) {
	schema.Labelled(c, "hostHandle", &r.Handle, schema.Handle)
	schema.Required(c, "hostName", &r.DNSName, schema.DomainName)
	split := 0
	for split < len(r.Addresses) && r.Addresses[split].Is4() {
		split++
	}
	ipv4, ipv6 := r.Addresses[:split], r.Addresses[split:]
	schema.Repeated(c, "ipV4Address", &ipv4, schema.IPv4)
	schema.Repeated(c, "ipV6Address", &ipv6, schema.IPv6)
	r.Addresses = slices.Concat(ipv4, ipv6)
	c.References(r, representative, registry.RoleTechnical)
	Dates(c, r)
}

// Dates walks the dates that most results have.
func Dates(c *schema.Codec, r *view.Result) {
	schema.Labelled(c, "createdDateTime", &r.Created, schema.Time)
	schema.Labelled(c, "lastModificationDateTime", &r.Modified, schema.Time)
	schema.Labelled(c, "lastVerificationDateTime", &r.Verified, schema.Time)
}

// DelegationDates walks the dates of a domain's delegation.
func DelegationDates(c *schema.Codec, r *view.Result) {
	d := &r.Registration
	schema.Labelled(c, "initialDelegationDateTime", &d.FirstDelegated, schema.Time)
	schema.Labelled(c, "lastRenewalDateTime", &d.Renewed, schema.Time)
	schema.Labelled(c, "expirationDateTime", &d.Expires, schema.Time)
	schema.Labelled(c, "lastDelegationModificationDateTime", &d.DelegationModified, schema.Time)
	c.Reference(r, "lastDelegationModificationBy", registry.RoleDelegationModifier)
}

// Sponsors walks a domain's fields from its variants to its registrar.
func Sponsors(c *schema.Codec, r *view.Result) {
	c.References(r, "domainVariant", registry.RoleVariant)
	c.Reference(r, "registrationReference", registry.RoleRegistration)
	Sponsor(c, r, "registry", registry.RoleRegistry)
	Sponsor(c, r, "registrar", registry.RoleRegistrar)
}

var hosting = schema.Pointer(schema.Boolean)

// Sponsor walks a domain's reference to a registration authority.
func Sponsor(c *schema.Codec, r *view.Result, name string, role registry.Role) {
	c.ReferencesWith(r, name, role, true, func(ref *registry.Reference) { schema.Attr(c, "hosting", &ref.Hosting, hosting) })
}

var contactTypes = []string{"person", "role", "organization", "other"}

// Person walks a contact's fields from its handle to its e-mail addresses.
func Person(c *schema.Codec, r *view.Result) {
	p := &r.Party
	c.Rename("translatedContacts", "translatedContact")
	schema.Labelled(c, "contactHandle", &r.Handle, schema.Handle)
	schema.Labelled(c, "commonName", &p.Name, schema.Token)
	schema.Optional(c, "language", &p.Language, schema.Language)
	c.Element("type", p.Type.Kind != "", func() {
		c.Choice(&p.Type.Kind, contactTypes, func() {
			c.Labels(&p.Type.Labels)
			c.Texts("description", &p.Type.Descriptions)
		})
	})
	schema.Labelled(c, "organization", &p.Organization, schema.Token)
	schema.LabelledList(c, "eMail", &p.Emails)
}

// ContactDetails walks a party's SIP and postal addresses, and its telephone and fax
// numbers.
func ContactDetails(c *schema.Codec, p *registry.Party) {
	schema.LabelledList(c, "sip", &p.SIPAddresses)
	schema.Each(c, "postalAddress", &p.PostalAddresses, func(a *registry.PostalAddress) {
		schema.Labelled(c, "address", &a.Street, schema.Prose)
		schema.Labelled(c, "city", &a.City, schema.Token)
		schema.Labelled(c, "region", &a.Region, schema.Token)
		schema.Labelled(c, "postalCode", &a.PostalCode, schema.Token)
		schema.Labelled(c, "country", &a.Country, schema.Token)
	})
	c.Phones(&p.Phones)
	schema.LabelledList(c, "fax", &p.Faxes)
}

// Functions walks what a registration authority is, such as a registrar, and the domains
// under which it registers. The schema allows at most three functions.
func Functions(c *schema.Codec, p *registry.Party, functions []schema.RoleName) {
	count := 0
	for _, f := range functions {
		if c.Element(f.Name, count < 3 && slices.Contains(p.Functions, f.Role), func() {}) {
			count++
			if c.Reading() {
				p.Functions = append(p.Functions, f.Role)
			}
		}
	}
	schema.Repeated(c, "domain", &p.Zones, schema.DomainName)
}
