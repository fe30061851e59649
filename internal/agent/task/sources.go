package task

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/report"
)

// Sources lists the sources.
type Sources struct{ Style report.Style }

// Run implements [agent.Task].
func (t Sources) Run(_ context.Context, a *agent.Agent, out io.Writer) error {
	return t.Style.Sources(out, a.Sources(), len(a.Config().Sources) > 0, time.Now())
}

// NoteFailedImport keeps the cause as the last error of a source, if the database has that.
type NoteFailedImport struct {
	Location config.Location // absolute
	Overlay  bool
	Cause    string
}

// Run implements [agent.Task].
func (t NoteFailedImport) Run(_ context.Context, a *agent.Agent, _ io.Writer) error {
	a.NoteRefresh(config.Source{Location: t.Location, SourceOptions: config.SourceOptions{Overlay: t.Overlay}}, errors.New(t.Cause))
	return nil
}
