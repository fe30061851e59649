package schema

import (
	"net"
	"strings"

	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

// core holds the results that every registry type has (RFC 3981 section 4.3.7).
// <limits> is not among them: it describes a server, so it is never stored.
var core Type

var coreResults = []string{"serviceIdentification", "simpleEntity", "limits"}

func init() { // not an initializer, because the field functions refer to core
	core.Results = []Result{
		{Element: "serviceIdentification", Kind: registry.EntityService, Fields: serviceFields},
		{Element: "simpleEntity", Kind: registry.EntityNotice, Fields: noticeFields},
	}
}

func serviceFields(c *Codec, r *view.Result) {
	s := &r.Service
	c.Required("authorities", func() { Repeated(c, "authority", &s.Authorities, authorityName) })
	Optional(c, "operatorName", &s.Operator, Token)
	Repeated(c, "eMail", &s.Emails, Token)
	Repeated(c, "phone", &s.Phones, Token)
	c.SeeAlso(r)
}

func noticeFields(c *Codec, r *view.Result) {
	Each(c, "property", &r.Properties, func(p *registry.Property) {
		RequiredAttr(c, "name", &p.Name, Token)
		Attr(c, "uri", &p.URI, URI)
		c.text(&p.Text)
	})
	c.Check(len(r.Properties) > 0, "lacks <property>")
}

var authorityName = trimmed("it is not a domain name", ParseAuthority, DomainName.Print)

// ParseAuthority reads the authority of a URI, and drops its port.
func ParseAuthority(text string) (registry.Name, error) {
	if strings.Contains(text, ":") {
		if host, _, err := net.SplitHostPort(text); err == nil {
			text = host
		}
	}
	return registry.ParseName(text)
}

// EnhancedStatus walks the content of a status that dreg2 and dchk1 share.
func (c *Codec) EnhancedStatus(s *registry.RegistrationStatus) {
	Attr(c, "actor", &s.Actor, actors)
	Attr(c, "disposition", &s.Disposition, dispositions)
	Attr(c, "scope", &s.Scope, Token)
	Optional(c, "appliedDate", &s.Applied, Time)
	Repeated(c, "ticket", &s.Tickets, Token)
	c.Texts("description", &s.Descriptions)
	c.Scoped("subStatus", &s.SubStatus)
}

var (
	actors       = OneOf("registry", "registrar", "registrationServiceProvider")
	dispositions = OneOf("prohibited", "pending")
)

// Statuses walks the children that have any of these names, each a status.
func (c *Codec) Statuses(kinds []string, list *[]registry.RegistrationStatus, content func(*registry.RegistrationStatus)) {
	EachOf(c, kinds, list, func(s *registry.RegistrationStatus) *string { return &s.Kind }, content)
}

// DomainNames walks <domainName> and <idn>, which always follows from it.
func (c *Codec) DomainNames(r *view.Result) {
	Required(c, "domainName", &r.DNSName, DomainName)
	idn := r.DNSName.Unicode()
	c.Element("idn", idn != string(r.DNSName), func() { Value(c, &idn, Token) })
}
