package iris_test

import (
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/registry"
)

func TestLookups(t *testing.T) {
	c := newClient(t, storeOf(t, sample(t)), openToAll)
	for _, row := range []struct{ registryType, class, name, want string }{
		{"dreg2", "domain-name", "xn--bcher-kva.test", "D-1"},
		{strings.ToUpper(urn) + "Dreg2", "Domain-Name", "\n XN--BCHER-KVA.Test. ", "D-1"},
		{"dreg2", "idn", "BÜCHER.test", "D-1"},
		{"dreg2", "domain-handle", "d-1", "D-1"},
		{"dreg2", "host-name", "ns1.bücher.test", "H-1"},
		{"dreg2", "host-handle", "h-1", "H-1"},
		{"dreg2", "ipv4-address", "192.0.2.53", "H-1"},
		{"dreg2", "ipv4-address", "198.51.100.53", "ns.dns.example"},
		{"dreg2", "ipv6-address", "2001:0DB8:0:0:0:0:0:53", "H-1"},
		{"dreg2", "contact-handle", "c-1", "C-1"},
		{"dreg2", "organization-handle", "O-1", "O-1"},
		{"dreg2", "org-handle", "O-2", "O-2"},
		{"dreg2", "registration-authority", "r-1", "R-1"},
		{"dreg2", "registration-authority", "sample  names ltd", "R-1"},
		{"dreg2", "registration-rule", "charter", "charter"},
		{"dreg2", "domain-name", "moved.test", "moved.test"},
		{"dreg2", "local", "hosted", "searchContinuation"},
		{"dreg2", "domain-name", "absent.test", "!nameNotFound"},
		{"dreg2", "contact-handle", "O-1", "!nameNotFound"},
		{"dreg2", "local", "absent", "!nameNotFound"},
		{"dreg2", "iris", "absent", "!nameNotFound"},
		{"dreg2", "domain-name", "a..test", "!invalidName"},
		{"dreg2", "contact-handle", " ", "!invalidName"},
		{"dreg2", "ipv4-address", "2001:db8::53", "!invalidName"},
		{"dreg2", "ipv6-address", "fe80::1%eth0", "!invalidName"},
		{"dreg2", "no-such-class", "x", "!invalidSearch"},
		{"ereg1", "domain-name", "x", "!queryNotSupported"},

		{"dreg1", "idn", "bücher.test", "D-1"},
		{"dreg1", "host-handle", "H-1", "H-1"},
		{"dreg1", "contact-handle", "C-1", "C-1"},
		{"dreg1", "registration-authority", "R-1", "R-1"},
		{"dreg1", "organization-handle", "O-1", "!invalidSearch"},
		{"dchk1", "idn", "bücher.test", "xn--bcher-kva.test"},
		{"dchk1", "domain-name", "absent.test", "!nameNotFound"},
		{"dchk1", "contact-handle", "C-1", "!invalidSearch"},
		{"dchk1", "local", "TERMS", "terms"},

		{"areg1", "ipv4-handle", "n-1", "N-1"},
		{"areg1", "ipv6-handle", "N-6", "N-6"},
		{"areg1", "ipv6-handle", "N-1", "!nameNotFound"},
		{"areg1", "as-handle", "AS-1", "AS-1"},
		{"areg1", "contact-handle", "C-1", "C-1"},
		{"areg1", "organization-id", "O-1", "O-1"},
		{"areg1", "ipv4-address", "198.18.3.7", "N-1"},
		{"areg1", "ipv4-address", "198.18.4.0", "!nameNotFound"},
		{"areg1", "ipv6-address", "2001:db8::7", "N-6"},
		{"areg1", "autonomous-system", "64499", "AS-1"},
		{"areg1", "autonomous-system", "AS64496", "AS-1"},
		{"areg1", "autonomous-system", "4294967296", "!invalidName"},
		{"areg1", "host-name", "ns.dns.example", "ns.dns.example"},
		{"areg1", "host-handle", "H-1", "H-1"},
		{"areg1", "ipv4-host", "192.0.2.53", "H-1"},
		{"areg1", "ipv6-host", "2001:db8::53", "H-1"},
	} {
		if r := c.ask(lookup(row.registryType, row.class, row.name)); r.outcome() != row.want {
			t.Errorf("%+v: got %s", row, r.xml)
		}
	}
	c.ask(lookup("areg1", "host-handle", "H-1")).expect(t, "host[@registryType='dreg2']")
	c.ask(lookup("areg1", "ipv4-handle", "N-1")).expect(t,
		"seeAlso[@registryType='dreg2'][@entityName='2.18.198.in-addr.arpa']", "seeAlso[@entityName='3.18.198.in-addr.arpa']")
	c.ask(lookup("dreg1", "domain-handle", "D-1")).expect(t,
		"status/transferPending", "status/assignedAndActive", "registrant[@registryType='dreg2']", "technicalContact[@registryType='dreg1']")
	c.ask(lookup("dchk1", "idn", "bücher.test")).expect(t, "status/update[@disposition='prohibited'][@actor='registrar']", "!dispute")
	c.run(t)
}

