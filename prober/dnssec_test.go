package prober

import (
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/testing/testenv"
	"github.com/lamewatch/lamewatch/registry"
)

const unsignedZone = `$TTL 60
@ SOA ns.a.example. hostmaster.a.example. 1 3600 900 604800 60
@ NS ns.a.example.
@ NS ns.b.example.
`

// The zones are signed by BIND's tools, and one by Knot, which serves them all.
func TestDNSSECFindingsOnZonesSignedByBINDAndKnot(t *testing.T) {
	w, dir := newWorld(t), t.TempDir()
	const day = 86400
	cases := map[registry.Name]struct {
		from, until int // seconds from now; both zero if BIND does not sign it
		want        registry.FindingKind
	}{
		"valid.test":       {-day, 29 * day, 0},
		"short-lived.test": {-3600, 7200, 0},
		"by-knot.test":     {},
		"expiring.test":    {-29 * day, day, registry.SignatureExpiring},
		"expired.test":     {-30 * day, -day, registry.SignatureExpired},
		"early.test":       {day, 30 * day, registry.SignatureInvalid},
		"edited.test":      {-day, 29 * day, registry.SignatureInvalid},
		"wrong-ds.test":    {-day, 29 * day, registry.NoMatchingDNSKEY},
		"unsigned.test":    {want: registry.NoMatchingDNSKEY},
	}
	zones := "zone:\n"
	for name, c := range cases {
		text := unsignedZone
		if c.until != 0 {
			text = signWithBIND(t, dir, name, c.from, c.until)
		}
		if name == "edited.test" {
			text = strings.Replace(text, "hostmaster", "postmaster", 1)
		}
		writeFile(t, filepath.Join(dir, string(name)+".zone"), text)
		zones += fmt.Sprintf("  - domain: %s\n    dnssec-signing: %t\n", name, name == "by-knot.test")
	}
	knot := startKnot(t, dir, zones)

	address := w.AddServer().Addr
	w.SetHost("ns.a.example", address)
	w.SetHost("ns.b.example", address)
	p := newProber(t, w, func(c *Config) { c.Redirect[address], c.Timeout = knot, 0 })
	for name, c := range cases {
		d := w.Delegate(name, "ns.a.example", "ns.b.example")
		d.DS = []registry.DS{{KeyTag: 1, Algorithm: dns.ECDSAP256SHA256, DigestType: dns.SHA256, Digest: "00"}}
		for _, key := range publishedKeys(t, knot, name) {
			if ds := key.ToDS(dns.SHA256); key.Flags&dns.SEP != 0 && name != "wrong-ds.test" {
				d.DS = append(d.DS, registry.DS{KeyTag: ds.KeyTag, Algorithm: ds.Algorithm, DigestType: ds.DigestType, Digest: ds.Digest})
			}
		}
		verdicts, err := p.Check(t.Context(), d)
		if err != nil {
			t.Fatal(err)
		}
		want := slices.DeleteFunc([]registry.FindingKind{c.want, c.want}, func(kind registry.FindingKind) bool { return kind == 0 })
		if state, _ := verdicts[0].State(); state != registry.OK || !slices.Equal(findingKinds(verdicts[0]), want) {
			t.Errorf("%s: got %v with %+v, want ok with %v", name, state, verdicts[0].Findings, want)
		}
	}
}

func signWithBIND(t *testing.T, dir string, zone registry.Name, from, until int) string {
	run := func(program string, args ...string) string {
		command := exec.CommandContext(t.Context(), testenv.Program(t, program), args...)
		command.Dir = dir
		output, err := command.Output()
		if err != nil {
			t.Fatalf("%s: %v", program, err)
		}
		return string(output)
	}
	moment := func(seconds int) string { return fmt.Sprintf("now%+d", seconds) }
	writeFile(t, filepath.Join(dir, "unsigned"), unsignedZone)
	run("dnssec-keygen", "-a", "ECDSAP256SHA256", "-f", "KSK", string(zone))
	run("dnssec-keygen", "-a", "ECDSAP256SHA256", string(zone))
	return run("dnssec-signzone", "-S", "-P", "-s", moment(from), "-e", moment(until), "-o", string(zone), "-f", "-", "unsigned")
}

func startKnot(t *testing.T, dir, zones string) netip.AddrPort {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	address := netip.MustParseAddrPort(listener.Addr().String())
	// A short folder, since the control socket's path has a limit.
	runDir, err := os.MkdirTemp("", "knot") //nolint:usetesting // see above
	if err != nil {
		t.Fatal(err)
	}
	config := filepath.Join(dir, "knot.conf")
	writeFile(t, config, fmt.Sprintf("server:\n  rundir: %s\n  listen: 127.0.0.1@%d\ndatabase:\n  storage: %[3]s\n"+
		"template:\n  - id: default\n    storage: %[3]s\n%s", runDir, address.Port(), dir, zones))
	knot := exec.CommandContext(t.Context(), testenv.Program(t, "knotd"), "-c", config)
	_ = listener.Close()
	if err := knot.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = knot.Wait(), os.RemoveAll(runDir) })
	return address
}

// publishedKeys waits until the zone is loaded.
func publishedKeys(t *testing.T, server netip.AddrPort, zone registry.Name) (keys []*dns.DNSKEY) {
	eventually(t, "Knot serves "+string(zone), func() bool {
		reply, err := dns.Exchange(new(dns.Msg).SetQuestion(zone.FQDN(), dns.TypeDNSKEY), server.String())
		if err == nil {
			keys = owned[*dns.DNSKEY](reply.Answer, zone)
		}
		return err == nil && reply.Authoritative
	})
	return keys
}

func writeFile(t *testing.T, path, text string) {
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}
