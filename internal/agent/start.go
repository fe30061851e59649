package agent

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/control"
	"github.com/lamewatch/lamewatch/storage"
)

// Serve opens the database and runs a [Daemon] on it until ctx ends, which is no error.
// Its error is bad input only if starting again would not help.
func Serve(ctx context.Context, settings *config.Config, log *slog.Logger, options ServeOptions) error {
	a, err := openWhenFree(ctx, settings, log)
	if a == nil {
		return markTemporary(err)
	}
	return markTemporary(errors.Join(NewDaemon(a).Serve(ctx, options), a.Close()))
}

// openWhenFree waits for a command that holds the database, but not for another agent.
// It returns neither an agent nor an error if ctx ends first.
func openWhenFree(ctx context.Context, settings *config.Config, log *slog.Logger) (*Agent, error) {
	const pause = 300 * time.Millisecond
	for first := true; ; first = false {
		a, err := Open(settings, Create, log)
		if !errors.Is(err, storage.ErrLocked) || !errors.Is(remote{database: string(settings.DB)}.ping(), control.ErrNoAgent) {
			return a, err
		}
		if first {
			log.Warn("waiting for a command that has the database open", "db", string(settings.DB))
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return nil, nil
		}
	}
}

// importNewSources imports each source that the database has never had. One that fails is
// left to the refresher, unless no other has given the agent anything to serve.
func (a *Agent) importNewSources(ctx context.Context, stdin io.Reader) error {
	failures := map[config.Location]error{}
	var first error
	for _, from := range a.Config().Sources {
		if a.imported(from) && !from.Location.ReadableOnce() {
			continue
		}
		result, err := a.importSource(ctx, from, stdin)
		_, rival := errors.AsType[badInputError](err)
		switch {
		case err == nil:
			a.logImport(result)
		case ctx.Err() != nil, rival, from.Location.ReadableOnce():
			return err
		default:
			failures[from.Location.Absolute()] = err
			if first == nil || isTemporary(err) && !isTemporary(first) { // an overlay fails while its zone is missing
				first = err
			}
		}
	}
	if first != nil && !slices.ContainsFunc(a.Config().Sources, a.imported) {
		return first
	}
	for location, err := range failures {
		a.sources.note(string(location), err)
		a.log.Error("the first import failed, and will be tried again", "source", string(location), "error", err)
	}
	return nil
}

// imported reports whether the database has domains from a source.
func (a *Agent) imported(from config.Source) bool {
	_, found := a.lastImport(from)
	return found
}
