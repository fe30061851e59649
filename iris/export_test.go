package iris_test

import (
	"encoding/json"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/dump"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

// roundTrip checks that a store's export, imported into an empty one, exports the
// same, and returns that second store.
func roundTrip(t testing.TB, store *storage.Store, v *validator) *storage.Store {
	t.Helper()
	first := export(t, store)
	v.documents = append(v.documents, first)
	copied := storeOf(t, first)
	if second := export(t, copied); second != first {
		after := strings.Split(second, "\n")
		for i, line := range strings.Split(first, "\n") {
			if line != after[i] {
				t.Fatalf("the export changed from\n%s\nto\n%s", line, after[i])
			}
		}
	}
	return copied
}

func TestExportCarriesVerdicts(t *testing.T) {
	original, v := sweptZone(t), new(validator)
	copied := roundTrip(t, original, v)
	for _, name := range []registry.Name{"d0.test", "d1.test", "d2.test"} {
		var summaries [2]string
		for i, store := range []*storage.Store{original, copied} {
			d, _, err := store.Domain(name)
			if err != nil {
				t.Fatal(err)
			}
			summary, _ := json.Marshal([]any{d.Status, d.Findings, d.Links[0].State, d.Links[0].Reason, d.Links[1].State, d.Links[1].Reason})
			summaries[i] = string(summary)
		}
		if summaries[0] != summaries[1] {
			t.Errorf("%s was %s, and is %s", name, summaries[0], summaries[1])
		}
	}
	if strings.Contains(export(t, original), "<ipV4Address>") {
		t.Error("an address that a check found was exported, and would come back as glue")
	}

	// A verdict of our own is never replaced by a dump's.
	sweep(t, copied, day1.AddDate(0, 1, 0), allAuthoritative)
	if err := tryImport(t, copied, export(t, original)); err != nil {
		t.Fatal(err)
	}
	newClient(t, copied, iris.Config{}).ask(lookup("dreg2", "domain-name", "d1.test")).expect(t, "resolvable", "!lame")
	v.run(t)
}

func TestExportLosesNoField(t *testing.T) {
	store, v := storeOf(t, sample(t)), new(validator)
	exported := contentPaths(parseXML(t, export(t, store)))
	for _, content := range contentPaths(parseXML(t, sample(t))) {
		if !slices.Contains(exported, content) {
			t.Errorf("lost %s", content)
		}
	}
	roundTrip(t, store, v)
	v.run(t)
}

func TestZoneDecidesTheDelegation(t *testing.T) {
	const idn = "xn--bcher-kva.test"
	store := storeOf(t, sample(t))
	storagetest.Import(t, store, registry.Source{Zone: "test"},
		registry.Record{Kind: registry.RecordNS, Owner: idn, Host: "ns1." + idn},
		registry.Record{Kind: registry.RecordNS, Owner: idn, Host: "new.dns.example"},
		registry.Record{Kind: registry.RecordAddress, Owner: "ns1." + idn, Address: netip.MustParseAddr("192.0.2.54")},
		registry.Record{Kind: registry.RecordNS, Owner: "buecher.test", Host: "new.dns.example"})
	c := newClient(t, store, iris.Config{})
	c.ask(lookup("dreg2", "domain-name", idn)).expect(t, "nameServer[@entityName='H-1']", "nameServer[@entityName='new.dns.example']",
		"!nameServer[@entityName='ns.dns.example']", "!delegationSignerData", "registrant", "host/ipV4Address[text()='192.0.2.54']", "!ipV6Address")
	c.ask(lookup("dreg2", "ipv4-address", "192.0.2.53")).expect(t, "nameNotFound")
	c.ask(lookup("dchk1", "domain-name", "buecher.test")).expect(t, "active", "!inactive", "reserved")
	roundTrip(t, store, c.validator)

	storagetest.Import(t, store, registry.Source{Zone: "test"}, registry.Record{Kind: registry.RecordNS, Owner: "other.test", Host: "new.dns.example"})
	c.ask(lookup("dreg2", "domain-name", idn)).expect(t, "inactive", "!active", "registrant")
	roundTrip(t, store, c.validator)
	c.run(t)
}

func TestTheManualsDumpAddsAContactToAZone(t *testing.T) {
	document := regexp.MustCompile(`(?s)<iris:serialization.*</iris:serialization>`).FindString(readFile(t, "../docs/iris.md"))
	store := storagetest.Open(t)
	storagetest.Import(t, store, registry.Source{Zone: "test"}, registry.Record{Kind: registry.RecordNS, Owner: "shop.test", Host: "ns.dns.example"})
	if err := tryImport(t, store, document); err != nil {
		t.Fatal(err)
	}
	if d, _, err := store.Domain("shop.test"); err != nil || d.Contact != "dns@shop.example" || len(d.Links) != 1 {
		t.Errorf("got %+v, %v", d, err)
	}
	(&validator{[]string{document}}).run(t)
}

// interrupted is an output on whose first write something else happens.
type interrupted struct {
	strings.Builder
	meanwhile func()
}

func (w *interrupted) Write(p []byte) (int, error) {
	if w.Len() == 0 {
		w.meanwhile()
	}
	return w.Builder.Write(p)
}

func TestExportNeverMixesTwoImports(t *testing.T) {
	store := zoneOf(t, 1100) // more than two pages
	if got := strings.Count(export(t, store), "<domain "); got != 1100 {
		t.Errorf("exported %d domains", got)
	}
	output := &interrupted{meanwhile: func() {
		storagetest.Import(t, store, registry.Source{Zone: "test"}, registry.Record{Kind: registry.RecordNS, Owner: "z.test", Host: "ns.example"})
	}}
	if err := dump.Write(t.Context(), output, store, ""); err == nil || strings.Contains(output.String(), "</serialization>") {
		t.Errorf("the export passes for whole: %v", err)
	}
}

func TestContinuationsKeepTheirQueries(t *testing.T) {
	for _, search := range []string{
		query("dreg2", "findDomainsByOrganization", tag("baseDomain", "test"),
			"<name><beginsWith>a</beginsWith><contains>&lt;b</contains><endsWith>c</endsWith></name>", tag("role", "zoneRepresentative"), tag("language", "de")),
		query("dreg2", "listRegistrationRules", tag("ruleSubject", "idn")),
		query("dreg1", "findDomainsByContact", tag("eMail", "inDomain", "a.test"), tag("role", "zoneContact")),
		query("areg1", "findByContact", tag("contactHandle", "exactMatch", "C"), tag("returnedResultType", "returnASs"), tag("role", "nocContact")),
		query("areg1", "findNetworksByAddress", "<ipv6Address><start>::1</start><end>::2</end></ipv6Address>",
			`<specificity allowEquivalences="true">exact-match</specificity>`),
	} {
		store := storeOf(t, serialization(`<i:serializedReferral><i:source authority="test" registryType="dreg2" entityClass="local" entityName="x"/>`+
			`<i:searchContinuation authority="">`+search+`</i:searchContinuation></i:serializedReferral>`))
		c := newClient(t, roundTrip(t, store, new(validator)), iris.Config{})
		if r := c.ask(lookup("dchk1", "local", "x")); !strings.Contains(r.xml, `<searchContinuation authority="test">`+search) {
			t.Errorf("want %s in\n%s", search, r.xml)
		}
	}
}

func TestLameSharesOtherWithTheRegistrysOwn(t *testing.T) {
	store := storeOf(t, serialization(result("dreg1", "domain", "domain-name", "a.test", tag("domainName", "a.test"),
		reference("nameServer", "host-name", "ns.example"), `<status><other><description language="en">Audited</description></other></status>`)))
	sweep(t, store, day1, func(_, _ registry.Name) registry.Code { return registry.CodeRefused })
	c := newClient(t, roundTrip(t, store, new(validator)), iris.Config{})
	c.ask(lookup("dreg1", "domain-name", "a.test")).expect(t, "other[@scope='lame']/description[text()='Audited']", "!other[2]")
	c.ask(lookup("dchk1", "domain-name", "a.test")).expect(t, "other/description[text()='Audited']", "other/subStatus[text()='lame']")
	c.run(t)
}
