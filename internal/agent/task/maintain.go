package task

import (
	"context"
	"fmt"
	"io"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/internal/report"
)

// Backup writes a consistent copy of the database.
type Backup struct{}

// Run implements [agent.Task].
func (Backup) Run(ctx context.Context, a *agent.Agent, out io.Writer) error {
	_, err := a.Store().Backup(ctx, out)
	return err
}

// Compact gives the database's unused space back to the disk.
type Compact struct{}

// Run implements [agent.Task].
func (Compact) Run(ctx context.Context, a *agent.Agent, out io.Writer) error {
	before, after, err := a.Store().Compact(ctx)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "Compacted the database from %s to %s.\n", progress.Size(before), progress.Size(after))
	return err
}

// Verify checks the whole database for damage.
type Verify struct{}

// Run implements [agent.Task].
func (Verify) Run(ctx context.Context, a *agent.Agent, out io.Writer) error {
	if err := a.Store().Verify(ctx); err != nil {
		return err
	}
	totals := a.Store().Totals()
	_, err := fmt.Fprintf(out, "The database is sound: %s, %s and %s.\n",
		report.Count(totals.DomainCount(), "domain"), report.Count(totals.Links, "link"), report.Count(totals.HostCount(), "host"))
	return err
}
