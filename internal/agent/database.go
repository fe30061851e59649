package agent

import (
	"context"
	"encoding/gob"
	"errors"
	"io"
	"log/slog"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/control"
	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

// Database is what a command can do, with the same results whether or not another
// process is serving. Files and standard input are always the command's own.
type Database interface {
	Do(ctx context.Context, task Task, out io.Writer) error
	Import(ctx context.Context, records Records, options ImportOptions) (report.Import, error)
	ForgetSource(ctx context.Context, which SourceName, options ImportOptions) (report.Forgotten, error)
	Sweep(ctx context.Context, options SweepOptions, observe func(progress.Reading)) (registry.SweepSummary, error)
	Close() error
}

// Task is work that reads or maintains a database and prints to out. It runs in
// the process that holds the database, so only its exported fields are sure to arrive.
type Task interface {
	Run(ctx context.Context, a *Agent, out io.Writer) error
}

// RegisterTask lets tasks of this one's type cross the control socket. Call it from init.
func RegisterTask(task Task) { gob.Register(task) }

// Do runs a task.
func (a *Agent) Do(ctx context.Context, task Task, out io.Writer) error { return task.Run(ctx, a, out) }

// Connect reaches the agent that serves the database, or else opens it.
func Connect(settings *config.Config, access Access, log *slog.Logger) (Database, error) {
	served := remote{database: string(settings.DB)}
	if served.ping() == nil {
		return served, nil
	}
	a, err := Open(settings, access, log)
	if err == nil {
		return a, nil
	}
	if errors.Is(err, storage.ErrLocked) {
		// The lock's holder may be an agent that has only just started, or another user's.
		switch dialErr := served.ping(); {
		case dialErr == nil:
			return served, nil
		case !errors.Is(dialErr, control.ErrNoAgent):
			return nil, BadInput(dialErr)
		}
	}
	return nil, err
}
