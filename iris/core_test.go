package iris_test

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

// zoneOf returns a store with the domains d0.test, d1.test and so on.
func zoneOf(t testing.TB, domains int) *storage.Store {
	var records []registry.Record
	for i := range domains {
		for _, host := range []registry.Name{"ns1.dns.example", "ns2.dns.example"} {
			records = append(records, registry.Record{Kind: registry.RecordNS, Owner: registry.Name(fmt.Sprintf("d%d.test", i)), Host: host})
		}
	}
	store := storagetest.Open(t)
	storagetest.Import(t, store, registry.Source{Zone: "test"}, records...)
	return store
}

func TestRequestsHoweverWritten(t *testing.T) {
	c := newClient(t, storeOf(t, sample(t)), iris.Config{})
	plain := request("", lookup("dreg2", "idn", "bücher.test"))
	declared := func(encoding string) string { return `<?xml version="1.0" encoding="` + encoding + `"?>` + plain }
	must := func(text string, err error) string {
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	want := c.send(plain).xml
	for name, document := range map[string]string{
		"mark and newline": "\uFEFF" + declared("utf-8") + "\r\n<!-- end -->\n",
		"UTF-16LE":         must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(declared("UTF-16"))),
		"UTF-16BE":         must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(declared("UTF-16BE"))),
		"Latin-1":          must(charmap.ISO8859_1.NewEncoder().String(declared("ISO-8859-1"))),
		"prefixes": `<a:request xmlns:a="` + urn + `iris1" xmlns="urn:other"><b:searchSet xmlns:b="` + urn + `iris1">` +
			`<a:lookupEntity a:entityName="decoy" entityName='b&#252;cher.test' entityClass="idn" registryType="dreg2"/></b:searchSet></a:request>`,
	} {
		if got := c.send(document).xml; got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestConcurrentLookupsGetTheirOwnNames(t *testing.T) {
	service := newService(zoneOf(t, 200), iris.Config{})
	var clients sync.WaitGroup
	for range 4 {
		clients.Go(func() {
			for i := range 200 {
				name, ownForm := fmt.Sprintf("d%d.test", i), strings.Repeat(" ", i%2*i)
				response, err := client{t: t, service: service}.try(request(ownForm, lookup("dreg2", "domain-name", name)))
				if err != nil || !strings.Contains(string(response), tag("domainName", name)) {
					t.Errorf("%s: got %s, %v", name, response, err)
				}
			}
		})
	}
	clients.Wait()
}

func TestBadRequests(t *testing.T) {
	c := newClient(t, zoneOf(t, 1), iris.Config{})
	good := request("", lookup("dreg2", "domain-name", "d0.test"))
	for _, row := range []struct{ document, cause string }{
		{"", "no XML element"},
		{"whois d0.test", "no XML element"},
		{good[:len(good)-10], "tags do not match"},
		{good + good, "outside its root"},
		{good + "text", "outside its root"},
		{`<!DOCTYPE request [<!ENTITY a "b">]>` + request("", "&a;"), "no DTD"},
		{request("", "<!DOCTYPE x>"), "no DTD"},
		{request("", "&nbsp;"), "entity"},
		{request("", strings.Repeat("<a>", 40)+strings.Repeat("</a>", 40)), "32 deep"},
		{`<?xml version="1.0" encoding="nonsense"?>` + good, "not supported"},
		{"<request/>", "root is not"},
		{`<response xmlns="` + urn + `iris1"/>`, "root is not"},
		{`<request xmlns="` + urn + `iris1"/>`, "no <searchSet>"},
		{request("<surprise/>", ""), "<surprise>"},
	} {
		if _, err := c.try(row.document); !errors.Is(err, iris.ErrBadRequest) || !strings.Contains(err.Error(), row.cause) {
			t.Errorf("%q: got %v, want %q", row.document, err, row.cause)
		}
	}
	if _, err := c.try(strings.ReplaceAll(good, "iris1", "iris2")); !errors.Is(err, iris.ErrOtherVersion) {
		t.Errorf("iris2: got %v", err)
	}
}

func TestAuthorities(t *testing.T) {
	store := storeOf(t, sample(t))
	storagetest.Import(t, store, registry.Source{Zone: "xn--p1ai"}, registry.Record{Kind: registry.RecordNS, Owner: "a.xn--p1ai", Host: "ns.dns.example"})
	c := newClient(t, store, iris.Config{Authority: "nic.example", HostNames: []registry.Name{"box.invalid"}})
	for asked, want := range map[string]string{
		"": "nic.example", "NIC.example.": "nic.example", "box.invalid:715": "nic.example", "iris.nic.test": "nic.example",
		"127.0.0.1": "nic.example", "127.0.0.1:7150": "nic.example", "::1": "nic.example", "[::1]": "nic.example", "[::1]:713": "nic.example",
		"test": "test", "TEST.:713": "test", "рф": "xn--p1ai", "twin.example": "twin.example",
	} {
		c.authority = asked
		c.ask(lookup("dreg2", "iris", "id"), lookup("dreg2", "domain-name", "a.xn--p1ai")).expect(t,
			"authorities/authority[text()='"+want+"']", "domain[@authority='"+want+"']/nameServer[@authority='"+want+"']")
	}
	// RFC 3981 section 4.3.7.1: iris/id lists the authority that was asked for.
	for asked, want := range map[string]string{"Box.invalid:715": "box.invalid", "iris.nic.test": "iris.nic.test", "127.0.0.1": "127.0.0.1", "[::1]:713": "[::1]", "[::1]": "[::1]"} {
		c.authority = asked
		r := c.ask(lookup("dreg2", "iris", "id"))
		if strings.Count(r.xml, tag("authority", want)) != 1 {
			t.Errorf("%q: got %s", asked, r.xml)
		}
	}
	for _, c.authority = range []string{"example", "attest", "a..b", "<&>"} {
		if _, err := c.try(request("", lookup("dreg2", "iris", "id"))); !errors.Is(err, iris.ErrUnknownAuthority) {
			t.Errorf("%q: got %v", c.authority, err)
		}
	}
	c.run(t)
}

func TestControlsAndBags(t *testing.T) {
	c := newClient(t, zoneOf(t, 1), iris.Config{Limits: iris.Limits{SearchSets: 3}, Notices: map[string]string{"AUP": "Be kind."}})
	const check = "<control><onlyCheckPermissions/></control>"
	domain, list := lookup("dreg2", "domain-name", "d0.test"), query("dreg2", "findDomainsByName", tag("namePart", "beginsWith", "d"))

	c.send(request(check, domain, list, lookup("dreg2", "local", "aup"))).expect(t, "standardReaction/controlAccepted", "!domain",
		"!resultSet[1]/permissionDenied", "resultSet[2]/permissionDenied", "resultSet[3]/answer/simpleEntity")
	c.as(registry.Authenticated).send(request(check, list)).expect(t, "controlAccepted", "!domain", "!permissionDenied")
	c.send(request(check, domain, list, domain, domain)).expect(t, "controlDisabled", "resultSet[4]/answer", "!domain", "!explanation")
	c.send(request(`<control><hurry xmlns="urn:other"/></control>`, domain)).expect(t, "controlUnrecognized", "resultSet/answer", "!domain")
	c.ask(`<bag><token xmlns="urn:other">x</token></bag>`+domain, "<bag/>"+domain, domain).expect(t,
		"resultSet[1]/bagUnrecognized", "!resultSet[1]/answer/domain", "resultSet[2]/bagUnacceptable", "resultSet[3]/answer/domain")
	c.run(t)
}

func TestLimitsAreStatedAndEnforced(t *testing.T) {
	config := openToAll
	config.Limits, config.TransportLimits = iris.Limits{SearchSets: 2, Results: 5, Work: 300}, iris.TransportLimits{ClientRate: 7}
	c := newClient(t, zoneOf(t, 1000), config)

	stated := c.ask(lookup("dchk1", "iris", "limits"))
	stated.expect(t, "totalQueries/perSecond[text()='7']")
	for _, words := range []string{"2 search sets", "5 results", "300 index entries"} {
		if !strings.Contains(stated.xml, words) {
			t.Errorf("iris/limits lacks %q: %s", words, stated.xml)
		}
	}
	domain := lookup("dreg2", "domain-name", "d1.test")
	c.ask(domain, domain, domain, domain).expect(t, "resultSet[2]/answer/domain", "resultSet[3]/limitExceeded", "resultSet[4]/limitExceeded")

	byName := func(way, text string) string { return query("dreg2", "findDomainsByName", tag("namePart", way, text)) }
	for _, row := range []struct{ search, want string }{
		{byName("beginsWith", "d999"), "d999.test"}, // the index takes it past the other 999
		{byName("beginsWith", "d99"), "d99.test d990.test d991.test d992.test d993.test !searchTooWide"},
		{byName("contains", "111"), "d111.test !searchTooWide"},
		{byName("contains", "999"), "!searchTooWide"},
	} {
		if got := c.ask(row.search).outcome(); got != row.want {
			t.Errorf("%s: got %q, want %q", row.search, got, row.want)
		}
	}
	// The bound is the request's, and lookups by name do not count against it.
	c.ask(byName("contains", "999"), byName("beginsWith", "d999")).expect(t, "resultSet[2]/searchTooWide")
	c.ask(byName("contains", "999"), domain).expect(t, "resultSet[2]/answer/domain", "!resultSet[2]/searchTooWide")

	config.Limits = iris.Limits{Results: 1}
	networks := newClient(t, storeOf(t, sample(t)), config)
	networks.validator = c.validator
	networks.ask(query("areg1", "findNetworksByNameServer", tag("nameServer", "ns.dns.example"))).expect(t, "ipv4Network", "limitExceeded")
	c.run(t)
}

func TestResponseSizeIsBounded(t *testing.T) {
	config := openToAll
	config.Limits.Results = 1000
	search := query("dreg2", "findDomainsByName", tag("namePart", "beginsWith", "d"))
	response, err := newClient(t, zoneOf(t, 500), config).try(request("", strings.Split(strings.Repeat(search+"\n", 100), "\n")...))
	if err != nil || len(response) > 4<<20+64<<10 || !strings.Contains(string(response), "The response is full") {
		t.Errorf("got %d bytes, %v", len(response), err)
	}
}

func TestConfiguredTextStaysText(t *testing.T) {
	const given, carried = "<b>&\"]]> \x00\x1b\uFFFE\xff é", "<b>&\"]]> \uFFFD\uFFFD\uFFFD\uFFFD é"
	c := newClient(t, zoneOf(t, 1), iris.Config{Operator: given, Emails: []string{"iris@nic.test"}, Notices: map[string]string{`a"<b`: given}})
	r := c.ask(lookup("dreg2", "iris", "ID"))
	r.expect(t, "eMail[text()='iris@nic.test']")
	for _, path := range []string{"//operatorName", "//additional/simpleEntity/property"} {
		if got := r.FindElement(path).Text(); got != carried {
			t.Errorf("%s is %q", path, got)
		}
	}
	c.run(t)
}

type failingStore struct{ iris.Store }

func (failingStore) Domain(registry.Name) (registry.Domain, bool, error) {
	return registry.Domain{}, false, errors.New("page 7 of /secret/path is damaged")
}

func TestFailingStoreIsNotAnAbsentName(t *testing.T) {
	c := newClient(t, failingStore{zoneOf(t, 1)}, iris.Config{})
	if r := c.ask(lookup("dchk1", "domain-name", "d0.test")); r.outcome() != "!insufficientResources" || strings.Contains(r.xml, "secret") {
		t.Error(r.xml)
	}
	c.run(t)
}

func TestNoNameIsFreeBeforeTheFirstImport(t *testing.T) {
	c := newClient(t, storagetest.Open(t), openToAll)
	c.ask(lookup("dchk1", "domain-name", "d0.test"), query("dreg2", "findDomainsByName", tag("namePart", "beginsWith", "d")),
		lookup("dreg2", "iris", "id")).expect(t,
		"resultSet[1]/insufficientResources", "resultSet[2]/insufficientResources", "resultSet[3]/answer/serviceIdentification")
	c.run(t)
}

func FuzzServe(f *testing.F) {
	for _, search := range []string{
		lookup("dreg2", "idn", "bücher.test"), lookup("areg1", "ipv6-address", "2001:db8::1"), lookup("dchk1", "iris", "limits"),
		`<!-- entityName="D-1" --><lookupEntity registryType="dreg2" entityClass="domain-handle" entityName = "D-2"/>`,
		lookup("dreg1", "local", "hosted"), "<bag><a/></bag>" + lookup("areg1", "autonomous-system", "64496"),
		query("dreg2", "findDomainsByContact", tag("baseDomain", "test"), tag("eMail", "inDomain", "quill.example"), tag("language", "en")),
		query("dreg2", "findDomainsByName", "<namePart><beginsWith>b</beginsWith><contains>e</contains></namePart>"),
		query("dreg1", "findDomainsByIDN", tag("namePart", "exactMatch", "faß.test")),
		query("dreg2", "findDomainsByHost", tag("ipV4Address", "exactMatch", "192.0.2.53")),
		query("dreg2", "listRegistrationRules", tag("ruleSubject", "idn")),
		query("areg1", "findNetworksByHandle", tag("networkHandle", "N-1"), tag("specificity", "all-more-specific")),
		query("areg1", "findNetworksByAddress", "<ipv4Address><start>0.0.0.0</start><end>199.0.0.0</end></ipv4Address>",
			`<specificity allowEquivalences="1">one-level-more-specific</specificity>`),
	} {
		f.Add("test", request("", search))
		f.Add("[::1]:715", request("<control><onlyCheckPermissions/></control>", search, search))
	}
	service := newService(storeOf(f, sample(f)), openToAll)
	f.Fuzz(func(t *testing.T, authority, document string) {
		response, err := client{t: t, service: service, authority: authority}.try(document)
		switch {
		case errors.Is(err, iris.ErrBadRequest), errors.Is(err, iris.ErrUnknownAuthority), errors.Is(err, iris.ErrOtherVersion):
		case err != nil:
			t.Fatal(err)
		default:
			// Padding takes a request past the size up to which it is cached.
			padded, err := client{t: t, service: service, authority: authority}.try(document + strings.Repeat(" ", 1024))
			if err == nil && string(padded) != string(response) {
				t.Errorf("got %s\nand parsed afresh %s", response, padded)
			}
			reply{parseXML(t, string(response)), string(response)}.expect(t, "resultSet/answer", "!insufficientResources", "!eMail[text()='home@secret.example']")
		}
	})
}
