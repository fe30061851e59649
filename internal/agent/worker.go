package agent

import (
	"context"
	"errors"
	"log/slog"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/fleet"
	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/prober"
)

// Work runs a worker: until ctx ends, it checks what agents ask of its vantage.
func Work(ctx context.Context, settings *config.Config, log *slog.Logger) (err error) {
	defer func() { err = markTemporary(err) }()
	switch {
	case len(settings.NATS.Servers) == 0:
		return BadInput(errors.New("a worker needs --nats URL"))
	case settings.Worker.Vantage == "":
		return BadInput(errors.New("a worker needs --vantage NAME"))
	}
	local, err := setup.Prober(settings, log)
	if err != nil {
		return BadInput(err)
	}
	local.SpillDir = "" // a worker has no database, and so no folder of its own
	if _, err := prober.New(local); err != nil {
		return BadInput(err)
	}
	nats := setup.NATS(settings)
	nats.Wait = true
	return fleet.Work(ctx, nats, settings.Worker.Vantage, local, log)
}
