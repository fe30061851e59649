package agent

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/storage"
)

// ImportOptions says what an import may do.
type ImportOptions struct {
	DryRun bool // only count
	Force  bool // remove however many domains the source lacks
}

// Import replaces what the records' zone had before, or on any error changes nothing.
func (a *Agent) Import(ctx context.Context, records Records, options ImportOptions) (_ report.Import, err error) {
	defer func() { a.imports.add(ctx, options, err) }()
	pending := a.store.BeginImport()
	defer pending.Close()
	read, err := records(pending.Add)
	if err != nil {
		return report.Import{}, err
	}
	var trimmed []string
	if read.SkipBad {
		pending.TrimToLimits(func(problem string) {
			read.Skipped++
			if len(trimmed) < input.MaxWarnings {
				trimmed = append(trimmed, problem)
			}
		})
	}
	changes, err := pending.Commit(ctx, read.Source, storage.ImportOptions{DryRun: options.DryRun, Force: options.Force})
	switch {
	case errors.Is(err, storage.ErrOverLimit):
		return report.Import{}, fmt.Errorf("%s: %w (--skip-bad leaves out the rest)", read.Location, err)
	case errors.Is(err, storage.ErrNoNameServers):
		return report.Import{}, fmt.Errorf("%s: %w; to add its registrars and contacts to the zone, import it with --overlay (or first run: lamewatch sources forget %s)", read.Location, err, read.Zone)
	case errors.Is(err, storage.ErrZoneMoved):
		return report.Import{}, fmt.Errorf("%s: %w; name the zone with --origin, and this import replaces the earlier one", read.Location, err)
	case errors.Is(err, storage.ErrTooManyRemoved):
		return report.Import{}, fmt.Errorf("%s: %w; if that is right, import it with --force", read.Location, err)
	case err != nil:
		return report.Import{}, fmt.Errorf("%s: %w", read.Location, err)
	}
	if !options.DryRun {
		a.sources.note(read.Location, nil)
	}
	return report.Import{
		Zone: read.Zone, Overlay: read.Overlay, Changes: changes, DataUse: pending.Data(), Columns: read.Columns,
		Skipped: read.Skipped, Trimmed: trimmed, DryRun: options.DryRun,
	}, nil
}

// importCounts counts the imports for the metrics.
type importCounts struct{ succeeded, failed atomic.Int64 }

func (c *importCounts) add(ctx context.Context, options ImportOptions, err error) {
	switch {
	case options.DryRun:
	case err == nil:
		c.succeeded.Add(1)
	case ctx.Err() == nil:
		c.failed.Add(1)
	}
}
