package agent

import (
	"context"
	"net"

	"github.com/lamewatch/lamewatch/internal/config"
)

// service is a part of a serving agent.
type service interface {
	// Run serves until ctx ends. An error stops the agent.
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
type starter func(*Agent) (service, error)

var (
	// earlyServices run during the first import, when there is no data to answer from.
	earlyServices = []starter{
		startLogins,
		startFleet,
		startControl,
		startHTTP,
	}
	services = []starter{
		startTimetable,
		startIRISListeners,
		startNotices,
		startAlerts, // last, since it writes to the database
	}
)

// listening notes where a service has bound.
func (a *Agent) listening(name string, address net.Addr) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.addresses[name] = address
}

// Address returns where a service, such as "http" or "lwz", listens, or nil if it is off.
func (a *Agent) Address(name string) net.Addr {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.addresses[name]
}
