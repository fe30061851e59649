package source_test

import (
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/internal/testing/testenv"
)

// Each serves DIR/zone on 127.0.0.1:PORT, and sends nothing of its own accord.
var primaries = []struct {
	program string
	args    []string
	config  string
}{
	{"nsd", []string{"-d", "-c"}, `
server:
  ip-address: 127.0.0.1@PORT
  username: ""
  chroot: ""
  database: ""
  pidfile: ""
  zonesdir: DIR
  xfrdir: DIR
  xfrdfile: DIR/xfrd
  zonelistfile: DIR/zonelist
remote-control:
  control-enable: no
key:
  name: xfer
  algorithm: ALGORITHM
  secret: "SECRET"
zone:
  name: test
  zonefile: zone
  provide-xfr: 127.0.0.1 xfer
`},
	{"knotd", []string{"-c"}, `
server:
  listen: 127.0.0.1@PORT
  rundir: DIR
database:
  storage: DIR
key:
  - id: xfer
    algorithm: ALGORITHM
    secret: SECRET
acl:
  - id: xfer
    key: xfer
    action: transfer
zone:
  - domain: test
    file: DIR/zone
    acl: xfer
`},
	{"named", []string{"-g", "-n", "1", "-c"}, `
options {
  directory "DIR"; pid-file none; session-keyfile none;
  listen-on port PORT { 127.0.0.1; }; listen-on-v6 { none; };
  recursion no; notify no; dnssec-validation no; trust-anchor-telemetry no; check-integrity no;
};
controls { };
key xfer { algorithm ALGORITHM; secret "SECRET"; };
zone test { type primary; file "zone"; allow-transfer { key xfer; }; };
`},
}

func TestTransferFromRealPrimaries(t *testing.T) {
	// Large enough for several messages.
	zone := cleanZone + numbered("d%[1]d.test. 60 NS ns%[1]d.host.example.\n", 5000) + `64/26._x.a\.b\200.test. 60 NS ab--c.example.` + "\n"
	want := readText(t, zone, source.Options{}).records

	for i, primary := range primaries {
		t.Run(primary.program, func(t *testing.T) {
			t.Parallel()
			algorithm := []string{"hmac-sha256", "hmac-sha512", "hmac-md5"}[i]
			config := strings.NewReplacer("ALGORITHM", algorithm, "SECRET", secret).Replace(primary.config)
			key := source.Options{TSIG: algorithm + ":xfer:" + secret}
			address := startPrimary(t, primary.program, primary.args, config, zone, key)
			location := "axfr://" + address + "/test"

			var size int64
			key.Progress = func(done, _ int64) { size = done }
			got := read(t, location, key)
			got.gives(t, "test", want...)
			if !source.Unchanged(t.Context(), location, key, got.Fingerprint) {
				t.Error("the zone is said to have changed")
			}

			read(t, location, source.Options{}).isRefused(t, "--tsig")
			read(t, location, source.Options{TSIG: algorithm + ":xfer:" + otherSecret}).isRefused(t, "BADSIG")
			read(t, location, source.Options{TSIG: algorithm + ":other:" + secret}).isRefused(t, "BADKEY")
			read(t, "axfr://"+address+"/other", key).isRefused(t, "the transfer failed")
			read(t, serveTCP(t, relay(address, size/2)), key).isRefused(t, "cut off")

			t.Run("saved by dig", func(t *testing.T) {
				host, port, _ := net.SplitHostPort(address)
				saved := run(t, "", "dig", "-r", "@"+host, "-p", port, "-y", key.TSIG, "+multiline", "test", "axfr")
				readText(t, saved, source.Options{}).gives(t, "test", want...)
				half := saved[:strings.LastIndex(saved[:len(saved)/2], "example.\n")+len("example.\n")]
				readText(t, half, source.Options{}).isRefused(t, "cut off")
				readText(t, run(t, "", "dig", "-r", "@"+host, "-p", port, "test", "axfr"), source.Options{}).isRefused(t, "failed zone transfer")
			})
		})
	}
}

// relay passes on a connection until so many bytes have come back.
func relay(address string, limit int64) func(net.Conn) {
	return func(client net.Conn) {
		server, err := net.Dial("tcp", address)
		if err != nil {
			return
		}
		defer server.Close()
		go func() { _, _ = io.Copy(server, client) }()
		_, _ = io.CopyN(client, server, limit)
	}
}

// startPrimary returns the address of a name server, once it has loaded the zone.
func startPrimary(t *testing.T, program string, args []string, config, zone string, key source.Options) string {
	t.Helper()
	dir := t.TempDir()
	write(t, dir, "zone", zone)
	logPath := filepath.Join(dir, "log")
	// Another process may take the port before the server does, so there are several tries.
	for range 3 {
		address := freeAddress(t)
		_, port, _ := net.SplitHostPort(address)
		path := write(t, dir, "config", strings.NewReplacer("DIR", dir, "PORT", port).Replace(config))
		exited := start(t, logPath, program, append(args, path)...)
		for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline) && !exited(); time.Sleep(20 * time.Millisecond) {
			if read(t, "axfr://"+address+"/test", key).err == nil {
				return address
			}
		}
	}
	log, _ := os.ReadFile(logPath)
	t.Fatalf("%s gave no transfer:\n%s", program, log)
	return ""
}

func freeAddress(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}

// start runs a program, and the processes that it forks, until the test ends.
func start(t *testing.T, logPath, program string, args ...string) (exited func() bool) {
	t.Helper()
	command := exec.Command(testenv.Program(t, program), args...)
	log, err := os.Create(logPath)
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	command.Stdout, command.Stderr, command.SysProcAttr = log, log, &syscall.SysProcAttr{Setpgid: true}
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	done := make(chan error, 1)
	go func() { done <- command.Wait() }()
	t.Cleanup(func() {
		if len(done) == 0 {
			_ = syscall.Kill(-command.Process.Pid, syscall.SIGKILL)
		}
		t.Logf("%s ended: %v", program, <-done)
	})
	return func() bool { return len(done) > 0 }
}

func TestZoneSignedAndRewrittenByRealTools(t *testing.T) {
	dir := t.TempDir()
	run(t, "", "dnssec-keygen", "-q", "-K", dir, "-a", "ECDSAP256SHA256", "-f", "KSK", "test")
	output := filepath.Join(dir, "signed")
	run(t, "", "dnssec-signzone", "-q", "-S", "-z", "-3", "-", "-K", dir, "-d", dir, "-o", "test", "-f", output, write(t, dir, "zone", cleanZone))
	read(t, output, source.Options{}).gives(t, "test", signed...)

	compile := func(path string, args ...string) string {
		// -i none, or it would look up the name servers.
		return run(t, "", "named-compilezone", append(args, "-q", "-i", "none", "-k", "ignore", "-o", "-", "test", path)...)
	}
	readText(t, compile(output, "-s", "relative"), source.Options{}).gives(t, "test", signed...)
	readText(t, compile(output, "-F", "raw"), source.Options{}).isRefused(t, "raw format")

	generating := write(t, dir, "generating", cleanZone+`$GENERATE 10-300/17 a${-1,3}-${0,4,X}-${2,0,o} NS ns$.example.
$GENERATE 250-260 ${0,7,n}.b.${0,0,N}.c$$ 60 IN NS ns.${1}.example.
`)
	read(t, generating, source.Options{}).gives(t, "test", readText(t, compile(generating), source.Options{}).records...)
}
