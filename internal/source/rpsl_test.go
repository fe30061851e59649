package source_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/source"
)

const cleanRPSL = `% Terms of use: none
#
# Made today

domain:         shop.test
descr:          The shop
                nserver: only.words.example
tech-c:         ab1-TEST
zone-c:         NOC1-TEST # a role
org:            ORG-NS1-TEST
nserver:        ns1.shop.test 192.0.2.1
nserver:        ns1.shop.test. 2001:db8::1
nserver:        ns.host.example 192.0.2.99
ds-rdata:       7 13 2 ( 0123456789abcdef0123456789abcdef
+               0123456789abcdef0123456789abcdef ) ; the new key
source:         TEST
remarks:        * this object is filtered

inetnum:        192.0.2.0 - 192.0.2.255
tech-c:         NOC1-TEST
nserver:        ns.network.example
source:         TEST

role:           Operations
e-mail:         noc@shop.test
e-mail:         second@shop.test
nic-hdl:        NOC1-TEST
source:         TEST

domain:         bücher.test
admin-c:        DUMY-TEST
nserver:
	ns.host.example
source:         TEST

person:         Ann Bell
nic-hdl:        AB1-TEST
e-mail:         Ann@Shop.test
source:         TEST

person:         Placeholder
nic-hdl:        DUMY-TEST
e-mail:         unread@ripe.net
source:         TEST

organisation:   ORG-NS1-TEST
org-name:       namen & söhne, ltd
source:         TEST

domain:         deep.co.test
nserver:        ns2.host.example
source:         TEST
`

var (
	registered = []string{"shop.test registered", "xn--bcher-kva.test registered", "deep.co.test registered"}
	fromRPSL   = slices.Concat(signed, registered, []string{
		"shop.test has technical AB1-TEST <ann@shop.test>", "shop.test has zone NOC1-TEST <noc@shop.test>", "shop.test has the registrar namen & söhne, ltd",
	})
)

func TestRPSLWhateverItsLayout(t *testing.T) {
	for name, text := range map[string]string{
		"no empty lines": strings.ReplaceAll(cleanRPSL, "\n\n", "\n"),
		"all indented":   "  " + strings.ReplaceAll(strings.ReplaceAll(cleanRPSL, "\t", "  "), "\n", "\n  "),
		"stray spaces":   strings.NewReplacer("\ndomain:", "\n domain:", "\nnserver:        ns2", "\n\tnserver :ns2").Replace(cleanRPSL),
		"no sources":     strings.ReplaceAll(cleanRPSL, "source:         TEST\n", ""),
		"servers in a line": strings.NewReplacer("192.0.2.1\nnserver:        ns1.shop.test.", "[192.0.2.1],",
			"2001:db8::1\nnserver:  ", "2001:db8::1").Replace(cleanRPSL),
		"junk in another class": strings.Replace(cleanRPSL, "192.0.2.255\n", "192.0.2.255\nwords without a name\n", 1),
		"joined twice":          cleanRPSL + cleanRPSL,
	} {
		t.Run(name, func(t *testing.T) {
			got := readText(t, text, source.Options{})
			got.gives(t, "test", fromRPSL...)
			if got.warnings != nil {
				t.Errorf("it warns: %q", got.warnings)
			}
		})
	}
}

func TestZoneOfRPSL(t *testing.T) {
	object := func(name string) string {
		return "domain: " + name + "\ntech-c: DUMY-RIPE\nnserver: ns.host.example\nsource: TEST\n\n"
	}
	v4 := object("113.0.203.in-addr.arpa") + object("0-63.2.0.192.in-addr.arpa")
	got := readText(t, v4, source.Options{})
	records := []string{
		"113.0.203.in-addr.arpa registered", "113.0.203.in-addr.arpa ns ns.host.example",
		"0-63.2.0.192.in-addr.arpa registered", "0-63.2.0.192.in-addr.arpa ns ns.host.example",
	}
	got.gives(t, "in-addr.arpa", records...)
	if !got.ZoneGuessed || got.warnings != nil {
		t.Errorf("ZoneGuessed is %t, with the warnings %q", got.ZoneGuessed, got.warnings)
	}
	both := v4 + object("8.b.d.0.1.0.0.2.ip6.arpa")
	if got := readText(t, both, source.Options{}); got.Zone != "arpa" {
		t.Errorf("got the zone %q and %v", got.Zone, got.err)
	}
	inAddr := source.Options{Origin: "in-addr.arpa"}
	readText(t, object("in-addr.arpa")+v4, inAddr).gives(t, "in-addr.arpa", records...)
	readText(t, both, inAddr).isRefused(t, "input:11: ", "outside the zone")
}

