package configs_test

import (
	"context"
	"fmt"
	"io"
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
)

// patience is how long a test waits for something that must happen.
const patience = 2 * time.Minute

// rig is a real agent, which sweeps a small DNS every second and watches nic.test.
type rig struct {
	t        *testing.T
	dir      string
	settings string
	watched  *dnsworld.Server // the one name server of nic.test
	address  string           // of its HTTP listener
	reload   chan os.Signal
	stop     func()
}

func startRig(t *testing.T, receiver string) *rig {
	world := dnsworld.ForTest(t)
	r := &rig{t: t, dir: t.TempDir(), watched: world.AddHost("ns.nic.example"), reload: make(chan os.Signal)}
	world.AddHost("ns.good.example")
	world.AddHost("ns.old.example", dnsworld.Refuse())
	world.Delegate("nic.test", "ns.nic.example")
	world.Delegate("fine.test", "ns.good.example")
	world.Delegate("half.test", "ns.good.example", "ns.old.example")
	r.write("test.zone", string(world.ZoneFile()))
	r.settings = fmt.Sprintf(`
db: test.db
sources: [{location: test.zone}]
sweep: {schedule: "@every 1s"}
http: {listen: "127.0.0.1:0", url: "https://lame.nic.test"}
iris_listen: {lwz: "127.0.0.1:0", xpc: "off", beep: "off"}
alerts: {watch: [nic.test], receivers: [%s]}
%s  timeout: 200ms
`, receiver, world.Config())
	r.write("lamewatch.yml", r.settings)
	r.start()
	t.Cleanup(func() { r.stop() })
	return r
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	check(t, err)
	return string(text)
}

func (r *rig) write(name, text string) {
	check(r.t, os.WriteFile(filepath.Join(r.dir, name), []byte(text), 0o600))
}

func (r *rig) start() {
	load := func() (*config.Config, error) { return config.Load(filepath.Join(r.dir, "lamewatch.yml"), nil) }
	settings, err := load()
	check(r.t, err)
	a, err := agent.Open(settings, agent.Create, slog.New(slog.NewTextHandler(r.t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn})))
	check(r.t, err)
	d := agent.NewDaemon(a)
	ctx, cancel := context.WithCancel(context.Background())
	ready, ended := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(ended)
		defer a.Close()
		if err := d.Serve(ctx, agent.ServeOptions{Reload: r.reload, Load: load, Ready: func() { close(ready) }}); err != nil {
			r.t.Error(err)
		}
	}()
	r.stop = func() { cancel(); <-ended }
	select {
	case <-ready:
		r.address = d.Address("http").String()
	case <-ended:
		r.t.FailNow()
	}
}

// reconfigure adds lines to the prober's settings.
func (r *rig) reconfigure(lines string) {
	r.write("lamewatch.yml", r.settings+lines)
	r.reload <- syscall.SIGHUP
	r.reload <- syscall.SIGHUP // taken only once the first is done
}

func (r *rig) get(path string) string { return get(r.t, "http://"+r.address+path) }

func get(t *testing.T, url string) string {
	t.Helper()
	response, err := http.Get(url)
	check(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	check(t, err)
	return string(body)
}

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}
