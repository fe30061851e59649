// Package natstest runs a real NATS server inside a test, on loopback.
package natstest

import (
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// Server is a NATS server with JetStream. Clients reach it by a [Wire].
type Server struct {
	running atomic.Pointer[server.Server]
	options *server.Options // as of the last start
}

// Start starts the server, or starts it again, with its store in a folder.
func (s *Server) Start(store string, adjust ...func(*server.Options)) error {
	options := &server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: store, NoSigs: true, NoLog: true}
	for _, change := range adjust {
		change(options)
	}
	s.options = options.Clone()
	started, err := server.NewServer(options)
	if err != nil {
		return err
	}
	started.Start()
	if !started.ReadyForConnections(time.Minute) {
		started.Shutdown()
		return errors.New("the NATS server did not start")
	}
	s.running.Store(started)
	return nil
}

// Reload changes the options of the running server.
func (s *Server) Reload(change func(*server.Options)) error {
	options := s.options.Clone()
	change(options)
	return s.running.Load().ReloadOptions(options)
}

// ClosedFor counts the connections that the server has closed for a reason.
func (s *Server) ClosedFor(reason string) (n int) {
	closed, _ := s.running.Load().Connz(&server.ConnzOptions{State: server.ConnClosed}) // fails only on bad options
	for _, conn := range closed.Conns {
		if conn.Reason == reason {
			n++
		}
	}
	return n
}

// Stop stops the server, if it is running.
func (s *Server) Stop() {
	if running := s.running.Swap(nil); running != nil {
		running.Shutdown()
		running.WaitForShutdown()
	}
}

// Wire is a way to the server that can be cut. It keeps its port while the server restarts on another.
type Wire struct {
	URL string

	listener net.Listener
	mu       sync.Mutex
	cut      bool
	conns    []net.Conn
}

// NewWire returns a wire, which must be closed.
func (s *Server) NewWire() (*Wire, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	w := &Wire{URL: "nats://" + listener.Addr().String(), listener: listener}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			if !w.relay(client, s.running.Load()) {
				_ = client.Close()
			}
		}
	}()
	return w, nil
}

func (w *Wire) relay(client net.Conn, to *server.Server) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.cut || to == nil || to.Addr() == nil {
		return false
	}
	upstream, err := net.Dial("tcp", to.Addr().String())
	if err != nil {
		return false
	}
	w.conns = append(w.conns, client, upstream)
	for _, ends := range [][2]net.Conn{{client, upstream}, {upstream, client}} {
		go func() {
			_, _ = io.Copy(ends[0], ends[1])
			_ = ends[0].Close()
		}()
	}
	return true
}

// Cut breaks the connections, and refuses new ones until Restore.
func (w *Wire) Cut() {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, conn := range w.conns {
		_ = conn.Close()
	}
	w.cut, w.conns = true, nil
}

// Restore undoes Cut.
func (w *Wire) Restore() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.cut = false
}

// Close cuts the wire for good.
func (w *Wire) Close() {
	_ = w.listener.Close()
	w.Cut()
}

// StoreFolder returns a folder for a server's store, in memory if possible. A busy disk
// can hold up JetStream for longer than its clients wait.
func StoreFolder(t testing.TB) string {
	folder, err := os.MkdirTemp("/dev/shm", "nats-") //nolint:usetesting // t.TempDir is on the disk
	if err != nil {
		return t.TempDir()
	}
	t.Cleanup(func() { _ = os.RemoveAll(folder) })
	return folder
}
