package rdap

import (
	"net/http"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

// objectClass is a kind of object, as RDAP, the console and the store name it.
type objectClass struct {
	name, pages string
	kind        registry.EntityKind
}

var (
	domainClass     = objectClass{"domain", "/domains", registry.EntityDomain}
	nameServerClass = objectClass{"nameserver", "/hosts", registry.EntityHost}
)

func lookUpDomain(w http.ResponseWriter, r *site.Request) error {
	d, err := r.Domain()
	if err != nil {
		return err
	}
	var body domain
	body.object, err = domainClass.answer(r, d.Name)
	if err != nil {
		return err
	}
	body.Status, body.Entities, body.Remarks = statusesOf(&d), entitiesOf(d.RegistrationData()), explainState(&d)
	for i := range d.Links {
		link := &d.Links[i]
		host, _, err := loadHost(r, link.Host)
		if err != nil {
			return err
		}
		server := nameServer{nameServerClass.object(r, link.Host), addressesOf(&host)}
		server.Events, server.Remarks = checkEvents(link), append(explain(link.Reason), explainUnchecked(link.Unchecked)...)
		body.NameServers = append(body.NameServers, server)
	}
	if slices.ContainsFunc(body.NameServers, func(s nameServer) bool { return len(s.Events) > 0 }) {
		body.Conformance = append(body.Conformance, conformsToNICBR)
	}
	body.SecureDNS.DelegationSigned = len(d.DS) > 0
	for _, ds := range d.DS {
		body.SecureDNS.DSData = append(body.SecureDNS.DSData, dsData(ds))
	}
	if !r.Settings.Policy().PersonalData.Includes(r.Level) {
		body.Remarks = append(body.Remarks, truncated("Contacts are not shown at this level of access."))
	}
	return send(w, r, http.StatusOK, body)
}

// lookUpNameServer gives no delegation check: a host may serve one domain and not the next.
func lookUpNameServer(w http.ResponseWriter, r *site.Request) error {
	host, err := findHost(r)
	if err != nil {
		return err
	}
	body := nameServer{IPAddresses: addressesOf(&host)}
	body.object, err = nameServerClass.answer(r, host.Name)
	if err != nil {
		return err
	}
	body.Status, body.Remarks = []string{"active"}, append(explain(host.Reason), explainWithheld(host.Withheld)...)
	if host.Domains > 0 {
		body.Status = append(body.Status, "associated")
	}
	return send(w, r, http.StatusOK, body)
}

func (c objectClass) object(r *site.Request, name registry.Name) object {
	self := r.Origin() + site.Path("/rdap/"+c.name, name)
	return object{
		Class: c.name, LDHName: string(name), UnicodeName: site.UnicodeName(name),
		Links: []link{{Value: self, Rel: "self", Href: self, Type: mediaType}},
	}
}

// answer starts a topmost object, with the handle and dates that a dump gave.
func (c objectClass) answer(r *site.Request, name registry.Name) (object, error) {
	o := c.object(r, name)
	o.responseHeader = newResponseHeader(r)
	if r.May(site.LookUp) {
		o.Links = append(o.Links, link{Value: o.Links[0].Href, Rel: "alternate", Href: r.Origin() + site.Path(c.pages, name), Type: "text/html"})
	}
	registered, err := r.Registration(c.kind, name)
	o.Handle = registered.Handle.Value
	created := registered.Created.Value
	if created.IsZero() {
		created = registered.Registration.FirstDelegated.Value
	}
	o.Events = appendEvent(o.Events, "registration", created)
	o.Events = appendEvent(o.Events, "last changed", registered.Modified.Value)
	o.Events = appendEvent(o.Events, "expiration", registered.Registration.Expires.Value)
	return o, err
}

// appendEvent appends an event, unless it has no date.
func appendEvent(events []event, action string, date time.Time) []event {
	if date.IsZero() {
		return events
	}
	return append(events, event{Action: action, Date: date.UTC()})
}

func explain(reason registry.Reason) []notice {
	if reason == 0 {
		return nil
	}
	return []notice{{Title: "Lame: " + reason.String(), Description: []string{reason.Meaning(), reason.Fix()}}}
}
