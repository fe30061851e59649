package main

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
)

var irisTransports = []string{"lwz", "xpc", "xpcs", "beep"}

// irisAgent is a whole agent with every IRIS listener on, which never sweeps.
type irisAgent struct {
	*agent.Daemon
	t           testing.TB
	folder      string
	resolver    string
	source      string
	certificate transporttest.Certificate
	hangUp      chan os.Signal
}

// startIRISAgent serves a source's text. The YAML continues the section iris_listen.
func startIRISAgent(t testing.TB, source, yaml string) *irisAgent {
	t.Helper()
	a := &irisAgent{
		t: t, folder: t.TempDir(), resolver: dnsworld.ForTest(t).Resolver.Listen.String(),
		certificate: transporttest.NewCertificate(t, "test"), hangUp: make(chan os.Signal),
	}
	a.source = a.write("source", source)
	file := a.configure(yaml)
	load := func() (*config.Config, error) { return config.Load(file, nil) }
	settings, err := load()
	if err != nil {
		t.Fatal(err)
	}
	opened, err := agent.Open(settings, agent.Create, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	a.Daemon = agent.NewDaemon(opened)
	ready, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		if err := a.Serve(t.Context(), agent.ServeOptions{Reload: a.hangUp, Load: load, Ready: func() { close(ready) }}); err != nil {
			t.Error(err)
		}
	}()
	t.Cleanup(func() {
		<-stopped
		_ = a.Close()
	})
	select {
	case <-ready:
	case <-stopped:
		t.FailNow()
	}
	return a
}

// write replaces a file at a stroke, since the agent may be reading it.
func (a *irisAgent) write(name, text string) (path string) {
	path = filepath.Join(a.folder, name)
	if err := errors.Join(os.WriteFile(path+".new", []byte(text), 0o600), os.Rename(path+".new", path)); err != nil {
		a.t.Fatal(err)
	}
	return path
}

func (a *irisAgent) configure(yaml string) (file string) {
	return a.write("lamewatch.yml", fmt.Sprintf(`db: db
sources: [{location: %q}]
prober: {resolvers: [%q], exclude: ["0.0.0.0/0", "::/0"]}
sweep: {schedule: off, recheck: off}
http: {listen: "127.0.0.1:0"}
iris_listen:
  lwz: 127.0.0.1:0
  xpc: 127.0.0.1:0
  xpcs: 127.0.0.1:0
  beep: 127.0.0.1:0
  tls_certificate: %q
  tls_key: %q
%s`, a.source, a.resolver, a.certificate.File, a.certificate.KeyFile, yaml))
}

// reload returns once the agent has finished with the settings, since it takes
// a second signal only then.
func (a *irisAgent) reload(yaml string) {
	a.configure(yaml)
	a.hangUp <- syscall.SIGHUP
	a.hangUp <- syscall.SIGHUP
}

// expect runs `query` at a listener, and looks for want in all that it prints.
func (a *irisAgent) expect(transport, arguments, stdin string, status int, want string) {
	a.t.Helper()
	args := []string{"query", "--resolver", a.resolver, "--timeout", transporttest.Timeout.String()}
	if transport != "" {
		args = append(args, "--server", a.Address(transport).String(), "--transport", transport)
	}
	if transport == "xpcs" {
		args = append(args, "--ca", a.certificate.File, "--authority", "test")
	}
	var out strings.Builder
	got := execute(a.t.Context(), append(args, strings.Fields(arguments)...), strings.NewReader(stdin), &out, &out)
	if got != status || !strings.Contains(out.String(), want) {
		a.t.Errorf("query %s over %q: status %d and\n%s\nwant %d and %q", arguments, transport, got, &out, status, want)
	}
}
