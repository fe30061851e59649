package iris_test

import (
	"encoding/json"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/storagetest"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

var day1 = time.Date(2026, 3, 1, 2, 0, 0, 0, time.UTC)

// sweep judges every link by the code that judge gives it.
func sweep(t testing.TB, store *storage.Store, at time.Time, judge func(domain, host registry.Name) registry.Code, findings ...registry.Finding) {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	s, err := store.BeginSweep(at)
	check(err)
	defer s.Close()
	for {
		page, err := s.Next(t.Context())
		if check(err); len(page) == 0 {
			break
		}
		var verdicts []registry.Verdict
		for _, d := range page {
			v := registry.Verdict{Domain: d.Name, Checked: at}
			for _, server := range d.NameServers {
				evidence := registry.Evidence{Address: netip.MustParseAddr("203.0.113.1"), Code: judge(d.Name, server.Host)}
				if len(server.Glue) > 0 {
					evidence.Address = server.Glue[0]
				}
				v.Links = append(v.Links, registry.JudgeLink(server.Host, []registry.Evidence{evidence}))
			}
			if state, _ := v.State(); state == registry.Partial {
				v.Findings = findings
			}
			verdicts = append(verdicts, v)
		}
		check(s.Record(verdicts))
	}
	check(s.Finish(at))
}

func allWell(_, _ registry.Name) registry.Code { return registry.CodeAuthoritative }

// judgedZone has been swept on three days. Since the second, ns2 is dead, d1.test
// is lame and d0.test partly so. The prober could never judge d2.test.
func judgedZone(t testing.TB) *storage.Store {
	store := zoneOf(t, 3)
	for day := range 3 {
		sweep(t, store, day1.AddDate(0, 0, day), func(domain, host registry.Name) registry.Code {
			switch {
			case domain == "d2.test":
				return registry.CodeCannotSend
			case day > 0 && host == "ns2.dns.example":
				return registry.CodeTimeout
			case day > 0 && domain == "d1.test":
				return registry.CodeRefused
			}
			return registry.CodeAuthoritative
		}, registry.Finding{Kind: registry.GlueMismatch, Host: "ns1.dns.example", Detail: "glue <192.0.2.1>"})
	}
	return store
}

func TestVerdicts(t *testing.T) {
	c := newClient(t, judgedZone(t), iris.Config{})
	lame := c.ask(lookup("dreg2", "domain-name", "d1.test"))
	lame.expect(t, "domain[@entityClass='domain-name']", "enhancedStatus/active", "!resolvable",
		"nameServer[@entityClass='host-name'][@entityName='ns1.dns.example'][@lame='queryRefused']", "nameServer[@lame='queryTimeout']",
		"lame/appliedDate[text()='2026-03-02T02:00:00Z']", "lame/lameReason[text()='queryTimeout']",
		"lastLamenessCheckDateTime[text()='2026-03-03T02:00:00Z']", "lastResolutionVerificationDateTime[text()='2026-03-01T02:00:00Z']")
	if got := lame.FindElement("//lame/description").Text(); got != "ns1.dns.example at 203.0.113.1: REFUSED [refused]" {
		t.Errorf("the evidence is %q", got)
	}
	c.ask(lookup("dreg2", "domain-name", "d0.test")).expect(t, "resolvable", "!lame",
		"!nameServer[1][@lame]", "nameServer[2][@lame='queryTimeout']", "lastResolutionVerificationDateTime[text()='2026-03-03T02:00:00Z']",
		"policyNoncompliant[@scope='ns1.dns.example']/subStatus[text()='glue-mismatch']", "description[text()='glue <192.0.2.1>']")
	c.ask(lookup("dreg2", "domain-name", "d2.test")).expect(t, "active", "!lame", "!resolvable", "!lastLamenessCheckDateTime")

	c.ask(lookup("dreg2", "host-name", "ns1.dns.example")).expect(t, "linked", "resolvable", "!lame")
	dead := c.ask(lookup("dreg2", "host-name", "ns2.dns.example"))
	dead.expect(t, "linked", "lame/lameReason[text()='queryTimeout']", "lame/appliedDate[text()='2026-03-02T02:00:00Z']")
	if got := dead.FindElement("//lame/description").Text(); !strings.Contains(got, "2026-03-03T02:00:00Z") {
		t.Errorf("the description %q lacks the time of the check", got)
	}
	c.ask(lookup("dreg2", "ipv4-address", "203.0.113.1")).expect(t, "host/ipV4Address[text()='203.0.113.1']")

	c.ask(lookup("dreg1", "domain-name", "d1.test")).expect(t, "assignedAndActive", "other/description[text()='The domain is lame: queryTimeout']")
	c.ask(lookup("dreg1", "domain-name", "d0.test")).expect(t, "assignedAndActive", "!other")
	for name, status := range map[string]string{"d1.test": "other/subStatus[text()='lame']", "d0.test": "policyNoncompliant/subStatus"} {
		r := c.ask(lookup("dchk1", "domain-name", name))
		if r.expect(t, status); r.FindElement("//status/*[-1]").Tag != "active" {
			t.Errorf("<active> is not last: %s", r.xml)
		}
	}
	c.run(t)
}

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
	original, v := judgedZone(t), new(validator)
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
	sweep(t, copied, day1.AddDate(0, 1, 0), allWell)
	if err := tryImport(t, copied, export(t, original)); err != nil {
		t.Fatal(err)
	}
	newClient(t, copied, iris.Config{}).ask(lookup("dreg2", "domain-name", "d1.test")).expect(t, "resolvable", "!lame")
	v.run(t)
}

func TestExportLosesNoField(t *testing.T) {
	store, v := storeOf(t, sample(t)), new(validator)
	exported := facts(parseXML(t, export(t, store)))
	for _, fact := range facts(parseXML(t, sample(t))) {
		if !slices.Contains(exported, fact) {
			t.Errorf("lost %s", fact)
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

func benchmarkServe(b *testing.B, store *storage.Store, search string) {
	service := newService(store, iris.Config{})
	asked := iris.Request{Authority: "test", XML: []byte(request("", search))}
	b.ReportAllocs()
	for b.Loop() {
		if response, err := service.Serve(b.Context(), asked); err != nil || len(response) < 400 {
			b.Fatal(string(response), err)
		}
	}
}

func BenchmarkLookup(b *testing.B) {
	b.Run("zone", func(b *testing.B) {
		zone := zoneOf(b, 100_000)
		sweep(b, zone, day1, allWell)
		benchmarkServe(b, zone, lookup("dreg2", "domain-name", "d54321.test"))
	})
	b.Run("unfamiliar form", func(b *testing.B) {
		benchmarkServe(b, judgedZone(b), strings.Replace(lookup("dreg2", "domain-name", "d1.test"), "entityName=", "entityName =", 1))
	})
	b.Run("lame", func(b *testing.B) { benchmarkServe(b, judgedZone(b), lookup("dreg2", "domain-name", "d1.test")) })
	b.Run("dump", func(b *testing.B) { benchmarkServe(b, storeOf(b, sample(b)), lookup("dreg2", "idn", "bücher.test")) })
}
