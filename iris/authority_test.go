package iris_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

// dumpOf is a serialization whose results all have one authority.
func dumpOf(authority string, results ...string) string {
	return strings.ReplaceAll(serialization(results...), `authority="test"`, `authority="`+authority+`"`)
}

func domainResult(name string, children ...string) string {
	return result("dreg2", "domain", "domain-name", name, append([]string{tag("domainName", name)}, children...)...)
}

func importAll(t testing.TB, store *storage.Store, documents ...string) *storage.Store {
	t.Helper()
	for _, document := range documents {
		if err := tryImport(t, store, document); err != nil {
			t.Fatal(err)
		}
	}
	return store
}

func (c client) at(authority string) client {
	c.authority = authority
	return c
}

func TestEntitiesBelongToTheirAuthority(t *testing.T) {
	shop := func(authority, host string) string {
		return domainResult("shop."+authority, reference("nameServer", "host-handle", host), reference("technicalRepresentative", "contact-handle", "C1"))
	}
	desk := func(name string) string {
		return result("dreg2", "contact", "contact-handle", "C1", tag("commonName", name))
	}
	server := func(handle, name string) string {
		return result("dreg2", "host", "host-handle", handle, tag("hostName", name))
	}
	north := dumpOf("north", shop("north", "H1"), desk("North Desk"), server("H1", "shared.example"))
	south := dumpOf("south", shop("south", "H2"), desk("South Desk"), server("H2", "shared.example"), server("H1", "another.example"))
	byContact := query("dreg2", "findDomainsByContact", tag("contactHandle", "exactMatch", "C1"))

	for _, order := range [][]string{{north, south}, {south, north}} {
		store, v := importAll(t, storagetest.Open(t), order...), new(validator)
		for _, store := range []*storage.Store{store, roundTrip(t, store, v)} {
			c := newClient(t, store, openToAll)
			c.at("south").ask(lookup("dreg2", "domain-name", "shop.north")).expect(t, "domain[@authority='north']/nameServer[@authority='north'][@entityName='H1']",
				"additional/contact[@authority='north']/commonName[text()='North Desk']", "!contact[2]", "additional/host/hostName[text()='shared.example']", "!host[2]")
			c.at("south").ask(lookup("dreg2", "contact-handle", "C1")).expect(t, "commonName[text()='South Desk']", "!contact[2]")
			c.at("south").ask(lookup("dreg2", "host-name", "shared.example")).expect(t, "host[@entityName='H2']", "!host[2]")
			c.at("north").ask(lookup("dreg2", "host-handle", "H2")).expect(t, "nameNotFound")
			c.at("192.0.2.1").ask(lookup("dreg2", "host-handle", "H2")).expect(t, "host[@authority='south']")
			for _, row := range [][3]string{
				{"north", byContact, "shop.north"},
				{"south", byContact, "shop.south"},
				{"north", query("dreg2", "findDomainsByContact", tag("commonName", "beginsWith", "South")), "shop.south"},
			} {
				if got := c.at(row[0]).ask(row[1]).outcome(); got != row[2] {
					t.Errorf("%q: got %q", row, got)
				}
			}
			c.run(t)
		}

		c := newClient(t, importAll(t, store, dumpOf("south", shop("south", "H2"))), openToAll)
		c.ask(lookup("dreg2", "domain-name", "shop.north")).expect(t, "commonName[text()='North Desk']", "additional/host")
		c.ask(lookup("dreg2", "domain-name", "shop.south")).expect(t, "technicalRepresentative[@authority='south']", "!additional")
		c.at("south").ask(lookup("dreg2", "contact-handle", "C1")).expect(t, "nameNotFound")

		importAll(t, store, south, dumpOf("north", domainResult("shop.north")))
		c.ask(lookup("dreg2", "host-name", "shared.example")).expect(t, "host[@entityName='H2']")
	}
}

func TestTheAuthoritiesOfOneDumpShareTheirHandles(t *testing.T) {
	contact := func(name string) string {
		return result("dreg2", "contact", "contact-handle", "C1", tag("eMail", name+"@mail.example"))
	}
	sibling := strings.Replace(domainResult("shop.sibling", reference("technicalRepresentative", "contact-handle", "C1")), `"test"`, `"sibling"`, 1)
	store := importAll(t, storagetest.Open(t), dumpOf("other", contact("other")), serialization(contact("ours"), sibling))
	for _, store := range []*storage.Store{store, roundTrip(t, store, new(validator))} {
		newClient(t, store, openToAll).ask(lookup("dreg2", "domain-name", "shop.sibling")).
			expect(t, "additional/contact[@authority='sibling']/eMail[text()='ours@mail.example']", "!contact[2]")
		if d, _, err := store.Domain("shop.sibling"); err != nil || d.Contact != "ours@mail.example" {
			t.Errorf("got %q, %v", d.Contact, err)
		}
	}
}

