package source_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/source"
)

func TestUnusualNames(t *testing.T) {
	readText(t, `$ORIGIN 2.0.192.in-addr.arpa.
`+relativeSOA+`64/26 NS ns.example.
_x NS _ns.example.
ab--c NS NS.EXAMPLE.
a\.b NS ns.example.
\065\032\255 NS ns.example.
semi\;colon NS ns\.
ns NS ns
in IN NS @
123 NS .
a.b.123 NS ns.example.
65 CNAME 65.64/26
`, source.Options{}).gives(t, "2.0.192.in-addr.arpa",
		"64/26.2.0.192.in-addr.arpa ns ns.example",
		"_x.2.0.192.in-addr.arpa ns _ns.example",
		"ab--c.2.0.192.in-addr.arpa ns ns.example",
		`a\046b.2.0.192.in-addr.arpa ns ns.example`,
		`a\032\255.2.0.192.in-addr.arpa ns ns.example`,
		`semi\059colon.2.0.192.in-addr.arpa ns ns\046.2.0.192.in-addr.arpa`,
		"ns.2.0.192.in-addr.arpa ns ns.2.0.192.in-addr.arpa",
		"in.2.0.192.in-addr.arpa ns 2.0.192.in-addr.arpa",
		"123.2.0.192.in-addr.arpa ns .",
		"a.b.123.2.0.192.in-addr.arpa ns ns.example")
}

func TestZones(t *testing.T) {
	t.Run("root", func(t *testing.T) {
		readText(t, ". SOA a. b. 1 2 3 4 5\n. NS a.example.\ntest NS ns.test\n", source.Options{}).gives(t, ".", "test ns ns.test")
	})
	t.Run("one delegation and no SOA", func(t *testing.T) {
		readText(t, "a.co.test. NS ns.example.\n", source.Options{}).gives(t, "co.test", "a.co.test ns ns.example")
	})
	t.Run("a forgotten dot means what it means to a name server", func(t *testing.T) {
		readText(t, soa+"a NS ns.host.example\n", source.Options{}).gives(t, "test", "a.test ns ns.host.example.test")
	})
	t.Run("no delegations, if allowed", func(t *testing.T) {
		readText(t, soa, source.Options{AllowEmpty: true}).gives(t, "test")
	})
	t.Run("any bytes in a comment", func(t *testing.T) {
		readText(t, "; \xcf\xf0\xe8\xe2\xe5\xf2\n"+cleanZone, source.Options{}).gives(t, "test", signed...)
	})
	t.Run("a very long preamble", func(t *testing.T) {
		readText(t, strings.Repeat("; terms of use\n", 30_000)+cleanZone, source.Options{}).gives(t, "test", signed...)
	})
}

func TestTextOverSeveralLines(t *testing.T) {
	for name, data := range map[string]string{
		"in parentheses":    "( \"one\n\nb NS b.example. ; )\n\" two )",
		"after a backslash": "\"one\\\nb NS b.example.\\\n\"",
	} {
		t.Run(name, func(t *testing.T) {
			readText(t, soa+"a TXT "+data+"\n\tNS a.example.\n", source.Options{}).gives(t, "test", "a.test ns a.example")
		})
	}
	readText(t, cleanZone+"a TXT \"one\\\n", source.Options{SkipBad: true}).isRefused(t, "input:10: ", "cut off")
}

func TestGenericRecords(t *testing.T) {
	readText(t, soa+`a CLASS01 TYPE2 \# 5 0141 ( 0162
	00 )
a TYPE43 \# 6 0007 0d02 ABCD
a TYPE731 \# 0
a CLASS1 TYPE1 192.0.2.1
a IN A \# 4 C0000202
`, source.Options{}).gives(t, "test", "a.test ns a.b", "a.test ds {7 13 2 abcd}", "a.test address 192.0.2.1", "a.test address 192.0.2.2")
}

func TestBadZoneRecords(t *testing.T) {
	for line, cause := range map[string]string{
		"bad NS":                              "the NS record has no data",
		"bad NS a.example. b.example.":        "holds one value",
		"bad NS a..example.":                  "empty label",
		"bad 60 IN NSS a.example.":            `"NSS" is not a TTL, a class or a record type`,
		"bad 60 IN":                           "no type",
		"bad CH NS a.example.":                "class is CH",
		"bad A 192.0.2.256":                   "not an IP address",
		"bad A 2001:db8::1":                   "does not belong in an A record",
		"bad AAAA fe80::1%eth0":               "not an IP address",
		"bad DS 1 13 2":                       "a DS record needs",
		"bad DS 65536 13 2 ab":                "not a key tag",
		"bad DS 1 13 2 abg0":                  "hexadecimal",
		`bad A \# 0`:                          "is not a valid A record",
		`bad A \# 5 c000020100`:               "is not a valid A record",
		`bad NS \# 4 01610000`:                "is not a valid NS record",
		`bad NS \# 2 0161`:                    "is not a valid NS record",
		"bad NS a.example. )":                 "never opened",
		`bad TXT "open`:                       "quote is never closed",
		"bad.other. NS a.example.":            "bad.other is outside the zone test",
		"ns.other. A 192.0.2.9":               "outside the zone",
		strings.Repeat("x", 64) + " NS a.b.":  "label longer than 63",
		"$TTL soon":                           "needs one number",
		"$GENERATE 9-1 a$ NS a.example.":      "not a range",
		"$GENERATE 1-9 a${x} NS a.example.":   "offset,width,base",
		"$GENERATE 1-9 a${-2} NS a.example.":  "negative number",
		"$GENERATE 1-9 a$.other. NS example.": "outside the zone",
	} {
		t.Run(line, func(t *testing.T) {
			text := soa + line + "\n" + body
			readText(t, text, source.Options{}).isRefused(t, "input:2: ", cause, fmt.Sprintf("%q", line), "--skip-bad")

			got := readText(t, text, source.Options{SkipBad: true})
			got.gives(t, "test", signed...)
			got.warns(t, "input:2: ")
			if got.Skipped != 1 {
				t.Errorf("skipped %d records, want 1", got.Skipped)
			}
		})
	}
}

func TestSkippedOwnerPassesNothingToTheOneBefore(t *testing.T) {
	got := readText(t, soa+"good NS a.example.\nb..ad NS b.example.\n\tNS c.example.\n", source.Options{SkipBad: true})
	got.gives(t, "test", "good.test ns a.example")
	if got.Skipped != 2 {
		t.Errorf("skipped %d records, want 2", got.Skipped)
	}
}

func TestManySkippedRecordsAreCountedNotShown(t *testing.T) {
	got := readText(t, cleanZone+strings.Repeat("bad NS\n", 500), source.Options{SkipBad: true})
	if got.Skipped != 500 || len(got.warnings) != 101 {
		t.Errorf("skipped %d records with %d warnings", got.Skipped, len(got.warnings))
	}
}

func TestGenerate(t *testing.T) {
	readText(t, soa+`$GENERATE 1-2 a$ NS ns$.example.
$GENERATE 10-30/16 b${-1,3}-${0,2,x}-${0,0,o} 60 IN NS "ns.example."
$GENERATE 26-26 ${0,7,n}.c$$\$ NS ns.example.
$GENERATE 1-1 ns$ A 192.0.2.${100}
`, source.Options{}).gives(t, "test",
		"a1.test ns ns1.example", "a2.test ns ns2.example",
		"b009-0a-12.test ns ns.example", "b025-1a-32.test ns ns.example",
		"a.1.0.0.c$$.test ns ns.example", "ns1.test address 192.0.2.101")
}
