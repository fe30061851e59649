package agent

import (
	"context"
	"net"

	"github.com/lamewatch/lamewatch/internal/config"
)

// service is a part of a daemon.
type service interface {
	// Run serves until ctx ends. An error stops the daemon.
	Run(ctx context.Context) error
	// Close gives up what the starter took. It is called whether or not Run was.
	Close() error
}

// reloader is a service that follows changes to the settings.
type reloader interface {
	// Reload checks the settings and changes nothing. Apply is called only if
	// every service has accepted them.
	Reload(next *config.Config) (apply func(), err error)
}

// starter binds a service's ports, so that one in use is found before anything is
// stored. It returns nil for a service that is off.
type starter func(*Daemon) (service, error)

var (
	// earlyServices run during the first import, when there is no data to answer from.
	earlyServices = []starter{
		startAccounts,
		startFleet,
		startControl,
		startHTTP,
	}
	services = []starter{
		startScheduler,
		startIRISListeners,
		startCases,
		startNotices,
		startAlerts, // last, since it writes to the database
	}
)

// listening notes where a service has bound.
func (d *Daemon) listening(name string, address net.Addr) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.addresses[name] = address
}

// Address returns where a service, such as "http" or "lwz", listens, or nil if it is off.
func (d *Daemon) Address(name string) net.Addr {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.addresses[name]
}
