package web_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/openrdap/rdap"

	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/registry"
)

// openRDAP asks with an outside client. It is given the server, and so never bootstraps.
func openRDAP[Object rdap.RDAPObject](s *stage, query *rdap.Request) (object Object, err error) {
	server := httptest.NewServer(s)
	defer server.Close()
	response, err := (&rdap.Client{HTTP: server.Client()}).Do(query.WithServer(must(url.Parse(server.URL + "/rdap/"))))
	if err != nil {
		return object, err
	}
	object, ok := response.Object.(Object)
	if !ok {
		s.Fatalf("the answer is a %T", response.Object)
	}
	return object, nil
}

func TestOpenRDAPReadsADomain(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "iris: {notices: {Terms: Be kind.}}")
	date := func(year int) registry.Labelled[time.Time] {
		return registry.Labelled[time.Time]{Value: time.Date(year, 1, 2, 3, 4, 5, 0, time.UTC)}
	}
	registered := &registry.Entity{
		Key: registry.EntityKey{Kind: registry.EntityDomain, ID: "xn--bcher-kva.test"}, Handle: registry.Labelled[string]{Value: "D-1"},
		Created: date(2001), Modified: date(2002), Registration: registry.Registration{Expires: date(2040)},
	}
	registered.Modified.Private = true
	storagetest.Import(t, s.store, registry.Source{Zone: "test", Dump: true}, registry.Record{Kind: registry.RecordEntity, Entity: registered})

	d := must(openRDAP[*rdap.Domain](s, rdap.NewDomainRequest("BÜCHER.test")))
	ds, server := d.SecureDNS.DS[0], d.Nameservers[0]
	var events []string
	for _, event := range d.Events {
		events = append(events, event.Action+" "+event.Date)
	}
	for _, c := range [][2]string{
		{fmt.Sprint(d.Conformance, d.Status, d.Notices[0].Description), "[rdap_level_0 nicbr_level_0] [active] [Be kind.]"},
		{d.Handle + " " + d.LDHName + " " + d.UnicodeName, "D-1 xn--bcher-kva.test bücher.test"},
		{fmt.Sprint(events), "[registration 2001-01-02T03:04:05Z expiration 2040-01-02T03:04:05Z]"},
		{fmt.Sprint(*d.SecureDNS.DelegationSigned, *ds.KeyTag, *ds.Algorithm, *ds.DigestType, len(ds.Digest)), "true 4711 13 2 64"},
		{fmt.Sprint(server.UnicodeName, server.IPAddresses.V4, server.IPAddresses.V6), "ns.bücher.test[192.0.2.53] [2001:db8::53]"},
		{fmt.Sprint(d.Entities[0].Roles, d.Entities[0].VCard.Name()), "[registrar]Northgate Names"},
		{fmt.Sprint(d.Entities[1].Roles, d.Entities[1].VCard.Email()), "[technical]tech@holder.example"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
	if held := must(openRDAP[*rdap.Domain](s, rdap.NewDomainRequest("on-hold.test"))); !slices.Equal(held.Status, []string{"inactive"}) {
		t.Errorf("a domain without name servers is %v", held.Status)
	}
}

func TestOpenRDAPReadsTheDelegationChecks(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "")
	byReason := map[registry.Reason]string{
		registry.QueryTimeout: "ns timeout", registry.NonAuthoritativeAnswer: "ns noaa", registry.UnknownDomainName: "ns udn",
		registry.UnknownHostName: "ns uh", registry.QueryRefused: "ns query refused", registry.ConnectionRefused: "ns connection refused",
		registry.CanonicalName: "ns cname", registry.SOAVersionNotInSync: "ns soaVersion",
		registry.DNSProtocolLevelError: "ns error", registry.OtherReason: "ns error",
	}
	want := map[registry.Name]string{}
	for _, code := range registry.Codes() {
		switch code.State() {
		case registry.OK:
			want[hostWith(code)] = "delegation check[ns aa]last correct delegation check<nil>"
		case registry.Lame:
			want[hostWith(code)] = "delegation check[" + byReason[code.Reason()] + "]"
		}
	}
	want[hostWith(registry.CodeServFail)] = "delegation check[ns fail]"

	servers := must(openRDAP[*rdap.Domain](s, rdap.NewDomainRequest("every-code.test"))).Nameservers
	if len(servers) != len(registry.Codes()) {
		t.Errorf("there are %d name servers", len(servers))
	}
	for _, server := range servers {
		got := ""
		for _, event := range server.Events {
			got += event.Action + fmt.Sprint(event.DecodeData.Value("status"))
		}
		if got != want[registry.Name(server.LDHName)] { // no event at all without a verdict
			t.Errorf("%s has %q, want %q", server.LDHName, got, want[registry.Name(server.LDHName)])
		}
		if stays := len(server.Remarks) == 1 && strings.HasPrefix(server.Remarks[0].Title, "Unchecked: "); stays != (got == "") {
			t.Errorf("%s has the remarks %+v", server.LDHName, server.Remarks)
		}
	}

	s.answers = func(_, _ registry.Name) []registry.Evidence { return sampleAnswers("", oldISP) }
	s.ask("POST /api/v1/domains/healthy.test/recheck").is(http.StatusOK)
	events := must(openRDAP[*rdap.Domain](s, rdap.NewDomainRequest("healthy.test"))).Nameservers[0].Events
	if gap := must(time.Parse(time.RFC3339, events[0].Date)).Sub(must(time.Parse(time.RFC3339, events[1].Date))); gap < time.Hour || gap > day {
		t.Errorf("the last correct check was %v before the last", gap)
	}
}