func TestQueries(t *testing.T) {
	c := newClient(t, storeOf(t, sample(t)), openToAll)
	exact := func(name, text string) string { return tag(name, "exactMatch", text) }
	for _, row := range []struct{ search, want string }{
		{query("dreg2", "findRegistrarsByName"), "R-1"},
		{query("dreg2", "findRegistrarsByName", tag("baseDomain", "test"), tag("namePart", "beginsWith", "\n sample\n")), "R-1"},
		{query("dreg2", "findRegistrarsByName", tag("baseDomain", "example")), ""},
		{query("dreg1", "findRegistrarsByName", exact("namePart", "Sample Registry")), ""},
		{query("dreg2", "findDomainsByContact", exact("commonName", "ZOE\u0308 QUILL")), "D-1"},
		{query("dreg2", "findDomainsByContact", exact("contactHandle", "C-1"), tag("role", "billingRepresentative")), ""},
		{query("dreg2", "findDomainsByContact", tag("baseDomain", "example"), exact("contactHandle", "C-1")), ""},
		{query("dreg2", "findDomainsByContact", exact("contactHandle", "LAW-9")), ""},
		{query("dreg1", "findDomainsByContact", tag("organization", "endsWith", "networks"), tag("role", "technicalContact")), "D-1"},
		{query("dreg2", "findDomainsByOrganization", tag("tradingName", "contains", "<book>"), tag("role", "registrant")), "D-1"},
		{query("dreg2", "findOrganizationsByContact", exact("city", "zürich")), "O-1"},
		{query("dreg2", "findDomainsByName", tag("namePart", "endsWith", "CHER.test.")), "buecher.test"},
		{query("dreg2", "findDomainsByName", tag("namePart", "beginsWith", "buecher.test")), "buecher.test"},
		{query("dreg2", "findDomainsByIDN", exact("namePart", "Bücher.test"), tag("language", "de")), "D-1 buecher.test"},
		{query("dreg1", "findDomainsByIDN", exact("namePart", "buecher.test")), "D-1 buecher.test"},
		{query("dreg2", "findContacts", exact("eMail", "KONTO@xn--bcher-kva.test")), "C-2"},
		{query("dreg1", "findContacts", tag("eMail", "inDomain", "Bücher.test")), "C-2"},
		{query("dreg2", "findContacts", tag("eMail", "inDomain", "example")), ""},
		{query("dreg2", "findOrganizations", exact("legalId", "che-000.111.222")), "O-1"},
		{query("dreg2", "findDomainsByHost", exact("hostHandle", "H-1")), "D-1"},
		{query("dreg1", "findDomainsByHost", exact("ipV6Address", "2001:db8::53")), "D-1"},
		{query("dreg2", "findDomainsByHost", tag("baseDomain", "in-addr.arpa"), exact("hostName", "ns.dns.example")),
			"2.18.198.in-addr.arpa 3.18.198.in-addr.arpa"},
		{query("dreg2", "listRegistrationRules", tag("baseDomain", "co.test"), tag("ruleSubject", "idn")), "charter scripts"},
		{query("dreg2", "listRegistrationRules", tag("ruleSubject", "host")), "charter"},
		{query("dreg2", "listRegistrationRules", tag("baseDomain", "example")), ""},

		{query("areg1", "findContacts", exact("organizationId", "o-2")), "C-3"},
		{query("areg1", "findOrganizations", exact("country", "ch"), tag("language", "x-unknown")), "O-1"},
		{query("areg1", "findNetworksByName", tag("name", "beginsWith", "barn")), "N-1"},
		{query("areg1", "findAutonomousSystemsByName", tag("name", "beginsWith", "barn")), "AS-1"},
		{query("areg1", "findASByNumber", tag("asNumberStart", "0"), tag("asNumberEnd", "65000"), tag("specificity", "all-more-specific")), "AS-1"},
		{query("areg1", "findByContact", exact("city", "Basel")), "AS-1 N-1 N-6 O-2"},
		{query("areg1", "findByContact", exact("contactHandle", "C-3"), tag("returnedResultType", "returnIPv6Networks")), "N-6"},
		{query("areg1", "findByContact", exact("contactHandle", "C-3"), tag("role", "adminContact")), "AS-1"},
		{query("areg1", "findNetworksByNameServer", tag("nameServer", "NS.dns.example.")), "N-1 N-6"},
		{query("areg1", "findNetworksByNameServer", tag("nameServer", "ns.dns.example"), tag("returnedResultType", "returnIPv4Networks")), "N-1"},
		{query("areg1", "findNetworksByHandle", tag("networkHandle", "N-9"), tag("specificity", "all-less-specific")), "!nameNotFound"},

		{query("dreg2", "findContacts", exact("city", "Bern"), tag("language", "de"), tag("language", "zz")), "!languageNotSupported"},
		{query("dreg2", "findContacts", exact("city", "Bern"), tag("language", "no tag")), "!invalidSearch"},
		{query("dreg2", "findContacts"), "!invalidSearch"},
		{query("dreg2", "findContacts", exact("organization", "Quill Networks")), "!invalidSearch"},
		{query("dreg2", "findContacts", tag("city", "beginsWith", "B")), "!invalidSearch"},
		{query("dreg2", "findContacts", exact("city", " ")), "!invalidSearch"},
		{query("dreg2", "findContacts", tag("eMail", "inDomain", "zoe@quill.example")), "!invalidName"},
		{query("dreg1", "findDomainsByName", "<namePart/>"), "!invalidSearch"},
		{query("dreg1", "findDomainsByName", tag("namePart", "contains", "e")), "!invalidSearch"},
		{query("dreg2", "findDomainsByContact", exact("contactHandle", "C-1"), tag("role", "technicalContact")), "!invalidSearch"},
		{query("dreg2", "findDomainsByHost", exact("ipV4Address", "192.0.2")), "!invalidName"},
		{query("areg1", "findASByNumber", tag("asNumberStart", "9"), tag("asNumberEnd", "8"), tag("specificity", "exact-match")), "!invalidSearch"},
		{query("dreg1", "findOrganizations", exact("city", "Bern")), "!queryNotSupported"},
		{query("ereg1", "findContacts"), "!queryNotSupported"},
		{`<lookupEntity registryType="dreg2" entityName="x"/>`, "!invalidSearch"},
		{"", "!invalidSearch"},
	} {
		if r := c.ask(row.search); r.outcome() != row.want {
			t.Errorf("%s\nwant %q, got %s", row.search, row.want, r.xml)
		}
	}
	c.run(t)
}

