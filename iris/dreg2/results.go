package dreg2

import (
	"math"
	"slices"

	"github.com/lamewatch/lamewatch/iris/internal/dreg"
	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

// roles are those of section 4.2.8, after the registrant.
var roles = []schema.RoleName{
	{Name: "registrant", Role: registry.RoleRegistrant},
	{Name: "billingRepresentative", Role: registry.RoleBilling},
	{Name: "technicalRepresentative", Role: registry.RoleTechnical},
	{Name: "administrativeRepresentative", Role: registry.RoleAdministrative},
	{Name: "legalRepresentative", Role: registry.RoleLegal},
	{Name: "zoneRepresentative", Role: registry.RoleZone},
	{Name: "abuseRepresentative", Role: registry.RoleAbuse},
	{Name: "securityRepresentative", Role: registry.RoleSecurity},
	{Name: "otherRepresentative", Role: registry.RoleOther},
}

var (
	representatives = roles[1:]
	domainStatuses  = slices.Concat(dreg.DomainStatuses, []string{"lame", "resolvable"})

	number8  = schema.Number[uint8](math.MaxUint8)
	number16 = schema.Number[uint16](math.MaxUint16)
	seconds  = schema.Number[uint32](math.MaxInt32)
)

// Each function below lays out one element. The codec decides whether it is read or written.

func domain(c *schema.Codec, r *view.Result) {
	d := &r.Registration
	c.Rename("lastContactModificationDateTime", "lastRepresentativeModificationDateTime")
	c.Rename("lastContactModificationBy", "lastRepresentativeModificationBy")
	c.DomainNames(r)
	schema.Labelled(c, "domainHandle", &r.Handle, schema.Handle)
	c.ReferencesWith(r, "nameServer", registry.RoleNameServer, false, func(ref *registry.Reference) {
		reason := r.Lame(ref.Identifier)
		schema.Attr(c, "lame", &reason, schema.Reason)
		if reason != 0 {
			r.SetLame(ref.Identifier, reason)
		}
	})
	c.References(r, "registeredHost", registry.RoleRegisteredHost)
	c.Roles(r, roles)
	schema.Labelled(c, "lastRepresentativeModificationDateTime", &d.RepresentativesModified, schema.Time)
	c.Reference(r, "lastRepresentativeModificationBy", registry.RoleRepresentativesModifier)
	dreg.ClassicStatuses(c, r)
	enhancedStatus(c, r, domainStatuses...)
	dreg.Sponsors(c, r)
	dreg.Sponsor(c, r, "registrationServiceProvider", registry.RoleServiceProvider)
	dreg.Dates(c, r)
	dreg.DelegationDates(c, r)
	schema.Labelled(c, "lastLamenessCheckDateTime", &r.Checked, schema.Time)
	schema.Labelled(c, "lastResolutionVerificationDateTime", &r.LastGood, schema.Time)
	schema.Optional(c, "signatureLife", &d.SignatureLife, seconds)
	schema.Each(c, "delegationSignerData", &d.Signers, func(s *registry.Signer) { signer(c, s) })
	c.SeeAlso(r)
}

func signer(c *schema.Codec, s *registry.Signer) {
	schema.Required(c, "keyTag", &s.KeyTag, number16)
	schema.Required(c, "algorithm", &s.Algorithm, number8)
	schema.Required(c, "digestType", &s.DigestType, number8)
	schema.Required(c, "digest", &s.Digest, schema.Hex)
	c.Element("keyData", s.Key != registry.DNSKey{}, func() {
		schema.Required(c, "flags", &s.Key.Flags, number16)
		schema.Required(c, "protocol", &s.Key.Protocol, number8)
		schema.Required(c, "algorithm", &s.Key.Algorithm, number8)
		schema.Required(c, "publicKey", &s.Key.PublicKey, schema.Base64)
	})
}

// enhancedStatus lays out the statuses that all results may have, then the result's own.
func enhancedStatus(c *schema.Codec, r *view.Result, own ...string) {
	status := func(s *registry.RegistrationStatus) {
		c.Labels(&s.Labels)
		c.EnhancedStatus(s)
		if s.Kind == "lame" {
			c.Rename("lame", "lameReason")
			schema.Required(c, "lameReason", &r.LameReason, schema.Reason)
		}
	}
	c.Element("enhancedStatus", len(r.Statuses) > 0, func() {
		c.Statuses(dreg.CommonStatuses, &r.Statuses, status)
		c.Statuses(own, &r.Statuses, status)
	})
}

func host(c *schema.Codec, r *view.Result) {
	c.Rename("hostContact", "hostRepresentative")
	dreg.Host(c, r, "hostRepresentative")
	enhancedStatus(c, r, "linked", "lame", "resolvable")
	c.SeeAlso(r)
}

func contact(c *schema.Codec, r *view.Result) {
	dreg.Person(c, r)
	dreg.ContactDetails(c, &r.Party)
	c.Roles(r, representatives)
	dreg.Dates(c, r)
	c.References(r, "translatedContact", registry.RoleTranslation)
	enhancedStatus(c, r, "linked")
	c.SeeAlso(r)
}

func organizationBase(c *schema.Codec, r *view.Result) {
	p := &r.Party
	schema.Labelled(c, "name", &p.Name, schema.Token)
	schema.LabelledList(c, "tradingName", &p.TradingNames)
	schema.LabelledList(c, "legalId", &p.LegalIDs)
	schema.LabelledList(c, "eMail", &p.Emails)
	dreg.ContactDetails(c, p)
	c.Roles(r, representatives)
	c.SeeAlso(r)
}

func organization(c *schema.Codec, r *view.Result) {
	organizationBase(c, r)
	schema.Labelled(c, "organizationHandle", &r.Handle, schema.Handle)
	enhancedStatus(c, r, "linked")
	dreg.Dates(c, r)
}

var functions = []schema.RoleName{
	{Name: "registry", Role: registry.RoleRegistry},
	{Name: "registrar", Role: registry.RoleRegistrar},
	{Name: "registrationServiceProvider", Role: registry.RoleServiceProvider},
	{Name: "other", Role: registry.RoleOther},
}

func registrationAuthority(c *schema.Codec, r *view.Result) {
	organizationBase(c, r)
	schema.Labelled(c, "registrationAuthorityHandle", &r.Handle, schema.Handle)
	c.Reference(r, "serviceInstance", registry.RoleServiceInstance)
	dreg.Functions(c, &r.Party, functions)
	enhancedStatus(c, r, "linked", "suspended", "operational")
}

func registrationRule(c *schema.Codec, r *view.Result) {
	c.Scoped("ruleId", &r.Rule.ID)
	schema.Each(c, "subRuleId", &r.Rule.SubRules, c.ScopedContent)
	c.SeeAlso(r)
}
