package iris_test

import (
	"compress/gzip"
	"fmt"
	"io"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

// evidenceIn lists, in sorted lines, all that a dump carries in descriptions.
func evidenceIn(t *testing.T, store *storage.Store) string {
	t.Helper()
	domains, err := store.Domains(registry.Filter{}, "", 1000)
	if err != nil {
		t.Fatal(err)
	}
	hosts, err := store.HostNames("", 1000)
	if err != nil {
		t.Fatal(err)
	}
	var lines []string
	add := func(words ...any) {
		lines = append(lines, strings.Join(strings.Fields(strings.ReplaceAll(fmt.Sprintln(words...), "invalid IP", "")), " ")+"\n")
	}
	for _, d := range domains.Items {
		for _, link := range d.Links {
			for _, e := range link.Evidence {
				if link.State != registry.OK {
					add("link", d.Name, link.Host, link.State, e.Code, e.Address, e.Seen, e.Vantage)
				}
			}
		}
		for _, f := range d.Findings {
			add("finding", d.Name, f.Kind, f.Host, f.Detail)
		}
	}
	for _, name := range hosts {
		if h, _, _ := store.Host(name); h.State != registry.Unchecked {
			add("host", name, h.State, h.Code, h.Checked.UTC().Format(time.RFC3339))
		}
	}
	slices.Sort(lines)
	return strings.Join(lines, "")
}

// zoneWithEvidence has a lame domain, a partly lame one, and one with a link that is unchecked.
func zoneWithEvidence(t *testing.T) *storage.Store {
	v4, v6 := netip.MustParseAddr("203.0.113.1"), netip.MustParseAddr("2001:db8::1")
	store := zoneOf(t, 3)
	sweepWithEvidence(t, store, day1, func(domain registry.Name, server registry.NameServer) []registry.Evidence {
		switch {
		case domain != "d1.test" && server.Host == "ns1.dns.example":
			return []registry.Evidence{{Address: v4, Code: registry.CodeAuthoritative}}
		case domain == "d2.test":
			return []registry.Evidence{{Address: v4, Code: registry.CodeShutOut, Seen: registry.CodeTimeout}}
		}
		return []registry.Evidence{
			{Address: v6, Code: registry.CodeErratic, Seen: registry.CodeServFail, Vantage: "são paulo=1"},
			{Address: v4, Code: registry.CodeRefused},
		}
	}, registry.Finding{Kind: registry.GlueMismatch, Host: "ns1.dns.example", Detail: "glue <192.0.2.1>, 100% & more"},
		registry.Finding{Kind: registry.TCPOnly, Host: "ns1.dns.example"})
	return store
}

func TestEvidenceInADumpDoesNotDependOnItsSentences(t *testing.T) {
	original, v := zoneWithEvidence(t), new(validator)
	want := evidenceIn(t, original)
	for _, part := range []string{"d2.test ns2.dns.example unchecked shut-out 203.0.113.1 timeout", "d0.test ns2.dns.example lame erratic", "100%", "host "} {
		if !strings.Contains(want, part) {
			t.Fatalf("the test's own data lacks %q:\n%s", part, want)
		}
	}
	roundTrip(t, original, v)

	english := regexp.MustCompile(`<description language="en">[^<]*</description>`)
	for change, replacement := range map[string]string{
		"unchanged":  "$0",
		"removed":    "",
		"translated": `<description language="pt">O servidor não responde.</description>`,
		"bilingual":  `<description language="pt">O servidor não responde.</description>$0`,
		"misleading": `<description language="en">ns2.dns.example at 192.0.2.99: no reply [timeout]</description>`,
	} {
		if got := evidenceIn(t, storeOf(t, english.ReplaceAllString(export(t, original), replacement))); got != want {
			t.Errorf("with its sentences %s, the dump gives\n%swant\n%s", change, got, want)
		}
	}
	v.run(t)
}

func TestResponsesHaveOnlySentences(t *testing.T) {
	c := newClient(t, zoneWithEvidence(t), iris.Config{})
	for _, search := range []string{
		lookup("dreg2", "domain-name", "d0.test"), lookup("dreg2", "domain-name", "d1.test"), lookup("dreg2", "host-name", "ns1.dns.example"),
	} {
		c.ask(search).expect(t, "description[@language='en']", "!description[@language='zxx-x-json']")
	}
}

func TestADumpFromALaterVersionKeepsItsNewCodes(t *testing.T) {
	original := zoneWithEvidence(t)
	later := strings.NewReplacer(`"shut-out":31`, `"newer":200`, `"shut-out"`, `"newer","newer-member":1`, `"timeout":18`, `"newest":201`, `"timeout"`, `"newest"`)
	want := strings.Replace(evidenceIn(t, original), "shut-out 203.0.113.1 timeout", "unknown-200 203.0.113.1 unknown-201", 1)

	v := new(validator)
	if got := evidenceIn(t, roundTrip(t, storeOf(t, later.Replace(export(t, original))), v)); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	v.run(t)
}

func TestTheElementsOverruleARecordThatIsDamagedOrDiffers(t *testing.T) {
	document := export(t, zoneWithEvidence(t))
	for name, changed := range map[string]string{
		"damaged":           strings.ReplaceAll(document, `"nameservers":[`, `"nameservers":`),
		"another state":     strings.ReplaceAll(document, `.test","state":"lame"`, `.test","state":"ok"`),
		"impossible states": strings.ReplaceAll(document, `.example","state":"ok"`, `.example","state":"partial"`),
		"other servers":     strings.ReplaceAll(document, `{"host":"ns2`, `{"host":"ns3`),
	} {
		store := storeOf(t, changed)
		for domain, want := range map[registry.Name]registry.State{"d0.test": registry.Partial, "d1.test": registry.Lame, "d2.test": registry.OK} {
			d, _, err := store.Domain(domain)
			if err != nil || changed == document || d.State != want || d.Links[0].State == registry.Partial || d.Links[1].Host != "ns2.dns.example" {
				t.Errorf("%s: got %+v, %v", name, d, err)
			}
		}
	}
}

func TestALongRecordIsSplit(t *testing.T) {
	store := zoneOf(t, 1)
	sweepWithEvidence(t, store, day1, func(registry.Name, registry.NameServer) []registry.Evidence {
		return slices.Repeat([]registry.Evidence{{Code: registry.CodeTimeout, Vantage: strings.Repeat("a  \u00a0b", 400)}}, 30)
	})
	if got, want := evidenceIn(t, roundTrip(t, store, new(validator))), evidenceIn(t, store); got != want {
		t.Errorf("got %.300s", got)
	}
}

func TestALinkWithMuchEvidenceKeepsTheStrongest(t *testing.T) {
	store := zoneOf(t, 1)
	sweepWithEvidence(t, store, day1, func(registry.Name, registry.NameServer) []registry.Evidence {
		evidence := slices.Repeat([]registry.Evidence{{Address: netip.MustParseAddr("203.0.113.1"), Code: registry.CodeTimeout}}, 40)
		evidence[15].Code = registry.CodeRefused
		return evidence
	})
	d, _, err := roundTrip(t, store, new(validator)).Domain("d0.test")
	if got := d.Links[0].Evidence; err != nil || len(got) != 1 || got[0].Code != registry.CodeRefused {
		t.Errorf("got %+v, %v", got, err)
	}
}

// The first release exported its demo as format1-dump.xml.gz. The lines in
// format1-dump.txt are what that release reported after importing it. Change neither.
func TestADumpOfTheFirstReleaseKeepsItsEvidence(t *testing.T) {
	compressed, err := gzip.NewReader(strings.NewReader(readFile(t, "testdata/format1-dump.xml.gz")))
	if err != nil {
		t.Fatal(err)
	}
	document, err := io.ReadAll(compressed)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := evidenceIn(t, storeOf(t, string(document))), readFile(t, "testdata/format1-dump.txt"); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