func TestStatedParentsOutweighRanges(t *testing.T) {
	network := func(handle, last, parent string) string {
		return result("areg1", "ipv4Network", "ipv4-handle", handle, tag("startAddress", "198.18.0.0"), tag("endAddress", last), parent)
	}
	childOf := func(parent string) string { return reference("parent", "ipv4-handle", parent) }
	c := newClient(t, storeOf(t, serialization(
		network("top", "198.18.0.255", "<noParent/>"), network("upper", "198.18.0.127", childOf("top")),
		network("twin", "198.18.0.127", childOf("upper")), network("orphan", "198.18.0.3", "<noParent/>"),
		network("hen", "198.18.0.7", childOf("egg")), network("egg", "198.18.0.7", childOf("hen")))), iris.Config{})
	for _, row := range []struct{ handle, specificity, want string }{
		{"twin", "one-level-less-specific", "upper"},
		{"twin", "all-less-specific", "top upper"},
		{"upper", "one-level-more-specific", "twin"},
		{"top", "all-more-specific", "twin upper"},
		{"orphan", "all-less-specific", ""},
		{"hen", "all-less-specific", "egg"},
	} {
		if got := c.ask(query("areg1", "findNetworksByHandle", tag("networkHandle", row.handle), tag("specificity", row.specificity))).outcome(); got != row.want {
			t.Errorf("%+v: got %q", row, got)
		}
	}
}

func TestVariantsIncludeTheIDNA2003Equivalent(t *testing.T) {
	domain := func(name string) string {
		return result("dreg2", "domain", "domain-name", name, tag("domainName", name))
	}
	c := newClient(t, storeOf(t, serialization(domain("faß.test"), domain("fass.test"))), iris.Config{})
	if got := c.ask(query("dreg2", "findDomainsByIDN", tag("namePart", "exactMatch", "Faß.test"))).outcome(); got != "fass.test xn--fa-hia.test" {
		t.Errorf("got %q", got)
	}
}

