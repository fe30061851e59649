package web_test

import (
	"context"
	"crypto/sha256"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
	"github.com/lamewatch/lamewatch/registry"
)

// serving is the real agent, which has swept a real DNS in which bücher.test is lame.
type serving struct {
	*agent.Daemon
	world  *dnsworld.World
	broken *dnsworld.Server
	reload chan os.Signal
}

// serve takes the further keys of the section "http", and further sections.
func serve(t *testing.T, httpKeys, sections string) serving {
	world := dnsworld.ForTest(t)
	world.AddHost(anchor1)
	world.Delegate("healthy.test", anchor1)
	s := serving{world: world, broken: world.AddHost(oldISP, dnsworld.Refuse()), reload: make(chan os.Signal)}
	world.Delegate("xn--bcher-kva.test", oldISP)

	folder := must(os.MkdirTemp("", "web")) //nolint:usetesting // a test's own is too long for the control socket on macOS
	t.Cleanup(func() { _ = os.RemoveAll(folder) })
	text := fmt.Sprintf("%sdb: %q\nsources: [{location: %q}]\niris_listen: {lwz: 'off', xpc: 'off', beep: 'off'}\nhttp: {listen: '127.0.0.1:0', %s}\n%s",
		world.Config(), filepath.Join(folder, "db"), writeFile(t, "test.zone", world.ZoneFile()), httpKeys, sections)
	load := func() (*config.Config, error) { return config.Parse("test.yml", []byte(text), nil) }
	s.Daemon = agent.NewDaemon(must(agent.Open(must(load()), agent.Temporary, slog.New(slog.NewTextHandler(t.Output(), nil)))))
	stopped := make(chan error)
	go func() { stopped <- s.Serve(t.Context(), agent.ServeOptions{Reload: s.reload, Load: load}) }()
	t.Cleanup(func() {
		check(t, <-stopped)
		check(t, s.Close())
	})
	s.awaitSweep(t, 1)
	return s
}

func (s serving) awaitSweep(t *testing.T, number int) {
	eventually(t, "the sweep", func() bool {
		status := s.SweepStatus()
		return status.Last.Number == number && !status.Running
	})
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for ; !done(); time.Sleep(10 * time.Millisecond) {
		if ctx.Err() != nil {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func TestHTTPS(t *testing.T) {
	t.Parallel()
	own, robot := transporttest.NewCertificate(t, "localhost"), transporttest.NewCertificate(t, "robot")
	s := serve(t, fmt.Sprintf("tls_certificate: %q, tls_key: %q", own.File, own.KeyFile),
		fmt.Sprintf("accounts: [{name: robot, level: privileged, certificates: ['%x']}]", sha256.Sum256(robot.Leaf.Raw)))
	startSweep := func(trust *tls.Config) (string, error) {
		trust.ServerName = "localhost"
		transport := &http.Transport{TLSClientConfig: trust, ForceAttemptHTTP2: true}
		defer transport.CloseIdleConnections()
		response, err := (&http.Client{Transport: transport}).Post("https://"+s.Address("http").String()+"/api/v1/sweeps", "", nil)
		if err != nil {
			return "", err
		}
		return response.Proto + " " + response.Status, response.Body.Close()
	}

	stranger := transporttest.NewCertificate(t, "robot")
	if got := must(startSweep(own.Trust(stranger.Certificate))); got != "HTTP/2.0 401 Unauthorized" {
		t.Errorf("a stranger gets %s", got)
	}
	s.broken.Fix()
	if got := must(startSweep(own.Trust(robot.Certificate))); got != "HTTP/2.0 202 Accepted" {
		t.Fatalf("the account gets %s", got)
	}
	s.awaitSweep(t, 2)
	if lame := s.Store().Totals().Domains[registry.Lame]; lame != 0 {
		t.Errorf("the sweep left %d lame", lame)
	}

	renewed := transporttest.NewCertificate(t, "localhost")
	check(t, os.Rename(renewed.File, own.File))
	check(t, os.Rename(renewed.KeyFile, own.KeyFile))
	s.reload <- syscall.SIGHUP
	eventually(t, "the renewed certificate", func() bool {
		_, err := startSweep(renewed.Trust())
		return err == nil
	})
}
