package agent

import (
	"context"
	"errors"
	"fmt"

	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/storage"
)

// ImportOptions says what an import may do.
type ImportOptions struct {
	DryRun bool // only count
	Force  bool // remove however many domains the source lacks
}

// Import replaces what the feed's zone had before, or on any error changes nothing.
func (a *Agent) Import(ctx context.Context, feed Feed, options ImportOptions) (_ report.Import, err error) {
	defer func() { a.counts.imported(ctx, options, err) }()
	pending := a.store.BeginImport()
	defer pending.Close()
	read, err := feed(pending.Add)
	if err != nil {
		return report.Import{}, err
	}
	changes, err := pending.Commit(ctx, read.Source, storage.ImportOptions{DryRun: options.DryRun, Force: options.Force})
	switch {
	case errors.Is(err, storage.ErrTooManyRemoved):
		return report.Import{}, fmt.Errorf("%s: %w; if that is right, import it with --force", read.Location, err)
	case err != nil:
		return report.Import{}, fmt.Errorf("%s: %w", read.Location, err)
	}
	if !options.DryRun {
		a.sources.note(read.Location, nil)
	}
	return report.Import{Zone: read.Zone, Changes: changes, Skipped: read.Skipped, DryRun: options.DryRun}, nil
}
