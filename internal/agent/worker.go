package agent

import (
	"context"
	"errors"
	"log/slog"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/fleet"
)

// Work is a worker: until ctx ends, it judges what agents ask of its vantage.
func Work(ctx context.Context, settings *config.Config, log *slog.Logger) error {
	switch {
	case len(settings.NATS.Servers) == 0:
		return BadInput(errors.New("a worker needs --nats URL"))
	case settings.Worker.Vantage == "":
		return BadInput(errors.New("a worker needs --vantage NAME"))
	}
	local, err := newProbing(settings, log, nil)
	if err != nil {
		return err
	}
	local.config.SpillDir = "" // a worker has no database, and so no folder of its own
	return blameSettings(fleet.Work(ctx, natsSettings(&settings.NATS, true), settings.Worker.Vantage, local.config, log))
}
