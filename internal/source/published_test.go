package source_test

import (
	"slices"
	"testing"

	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/registry"
)

func TestNamesWithOtherRecordsAreNotFree(t *testing.T) {
	const soa = "test. 60 SOA a.example. b.example. 1 1 1 1 1\n"
	const zone = soa + `test. 60 TXT "of the apex"
shop.test. 60 NS ns.example.
shop.test. 60 NSEC test. NS RRSIG NSEC
shop.test. 60 RRSIG NSEC 13 2 60 20300101000000 20200101000000 1 test. AAAA
0p9mhaveqvm6t7vbl5lop2u3t2rp3tom.test. 60 NSEC3 1 0 0 - 0P9MHAVEQVM6T7VBL5LOP2U3T2RP3TOM NS
mail.test. 60 MX 0 mail.example.
www.alias.test. 60 CNAME web.example.
`
	primary := scriptedPrimary{text: func() string { return zone + soa }, signs: func(int) bool { return false }}
	for _, r := range []readResult{readText(t, zone, source.Options{}), read(t, serveTCP(t, primary.answer), source.Options{})} {
		r.gives(t, "test", "shop.test ns ns.example")
		if !slices.Equal(r.published, []registry.Name{"mail.test", "www.alias.test"}) {
			t.Errorf("got %q", r.published)
		}
	}
}
