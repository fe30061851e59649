package natstest

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
)

// Cluster is three servers with JetStream, which end with the test.
type Cluster struct {
	URLs []string

	t       testing.TB
	program string
	folder  string
	stop    map[string]func(os.Signal) // by the name of each node that runs
}

// NewCluster starts a cluster of a nats-server program, or of the built-in server if that is empty.
func NewCluster(t testing.TB, program string) *Cluster {
	c := &Cluster{t: t, program: program, folder: t.TempDir(), stop: map[string]func(os.Signal){}}
	t.Cleanup(func() {
		for node := range c.stop {
			c.Stop(node, os.Kill)
		}
		if logs, _ := filepath.Glob(filepath.Join(c.folder, "*.log")); t.Failed() {
			for _, path := range logs {
				text, _ := os.ReadFile(path)
				t.Logf("%s:\n%s", filepath.Base(path), text)
			}
		}
	})
	addresses := freeAddresses(6)
	clients, routes := addresses[:3], addresses[3:]
	for i, listen := range clients {
		node := fmt.Sprint("node", i)
		c.must(os.WriteFile(c.configOf(node), fmt.Appendf(nil,
			"server_name: %s\nlog_file: %q\nlisten: %q\njetstream { store_dir: %q }\ncluster { name: test, listen: %q, routes: [\"nats://%s\"] }\n",
			node, filepath.Join(c.folder, node+".log"), listen, filepath.Join(c.folder, node), routes[i], strings.Join(routes, `", "nats://`)), 0o600))
		c.URLs = append(c.URLs, "nats://"+listen)
		c.Start(node)
	}
	return c
}

// Start starts a node that was stopped.
func (c *Cluster) Start(node string) {
	if c.program != "" {
		process := exec.Command(c.program, "-c", c.configOf(node))
		c.must(process.Start())
		c.stop[node] = func(how os.Signal) { _, _ = process.Process.Signal(how), process.Wait() }
		return
	}
	options, err := server.ProcessConfigFile(c.configOf(node))
	c.must(err)
	options.NoSigs = true
	started, err := server.NewServer(options)
	c.must(err)
	started.ConfigureLogger()
	started.Start()
	c.stop[node] = func(os.Signal) { started.Shutdown(); started.WaitForShutdown() }
}

// Stop ends a node by a signal. One that is built in cannot be killed, and always shuts down.
func (c *Cluster) Stop(node string, how os.Signal) {
	c.stop[node](how)
	delete(c.stop, node)
}

func (c *Cluster) configOf(node string) string { return filepath.Join(c.folder, node+".conf") }

// lastPort starts at random, for tests in other processes. It stays below the ports that
// the system hands out, one of which could be taken while its node is not running.
var lastPort = func() *atomic.Int32 {
	port := new(atomic.Int32)
	port.Store(20_000 + rand.Int32N(10_000))
	return port
}()

// freeAddresses are needed ahead, since each node must know the others' ports.
func freeAddresses(n int) (addresses []string) {
	for len(addresses) < n {
		if listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", lastPort.Add(1))); err == nil {
			addresses = append(addresses, listener.Addr().String())
			_ = listener.Close()
		}
	}
	return addresses
}

func (c *Cluster) must(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}
