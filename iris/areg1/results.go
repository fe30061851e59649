package areg1

import (
	"cmp"
	"math"
	"net/netip"
	"slices"

	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

var roles = []schema.RoleName{
	{Name: "adminContact", Role: registry.RoleAdministrative},
	{Name: "techContact", Role: registry.RoleTechnical},
	{Name: "nocContact", Role: registry.RoleNOC},
	{Name: "abuseContact", Role: registry.RoleAbuse},
	{Name: "otherContact", Role: registry.RoleOther},
}

func network(address schema.Format[netip.Addr]) func(*schema.Codec, *view.Result) {
	return func(c *schema.Codec, r *view.Result) {
		n := &r.Network
		schema.Optional(c, "networkHandle", &r.Handle.Value, schema.Handle)
		schema.Optional(c, "name", &n.Name, schema.Token)
		schema.Required(c, "startAddress", &n.First, address)
		schema.Required(c, "endAddress", &n.Last, address)
		c.Check(n.First.Compare(n.Last) <= 0, "ends before it starts")
		if c.Element("networkType", n.Type != "", func() { schema.Value(c, &n.Type, schema.Token) }) {
			c.Reference(r, "networkTypeInfo", registry.RoleNetworkType)
		}
		schema.Repeated(c, "nameServer", &n.NameServers, schema.DomainName)
		resourceFields(c, r, &n.NoParent)
	}
}

var asNumber = schema.Pointer(schema.Number[uint32](math.MaxUint32))

func autonomousSystem(c *schema.Codec, r *view.Result) {
	a := &r.AutonomousSystem
	schema.Optional(c, "asHandle", &r.Handle.Value, schema.Handle)
	schema.Optional(c, "asNumberStart", &a.First, asNumber)
	schema.Optional(c, "asNumberEnd", &a.Last, asNumber)
	span := a.Span()
	c.Check(span.First <= span.Last, "ends before it starts")
	schema.Optional(c, "name", &a.Name, schema.Token)
	resourceFields(c, r, &a.NoParent)
}

// resourceFields walks the fields that networks and autonomous systems end with.
func resourceFields(c *schema.Codec, r *view.Result, noParent *bool) {
	c.Reference(r, "organization", registry.RoleOrganization)
	c.Flag("noParent", noParent)
	if !*noParent {
		c.Reference(r, "parent", registry.RoleParent)
	}
	c.Roles(r, roles)
	commonFields(c, r)
}

func contact(c *schema.Codec, r *view.Result) {
	p := &r.Party
	schema.Optional(c, "contactHandle", &r.Handle.Value, schema.Handle)
	schema.Optional(c, "commonName", &p.Name.Value, schema.Token)
	schema.PlainList(c, "eMail", &p.Emails)
	schema.PlainList(c, "sip", &p.SIPAddresses)
	c.References(r, "organization", registry.RoleOrganization)
	postAndPhone(c, p)
	commonFields(c, r)
}

func organization(c *schema.Codec, r *view.Result) {
	p := &r.Party
	schema.Optional(c, "name", &p.Name.Value, schema.Token)
	schema.PlainList(c, "eMail", &p.Emails)
	r.Handle.Value = cmp.Or(r.Handle.Value, r.Name)
	schema.Required(c, "id", &r.Handle.Value, schema.Handle)
	postAndPhone(c, p)
	c.Roles(r, roles)
	commonFields(c, r)
}

// postAndPhone walks a party's postal addresses and telephone numbers.
func postAndPhone(c *schema.Codec, p *registry.Party) {
	schema.Each(c, "postalAddress", &p.PostalAddresses, func(a *registry.PostalAddress) {
		schema.Optional(c, "address", &a.Street.Value, schema.Prose)
		schema.Optional(c, "city", &a.City.Value, schema.Token)
		schema.Optional(c, "region", &a.Region.Value, schema.Token)
		schema.Optional(c, "postalCode", &a.PostalCode.Value, schema.Token)
		schema.Optional(c, "country", &a.Country.Value, schema.Token)
	})
	schema.Each(c, "phone", &p.Phones, func(phone *registry.Phone) {
		schema.Required(c, "number", &phone.Number.Value, schema.Token)
		schema.Repeated(c, "extension", &phone.Extensions, schema.Token)
		schema.Optional(c, "type", &phone.Type, schema.Token)
	})
}

// commonFields walks the fields that every result ends with.
func commonFields(c *schema.Codec, r *view.Result) {
	c.Reference(r, "numberResourceRegistry", registry.RoleNumberRegistry)
	schema.Optional(c, "registrationDate", &r.Created.Value, schema.Time)
	schema.Optional(c, "lastUpdatedDate", &r.Modified.Value, schema.Time)
	c.SeeAlso(r)
}

// adapt drops what is withheld, since areg1 has no privacy labels with which to mark it.
func adapt(r *view.Result) {
	p := &r.Party
	p.Phones = slices.DeleteFunc(slices.Clone(p.Phones), func(phone registry.Phone) bool { return phone.Number.Value == "" })
	p.PostalAddresses = slices.DeleteFunc(slices.Clone(p.PostalAddresses), func(a registry.PostalAddress) bool {
		return cmp.Or(a.Street.Value, a.City.Value, a.Region.Value, a.PostalCode.Value, a.Country.Value) == ""
	})
}