func TestOpenRDAPReadsANameServerHelpAndAnError(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "")
	server := must(openRDAP[*rdap.Nameserver](s, rdap.NewNameserverRequest("Timeout.Faults.example.")))
	if server.LDHName != "timeout.faults.example" || server.Remarks[0].Title != "Lame: queryTimeout" || len(server.IPAddresses.V6) != 1 {
		t.Errorf("the name server is %+v", server)
	}
	if help := must(openRDAP[*rdap.Help](s, rdap.NewHelpRequest())); len(help.Notices) != 2 {
		t.Errorf("the help is %+v", help)
	}
	_, err := openRDAP[*rdap.Domain](s, rdap.NewDomainRequest("unknown.test"))
	if refusal, ok := errors.AsType[*rdap.ClientError](err); !ok || refusal.Type != rdap.ObjectDoesNotExist {
		t.Errorf("an unknown name gives %v", err)
	}
}

func TestRDAPFindsTheHostsThatOnlyADumpKnows(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "")
	host := func(name string) registry.Record {
		return registry.Record{Kind: registry.RecordEntity, Entity: &registry.Entity{
			Key: registry.EntityKey{Kind: registry.EntityHost, ID: name}, Addresses: []netip.Addr{netip.MustParseAddr("198.51.100.7")},
		}}
	}
	refer := func(role registry.Role, name string) registry.Reference {
		return registry.Reference{Role: role, Identifier: registry.Identifier{Class: registry.ClassHostName, Name: name}}
	}
	storagetest.Import(t, s.store, registry.Source{Zone: "test", Dump: true}, host("spare.example"), host("ns.xn--bcher-kva.test"),
		registry.Record{Kind: registry.RecordEntity, Entity: &registry.Entity{
			Key:        registry.EntityKey{Kind: registry.EntityDomain, ID: "on-hold.test"},
			References: []registry.Reference{refer(registry.RoleNameServer, "ns.held.example"), refer(registry.RoleRegisteredHost, "www.on-hold.test")},
		}})

	s.ask("/rdap/nameserver/spare.example").is(http.StatusOK, `"v4":["198.51.100.7"]`).lacks("associated")
	s.ask("/rdap/nameserver/ns.held.example").is(http.StatusOK).lacks("ipAddresses")
	s.ask("/rdap/nameserver/www.on-hold.test").is(http.StatusOK)
	s.ask("/rdap/nameserver/ns.held.exam").is(http.StatusNotFound)
	s.ask("/rdap/nameserver/ns.xn--bcher-kva.test").is(http.StatusOK, "192.0.2.53").lacks("198.51.100.7") // glue overrules
}

// RFC 9083 sections 4.1 and 4.4.
func TestRDAPNamesOnlyTheExtensionThatItUses(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "")
	for path, want := range map[string]string{
		"help": `["rdap_level_0","nicbr_level_0"]`, "domain/healthy.test": `["rdap_level_0","nicbr_level_0"]`,
		"domain/on-hold.test": `["rdap_level_0"]`, "nameserver/" + string(oldISP): `["rdap_level_0"]`,
	} {
		s.ask("/rdap/"+path).is(http.StatusOK, `"rdapConformance":`+want, `"lang":"en"`)
	}
}

func TestRDAPOverHTTP(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "http: {public_rdap: true, url: 'https://lame.nic.example/'}")
	public := host("lame.nic.example")
	for target, status := range map[string]int{
		"/rdap/domain/healthy.test?cache=busted": http.StatusOK,
		"HEAD /rdap/domain/healthy.test":         http.StatusOK,
		"/rdap/domain/%3Ci%3E/%3F%23%25&.test":   http.StatusOK,
		"/rdap/nameserver/healthy.test":          http.StatusNotFound,
		"/rdap/domain/a..b":                      http.StatusBadRequest,
		"/rdap/domain/":                          http.StatusBadRequest,
		"/rdap/whois/healthy.test":               http.StatusBadRequest,
		"/rdap/ip/192.0.2.0/24":                  http.StatusNotImplemented,
		"/rdap/domains?name=c*":                  http.StatusNotImplemented,
		"POST /rdap/help":                        http.StatusMethodNotAllowed,
	} {
		r := s.ask(target, public).is(status, `"rdap_level_0"`).has("Content-Type", "application/rdap+json").has("Access-Control-Allow-Origin", "*")
		if code := decode[struct{ ErrorCode int }](r).ErrorCode; status != http.StatusOK && code != status {
			t.Errorf("%s has the errorCode %d", target, code)
		}
	}
	s.ask("/rdap/domain/healthy.test", public).is(http.StatusOK,
		`"href":"https://lame.nic.example/rdap/domain/healthy.test"`, "object truncated due to authorization").lacks("text/html")
	// The operator's view is not for the other pages in the operator's browser.
	s.ask("/rdap/domain/healthy.test").is(http.StatusOK, "holder.example").has("Access-Control-Allow-Origin", "")
	emptyStage(t, loopback, "").ask("/rdap/domain/healthy.test").is(http.StatusServiceUnavailable)
}
