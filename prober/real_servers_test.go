package prober

import (
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/internal/testing/testenv"
	"github.com/lamewatch/lamewatch/registry"
)

// zoneTexts holds the master files that one server loads.
type zoneTexts map[registry.Name]string

// daemon is how a real server is run without root. In its texts, DIR, PORT and ZONE are filled in.
type daemon struct {
	command        []string // the path of the configuration is added
	config, stanza string   // the stanza is added for each zone
}

var (
	nsd = daemon{[]string{"nsd", "-d", "-c"}, `server:
  ip-address: 127.0.0.1@PORT
  username: ""
  zonesdir: DIR
  database: ""
  pidfile: ""
  zonelistfile: DIR/list
  xfrdfile: ""
  xfrdir: DIR
  rrl-ratelimit: 0
remote-control:
  control-enable: no
`, "zone:\n  name: ZONE\n  zonefile: ZONE.zone\n"}

	knot = daemon{[]string{"knotd", "-c"}, `server:
  rundir: DIR
  listen: 127.0.0.1@PORT
database:
  storage: DIR
template:
  - id: default
    storage: DIR
zone:
`, "  - domain: ZONE\n"}

	bind = daemon{[]string{"named", "-g", "-n", "1", "-c"}, `options {
  directory "DIR"; listen-on port PORT { 127.0.0.1; }; listen-on-v6 { none; }; pid-file none; session-keyfile none;
  recursion no; notify no; dnssec-validation no; check-integrity no;
};
controls { };
`, `zone "ZONE" { type primary; file "ZONE.zone"; };` + "\n"}

	// It sends from 127.0.0.1, and so can reach nothing else.
	unbound = daemon{[]string{"unbound", "-d", "-c"}, `server:
  interface: 127.0.0.1@PORT
  outgoing-interface: 127.0.0.1
  do-ip6: no
  do-not-query-localhost: no
  username: ""
  chroot: ""
  directory: DIR
  pidfile: ""
  use-syslog: no
  log-servfail: yes
  val-max-restart: 20 # with the usual 5 it now and then gives up while one server is bogus
  local-zone: "test." nodefault
`, ""}
)

// start returns once the server has loaded every zone.
func (d daemon) start(t *testing.T, zones zoneTexts, moreConfig string) netip.AddrPort {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	address := netip.MustParseAddrPort(listener.Addr().String())
	dir, err := os.MkdirTemp("", "dns") //nolint:usetesting // the path of Knot's control socket must be short
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	config := strings.NewReplacer("DIR", dir, "PORT", fmt.Sprint(address.Port())).Replace(d.config) + moreConfig
	for zone, text := range zones {
		config += strings.ReplaceAll(d.stanza, "ZONE", string(zone))
		writeFile(t, filepath.Join(dir, string(zone)+".zone"), text)
	}
	writeFile(t, filepath.Join(dir, "config"), config)
	server := exec.CommandContext(t.Context(), testenv.Program(t, d.command[0]), append(d.command[1:], filepath.Join(dir, "config"))...)
	var log strings.Builder
	server.Stderr = &log
	server.Cancel = func() error { return server.Process.Signal(syscall.SIGTERM) } // so that NSD ends its children
	_ = listener.Close()
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = server.Wait()
		if t.Failed() && testing.Verbose() {
			t.Log(log.String())
		}
	})
	ready := func(zone registry.Name) {
		eventually(t, d.command[0]+" serves "+string(zone), func() bool {
			reply, err := dns.Exchange(new(dns.Msg).SetQuestion(zone.FQDN(), dns.TypeSOA), address.String())
			return err == nil && reply.Authoritative
		})
	}
	for zone := range zones {
		ready(zone)
	}
	if zones == nil {
		ready("localhost")
	}
	return address
}

// forward puts a real server behind a server of the world, whose behaviours then act as a firewall's.
func forward(to netip.AddrPort) dnsworld.Behaviour {
	return dnsworld.Handle(func(out dns.ResponseWriter, query *dns.Msg) {
		conn, err := dns.Dial(out.LocalAddr().Network(), to.String())
		if err != nil {
			return
		}
		defer conn.Close()
		conn.UDPSize = dns.MaxMsgSize
		if conn.SetDeadline(time.Now().Add(10*time.Second)) != nil || conn.WriteMsg(query) != nil {
			return
		}
		if reply, err := conn.ReadMsgHeader(nil); err == nil {
			_, _ = out.Write(reply)
		}
	})
}

// signer signs one zone with BIND's tools.
type signer struct {
	t    *testing.T
	dir  string
	zone registry.Name
	key  *dns.DNSKEY // the one that the parent is to know
}

func newSigner(t *testing.T, zone registry.Name, algorithm string) *signer {
	s := &signer{t: t, dir: t.TempDir(), zone: zone}
	s.run("dnssec-keygen", "-a", algorithm, "-b", "1024", string(zone))
	name := s.run("dnssec-keygen", "-a", algorithm, "-b", "1024", "-f", "KSK", string(zone))
	text, err := os.ReadFile(filepath.Join(s.dir, strings.TrimSpace(name)+".key"))
	if err != nil {
		t.Fatal(err)
	}
	record, err := dns.NewRR(string(text))
	if err != nil {
		t.Fatal(err)
	}
	s.key, _ = record.(*dns.DNSKEY)
	return s
}

func (s *signer) sign(text string, options ...string) string {
	writeFile(s.t, filepath.Join(s.dir, "unsigned"), text)
	return s.run("dnssec-signzone", append(options, "-S", "-P", "-n", "1", "-O", "full", "-o", string(s.zone), "-f", "-", "unsigned")...)
}

func (s *signer) run(program string, args ...string) string {
	command := exec.CommandContext(s.t.Context(), testenv.Program(s.t, program), args...)
	command.Dir = s.dir
	output, err := command.Output()
	if err != nil {
		s.t.Fatalf("%s %v: %v", program, args, err)
	}
	return string(output)
}

func writeFile(t *testing.T, path, text string) {
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}
