package setup

import (
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/registry"
)

// smallMMDB has one node: 0.0.0.0/1 has the number 100 under a key, and 128.0.0.0/1 has 200.
func smallMMDB(key string) string {
	text := func(s string) string { return string([]byte{0x40 | byte(len(s))}) + s }
	entry := func(number string) string { return "\xe1" + text(key) + "\xc1" + number }
	const nodes, separator = 1, 16
	tree := string([]byte{0, 0, nodes + separator, 0, 0, nodes + separator + byte(len(entry("\x64")))})
	return tree + strings.Repeat("\x00", separator) + entry("\x64") + entry("\xc8") + "\xab\xcd\xefMaxMind.com" +
		"\xe4" + text("node_count") + "\xc1\x01" + text("record_size") + "\xa1\x18" + text("ip_version") + "\xa1\x04" +
		text("binary_format_major_version") + "\xa1\x02"
}

func policyWithASDatabase(t *testing.T, content string) (*registry.FindingPolicy, error) {
	path := filepath.Join(t.TempDir(), "asn.mmdb")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return FindingPolicy(&config.Config{Findings: config.Findings{ASDatabase: config.Path(path)}})
}

func TestASingleAutonomousSystemIsFound(t *testing.T) {
	policy, err := policyWithASDatabase(t, smallMMDB("autonomous_system_number"))
	if err != nil {
		t.Fatal(err)
	}
	for addresses, want := range map[string]string{
		"192.0.2.1 198.51.100.1": "every address is in AS200",
		"192.0.2.1 10.0.0.1":     "",
		"192.0.2.1 2001:db8::1":  "", // which the file does not know
		"192.0.2.1 unresolved":   "",
	} {
		var d registry.Domain
		for text := range strings.FieldsSeq(addresses) {
			address, _ := netip.ParseAddr(text)
			d.Links = append(d.Links, registry.Link{Evidence: []registry.Evidence{{Address: address}}})
		}
		policy.Apply(&d)
		policy.Apply(&d)
		if want == "" && d.Findings != nil || want != "" && (len(d.Findings) != 1 || d.Findings[0].Detail != want) {
			t.Errorf("%s: got %v, want %q", addresses, d.Findings, want)
		}
	}
}

func TestAFileWithoutAutonomousSystemsIsRefused(t *testing.T) {
	for content, want := range map[string]string{"": "is not an MMDB file", "1.0.0.0/24,13335\n": "is not an MMDB file", smallMMDB("country"): "give an ASN database"} {
		if _, err := policyWithASDatabase(t, content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
