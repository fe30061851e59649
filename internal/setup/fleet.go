package setup

import (
	"fmt"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/fleet"
)

// CheckQuorum keeps a forgotten --nats from letting one vantage decide alone.
func CheckQuorum(settings *config.Config) error {
	if quorum := settings.Fleet.Quorum; quorum > 1 && len(settings.NATS.Servers) == 0 {
		return &config.Error{Err: fmt.Errorf("a quorum of %d vantages needs workers: name their NATS server with --nats", quorum)}
	}
	return nil
}

// FleetPolicy returns how a run uses the workers, apart from its restrictions.
func FleetPolicy(settings *config.Config) fleet.Policy {
	given := &settings.Fleet
	return fleet.Policy{Vantages: given.Vantages, Quorum: given.Quorum, AskAll: given.AskAll, Patience: given.Patience, SpillDir: TempDir(settings)}
}

// NATS returns how to reach the server at which the agent and its workers meet.
func NATS(settings *config.Config) fleet.NATS {
	given := &settings.NATS
	nats := fleet.NATS{Credentials: string(given.Credentials), CA: string(given.CA), Certificate: string(given.Certificate), Key: string(given.Key)}
	for _, server := range given.Servers {
		nats.URLs = append(nats.URLs, string(server))
	}
	return nats
}
