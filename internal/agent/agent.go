// Package agent joins the parts. An [Agent] is an open database, into which it imports
// sources, and whose domains it sweeps through the prober. A [Daemon] has an Agent do
// both on a schedule, while its services answer clients.
//
// A command reaches a database through [Connect], which gives it either an Agent
// of its own or a connection to the Daemon that holds the database.
package agent

import (
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"sync/atomic"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/storage"
)

// Access is what a command needs of its database.
type Access uint8

// The kinds of access.
const (
	ReadOnly  Access = iota
	ReadWrite        // the database must exist
	Create           // it is made if need be, and removed again if the work fails before anything is stored
	Temporary        // it will be thrown away, so nothing waits for the disk
)

// Agent is an open database and the work that can be done on it. Its methods are
// safe for concurrent use.
type Agent struct {
	store    *storage.Store
	settings atomic.Pointer[settingsVersion]
	log      *slog.Logger
	created  bool // the database file is new, and not yet worth keeping
	serves   bool // it belongs to a Daemon

	probers         probers
	proposalProbers probers // for tests before delegation, which have rates of their own
	sweeps          sweepState
	imports         importCounts
	sources         sourceState
	notices         noticeState
}

// settingsVersion is the settings from one reload to the next.
type settingsVersion struct {
	*config.Config
	replaced chan struct{} // closed by the next reload
}

// Open opens the database that the settings name.
func Open(settings *config.Config, access Access, log *slog.Logger) (*Agent, error) {
	_, statErr := os.Lstat(string(settings.DB))
	store, err := storage.Open(string(settings.DB), storage.Options{
		ReadOnly: access == ReadOnly, MustExist: access == ReadWrite, NoSync: access == Temporary,
		KeepHistory: settings.History.Keep, ExpireAfter: settings.Sweep.ExpireAfter,
	})
	if err != nil {
		return nil, explainOpen(err)
	}
	a := newAgent(store, settings, log)
	a.created = errors.Is(statErr, fs.ErrNotExist)
	return a, nil
}

func newAgent(store *storage.Store, settings *config.Config, log *slog.Logger) *Agent {
	a := &Agent{store: store, log: log, sweeps: sweepState{lock: make(chan struct{}, 1)}}
	a.setConfig(settings)
	return a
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
func (a *Agent) Config() *config.Config { return a.settings.Load().Config }

func (a *Agent) setConfig(settings *config.Config) {
	if old := a.settings.Swap(&settingsVersion{settings, make(chan struct{})}); old != nil {
		close(old.replaced)
	}
}

// Log returns the agent's logger.
func (a *Agent) Log() *slog.Logger { return a.log }