func TestLongAnswersAreLists(t *testing.T) {
	for count, allowed := range map[int]bool{10: true, 11: false} {
		var records []registry.Record
		var ranges []string
		for i := range count {
			records = append(records, registry.Record{Kind: registry.RecordAddress, Owner: registry.Name(fmt.Sprintf("ns.d%d.test", i)), Address: netip.MustParseAddr("192.0.2.1")})
			ranges = append(ranges, result("areg1", "autonomousSystem", "as-handle", fmt.Sprint("A", i), tag("asNumberStart", fmt.Sprint(i))),
				result("areg1", "ipv4Network", "ipv4-handle", fmt.Sprint("N", i), tag("name", "net"), tag("startAddress", fmt.Sprintf("198.18.%d.0", i)), tag("endAddress", fmt.Sprintf("198.18.%d.255", i))))
		}
		store := storeOf(t, serialization(ranges...))
		storagetest.Import(t, store, registry.Source{Zone: "test"}, records...)
		anonymous := newClient(t, store, iris.Config{})
		for _, search := range []string{
			lookup("dreg2", "ipv4-address", "192.0.2.1"),
			lookup("areg1", "ipv4-host", "192.0.2.1"),
			query("areg1", "findNetworksByName", tag("name", "exactMatch", "net")),
			query("areg1", "findNetworksByAddress", "<ipv4Address><start>0.0.0.0</start><end>255.255.255.255</end></ipv4Address>", tag("specificity", "all-more-specific")),
			query("areg1", "findASByNumber", tag("asNumberStart", "0"), tag("asNumberEnd", "99"), tag("specificity", "all-more-specific")),
		} {
			whole := anonymous.as(registry.Authenticated).ask(search)
			want := map[bool]string{true: whole.outcome(), false: "!permissionDenied"}[allowed]
			if got := anonymous.ask(search).outcome(); got != want || len(whole.names("answer")) != count {
				t.Errorf("%s: got %q, and %q with an account", search, got, whole.outcome())
			}
		}
		anonymous.run(t)
	}
}

func TestFindDomainsByHostHasInactiveDomains(t *testing.T) {
	const inactive = "<enhancedStatus><inactive/></enhancedStatus>"
	byName, byHandle := reference("nameServer", "host-name", "ns.example"), reference("nameServer", "host-handle", "H")
	store := storeOf(t, serialization(
		result("dreg2", "host", "host-handle", "H", tag("hostName", "ns.example"), tag("ipV4Address", "192.0.2.1")),
		domainResult("live.test", byName), domainResult("moved.test", byName), domainResult("dropped.test", byHandle),
		domainResult("held.test", byName, inactive), domainResult("parked.test", byHandle, inactive)))
	storagetest.Import(t, store, registry.Source{Zone: "test"}, registry.Record{Kind: registry.RecordNS, Owner: "live.test", Host: "ns.example"},
		registry.Record{Kind: registry.RecordNS, Owner: "moved.test", Host: "new.example"})
	c := newClient(t, store, openToAll)
	for parameter, value := range map[string]string{"hostName": "ns.example", "hostHandle": "H", "ipV4Address": "192.0.2.1"} {
		if got := c.ask(query("dreg2", "findDomainsByHost", tag(parameter, "exactMatch", value))).outcome(); got != "dropped.test held.test live.test parked.test" {
			t.Errorf("by %s: got %s", parameter, got)
		}
	}
}

func TestQueriesThatLeaveOutWhatTheyMay(t *testing.T) {
	c := newClient(t, storeOf(t, sample(t)), openToAll)
	for search, same := range map[string]string{
		query("areg1", "findContacts", tag("beginsWith", "Zoë")):                        query("areg1", "findContacts", tag("commonName", "exactMatch", "Zoë Quill")),
		query("areg1", "findContacts", tag("beginsWith", "Zoë"), tag("endsWith", "ll")): query("areg1", "findContacts", tag("commonName", "exactMatch", "Zoë Quill")),
		query("dreg2", "findDomainsByName", "<namePart/>"):                              query("dreg2", "findDomainsByName", tag("namePart", "contains", ".")),
		query("dreg2", "findRegistrarsByName", "<namePart/>"):                           query("dreg2", "findRegistrarsByName"),
	} {
		if got, want := c.ask(search).outcome(), c.ask(same).outcome(); got != want || got == "" || strings.Contains(got, "!") {
			t.Errorf("%s: got %q, want %q", search, got, want)
		}
	}
	anonymous := newClient(t, storeOf(t, sample(t)), iris.Config{})
	anonymous.ask(query("areg1", "findContacts", tag("beginsWith", "Zoë"))).expect(t, "permissionDenied")
	anonymous.ask(query("dreg2", "findDomainsByName", "<namePart/>")).expect(t, "permissionDenied")
	c.ask(query("dreg1", "findDomainsByName", "<namePart/>")).expect(t, "invalidSearch") // its schema needs a part
	c.run(t)
}