func TestBadLinesInRPSL(t *testing.T) {
	const last = "nserver:        ns2.host.example\n"
	for lines, cause := range map[string]string{
		"nserver:\n":                      "name server is missing",
		"nserver: ns3\n":                  "not a full domain name",
		"nserver: 192.0.2.7\n":            "not a domain name",
		"nserver ns3.host.example\n":      `not of the form "name: value"`,
		"ds-rdata: 7 13 2\n":              "a DS record needs",
		"source: TEST\n\nnserver: a.b\n":  "in no domain object",
		"\nnsset: N1\nnserver: a.b\n":     "in no domain object",
		"\ndomain: a..b\nnserver: a.b\n":  "empty label",
		"\ndomain b.test\nnserver: a.b\n": `not of the form "name: value"`,
	} {
		t.Run(lines, func(t *testing.T) {
			text := strings.Replace(cleanRPSL, last, last+lines, 1)
			readText(t, text, source.Options{}).isRefused(t, "input:5", cause, "--skip-bad")
			got := readText(t, text, source.Options{SkipBad: true})
			got.gives(t, "test", fromRPSL...)
			if got.Skipped != 1 {
				t.Errorf("skipped %d records, want 1", got.Skipped)
			}
		})
	}
}

func TestRefusedRPSL(t *testing.T) {
	const bare = "domain: a.test\nnserver: ns.host.example\n\ndomain: b.test\n"
	for name, test := range map[string]struct{ text, cause string }{
		"no domains":        {"route: 192.0.2.0/24\norigin: AS64496\nsource: TEST\n", "without domain objects"},
		"no servers":        {"domain: a.test\nsource: TEST\n", `no domain object has an "nserver"`},
		"cut between lines": {cleanRPSL + "\ndomain: b.test\nnserver: ns.host.example\n", `has no "source"`},
		"cut in a server":   {bare + "nserver: ns.host.exa", "cut off"},
		"cut in a digest":   {bare + "ds-rdata: 7 13 2 0123", "cut off"},
		"cut in a domain":   {bare + "\ndomain: c.te", "cut off"},
		"HTML at the end":   {cleanRPSL + "\n<html><body>Gateway Timeout\n", "HTML page"},
		"long value":        {bare + "nserver: a.b\n" + strings.Repeat("+ xxxxxxxx\n", 1<<17), "longer than the limit"},
	} {
		t.Run(name, func(t *testing.T) {
			readText(t, test.text, source.Options{SkipBad: true}).isRefused(t, "input", test.cause)
		})
	}
	cut := strings.TrimSuffix(cleanRPSL, "source:         TEST\n")
	readText(t, cut, source.Options{AssumeComplete: true}).gives(t, "test", fromRPSL...)
}

// A cut between two objects cannot be seen. Any other must not leave a domain with a part of its records.
func TestCutRPSLGivesOnlyWholeDomains(t *testing.T) {
	for size := strings.Index(cleanRPSL, "inetnum:"); size < len(cleanRPSL); size++ {
		got := read(t, source.Stdin, source.Options{Stdin: strings.NewReader(cleanRPSL[:size]), SkipBad: true})
		if got.err != nil {
			got.isRefused(t)
			continue
		}
		for _, record := range signed {
			owner, _, _ := strings.Cut(record, " ")
			if slices.Contains(got.records, owner+" registered") && !slices.Contains(got.records, record) {
				t.Errorf("cut to %d bytes, it lacks %q", size, record)
			}
		}
	}
}

func TestTitlesDoNotMakeATableRPSL(t *testing.T) {
	readText(t, "Source: the registry\nDomain: test\nDate: today\n"+linkCSV, source.Options{}).gives(t, "test", glued...)
}

func FuzzRPSL(f *testing.F) {
	f.Add(cleanRPSL, "")
	f.Add("\ndomain: test\nnserver: a.nic.test [192.0.2.1]\n\n  domain:b.test\n  nserver:a.b c.d\n  ds-rdata: 1 RSASHA1 1 ab", "test")
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, text, origin string) {
		checkRefusedOrStorable(t, dir, "domain: first.test\nnserver: ns.first.test\n"+text, origin, "")
	})
}