func TestConfiguredLanguages(t *testing.T) {
	c := newClient(t, storeOf(t, sample(t)), iris.Config{Languages: []string{"de"}})
	c.ask(query("dreg2", "findOrganizations", tag("city", "exactMatch", "Bern"), tag("language", "de-CH"), tag("language", "fr"))).
		expect(t, "languageNotSupported/unsupportedLanguage[text()='fr']", "!unsupportedLanguage[text()='de-CH']", "!organization")
	c.run(t)
}

// followAll makes some lookups, and then one for each reference to this server that
// it meets. Each must have one result. It returns how many references it followed.
func followAll(t *testing.T, c client, queue ...string) int {
	t.Helper()
	seen := map[string]bool{}
	for ; len(queue) > 0; queue = queue[1:] {
		r := c.ask(queue[0])
		if len(r.names("answer")) != 1 {
			t.Errorf("%s gives %s", queue[0], r.xml)
		}
		for _, e := range r.FindElements(".//*[@authority='test'][@entityName]") {
			next := lookup(e.SelectAttrValue("registryType", ""), e.SelectAttrValue("entityClass", ""), e.SelectAttrValue("entityName", ""))
			if !seen[next] {
				seen[next], queue = true, append(queue, next)
			}
		}
		for _, name := range r.names("additional") {
			r.expect(t, "answer/*/*[@entityName='"+name+"']")
		}
	}
	return len(seen)
}

func TestHostsThatNoDelegationHasCanBeLookedUp(t *testing.T) {
	domain := func(name string, children ...string) string {
		return result("dreg2", "domain", "domain-name", name, tag("domainName", name), strings.Join(children, ""))
	}
	store := storeOf(t, serialization(
		domain("held.test", reference("nameServer", "host-name", "ns.held.example"), reference("registeredHost", "host-name", "NS.Held.Test."),
			"<enhancedStatus><inactive/></enhancedStatus>"),
		domain("dropped.test", reference("nameServer", "host-name", "ns.dropped.example"))))
	storagetest.Import(t, store, registry.Source{Zone: "test"}, registry.Record{Kind: registry.RecordNS, Owner: "other.test", Host: "ns.dns.example"})
	c := newClient(t, store, iris.Config{})
	if followed := followAll(t, c, lookup("dreg2", "domain-name", "held.test"), lookup("dreg2", "domain-name", "dropped.test")); followed != 5 {
		t.Errorf("followed %d references", followed)
	}
	c.ask(lookup("dreg1", "host-name", "ns.held.example"), lookup("dreg2", "host-name", "ns.held.exam")).expect(t,
		"resultSet[1]/answer/host/hostName[text()='ns.held.example']", "resultSet[2]/nameNotFound")
	roundTrip(t, store, c.validator)
	c.run(t)
}

func TestNothingIsMadeUpForAHandleThatTheDumpLacks(t *testing.T) {
	c := newClient(t, storeOf(t, serialization(result("dreg2", "domain", "domain-name", "a.test",
		tag("domainName", "a.test"), reference("registrant", "contact-handle", "C-9")))), openToAll)
	c.ask(lookup("dreg2", "domain-name", "a.test"), lookup("dreg2", "contact-handle", "C-9"),
		query("dreg2", "findDomainsByContact", tag("contactHandle", "exactMatch", "C-9"))).expect(t,
		"resultSet[1]/answer/domain/registrant[@entityName='C-9']", "!additional", "resultSet[2]/nameNotFound", "resultSet[3]/answer/domain")
	c.run(t)
}

func TestEveryReferenceCanBeLookedUp(t *testing.T) {
	c := newClient(t, storeOf(t, sample(t)), iris.Config{Notices: map[string]string{"AUP": "Be kind."}})
	queue := []string{lookup("areg1", "ipv4-handle", "N-1"), lookup("areg1", "organization-id", "O-1"), lookup("dreg1", "contact-handle", "C-3")}
	for _, registryType := range []string{"dreg2", "dreg1", "dchk1", "areg1"} {
		queue = append(queue, lookup(registryType, "iris", "id"), lookup(registryType, "iris", "limits"))
		if registryType != "areg1" {
			queue = append(queue, lookup(registryType, "idn", "bücher.test"))
		}
	}
	if followed := followAll(t, c, queue...); followed < 30 {
		t.Errorf("followed only %d references", followed)
	}
	if got := strings.Join(c.ask(lookup("dreg2", "domain-handle", "D-1")).names("additional"), " "); got != "C-1 C-2 H-1 NIC O-1 R-1 terms" {
		t.Errorf("additional holds %s", got)
	}
	c.run(t)
}
