package netrate

import (
	"maps"
	"net/netip"
	"strconv"
	"strings"
	"testing"
)

func table(text string) map[netip.Prefix]int {
	rates := map[netip.Prefix]int{}
	for entry := range strings.FieldsSeq(text) {
		network, rate, _ := strings.Cut(entry, "=")
		rates[netip.MustParsePrefix(network)], _ = strconv.Atoi(rate)
	}
	return rates
}

func TestTighten(t *testing.T) {
	for _, c := range []struct{ name, base, added, want string }{
		{"other networks", "10.1.0.0/16=5", "10.2.0.0/16=9 ::/0=7", "10.1.0.0/16=5 10.2.0.0/16=9 ::/0=7"},
		{"a lower rate", "10.1.0.0/16=5", "10.1.0.0/16=2", "10.1.0.0/16=2"},
		{"a higher rate", "10.1.0.0/16=5", "10.1.0.0/16=50", "10.1.0.0/16=5"},
		{"a higher rate for a part", "10.1.0.0/16=5", "10.1.1.0/24=50", "10.1.0.0/16=5"},
		{"a lower rate for a part", "10.0.0.0/8=90 10.1.0.0/16=5", "10.1.1.0/24=2", "10.0.0.0/8=90 10.1.0.0/16=2"},
		{"a larger network", "10.1.0.0/16=5 10.2.0.0/16=50", "10.0.0.0/8=20", "10.0.0.0/8=20 10.1.0.0/16=5 10.2.0.0/16=20"},
		{"an exception within one table", "", "10.0.0.0/8=5 10.1.0.0/16=50", "10.0.0.0/8=5 10.1.0.0/16=50"},
	} {
		base := table(c.base)
		if got := Tighten(base, table(c.added)); !maps.Equal(got, table(c.want)) || !maps.Equal(base, table(c.base)) {
			t.Errorf("%s: got %v, and the base is now %v", c.name, got, base)
		}
	}
}
