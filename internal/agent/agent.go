// Package agent joins the parts: it imports sources into the store, sweeps the
// store through the prober, and under [Agent.Serve] does both on a schedule while
// its services answer clients.
//
// A command reaches a database through [Connect], which gives it either an Agent
// of its own or a line to the one that is serving.
package agent

import (
	"errors"
	"io/fs"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/fleet"
	"github.com/lamewatch/lamewatch/storage"
)

// Access is what a command needs of its database.
type Access uint8

// The kinds of access.
const (
	ReadOnly  Access = iota
	ReadWrite        // the database must exist
	Create           // it is made if need be, and removed again if the work fails before anything is stored
	Scratch          // it is temporary, so nothing waits for the disk
)

// Agent is an open database and the work that can be done on it. Its methods are
// safe for concurrent use.
type Agent struct {
	store   *storage.Store
	config  atomic.Pointer[config.Config]
	log     *slog.Logger
	metrics *prometheus.Registry
	created bool // the database file is new, and not yet worth keeping

	probers probers
	sweeps  sweeps
	sources sources
	notices notices
	counts  counts

	// Only under Serve.
	timetable    atomic.Pointer[timetable]
	coordinator  atomic.Pointer[fleet.Coordinator] // nil without NATS
	logins       logins
	ready        atomic.Bool
	reloadFailed atomic.Bool
	mu           sync.Mutex
	addresses    map[string]net.Addr
}

// Open opens the database that the settings name.
func Open(settings *config.Config, access Access, log *slog.Logger) (*Agent, error) {
	_, statErr := os.Lstat(string(settings.DB))
	store, err := storage.Open(string(settings.DB), storage.Options{
		ReadOnly: access == ReadOnly, MustExist: access == ReadWrite, NoSync: access == Scratch, KeepHistory: settings.History.Keep,
	})
	if err != nil {
		return nil, explainOpen(err)
	}
	a := &Agent{
		store: store, log: log, metrics: prometheus.NewRegistry(),
		created: errors.Is(statErr, fs.ErrNotExist), addresses: map[string]net.Addr{},
	}
	a.sweeps.turn = make(chan struct{}, 1)
	a.config.Store(settings)
	return a, nil
}

// Close closes the database. No other method may be in progress.
func (a *Agent) Close() error {
	if a.created && len(a.store.Sources()) == 0 {
		_ = os.Remove(string(a.Config().DB)) // under the lock, so that it is nobody else's
	}
	return a.store.Close()
}

// Store returns the database.
func (a *Agent) Store() *storage.Store { return a.store }

// Config returns the present settings, which a reload replaces.
func (a *Agent) Config() *config.Config { return a.config.Load() }

// Log returns the agent's logger.
func (a *Agent) Log() *slog.Logger { return a.log }

// scratchFolder is for large temporary files. The system's own is often in memory.
func scratchFolder(settings *config.Config) string { return filepath.Dir(string(settings.DB)) }
