package agent

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/registry"
)

// sourceState remembers how the refreshes went.
type sourceState struct {
	refreshing sync.Mutex // held while all the sources are refreshed

	mu     sync.Mutex
	status map[string]alerts.SourceStatus // by absolute location
}

func (s *sourceState) note(location string, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.status == nil {
		s.status = map[string]alerts.SourceStatus{}
	}
	status := s.status[location]
	status.Failing = err != nil
	if err == nil {
		status.LastSuccess = time.Now()
	}
	s.status[location] = status
}

// SourceStatus describes the configured sources.
func (a *Agent) SourceStatus() (all []alerts.SourceStatus) {
	a.sources.mu.Lock()
	defer a.sources.mu.Unlock()
	for _, from := range a.refreshable() {
		location := string(from.Location.Absolute())
		status := a.sources.status[location]
		status.Location = strings.ToValidUTF8(location, "?")
		if stored, found := a.lastImport(from); found && stored.At.After(status.LastSuccess) {
			status.LastSuccess = stored.At
		}
		all = append(all, status)
	}
	return all
}

func (a *Agent) refreshable() []config.Source {
	return slices.DeleteFunc(slices.Clone(a.Config().Sources), func(s config.Source) bool { return s.Location.ReadableOnce() })
}

func (a *Agent) lastImport(from config.Source) (latest registry.Imported, found bool) {
	for _, stored := range a.store.Sources() {
		if stored.Location == string(from.Location.Absolute()) && !stored.At.Before(latest.At) {
			latest, found = stored, true
		}
	}
	return latest, found
}

// refresh imports each source that has changed, and reports what it did to after.
// A source that fails keeps its old data.
func (a *Agent) refresh(ctx context.Context, after func(report.Import)) (failure error) {
	a.sources.refreshing.Lock()
	defer a.sources.refreshing.Unlock()
	for _, from := range a.refreshable() {
		location := string(from.Location.Absolute())
		if stored, found := a.lastImport(from); found && source.Unchanged(ctx, string(from.Location), setup.SourceOptions(from.SourceOptions), stored.Fingerprint) {
			a.log.Debug("source unchanged", "source", location)
			a.sources.note(location, nil)
			continue
		}
		result, err := a.importSource(ctx, from, nil)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		a.sources.note(location, err)
		if err != nil {
			a.log.Error("refresh failed, so the old data stays", "source", location, "error", err)
			failure = errors.New("a source could not be refreshed")
			continue
		}
		after(result)
	}
	return failure
}

func (a *Agent) importSource(ctx context.Context, from config.Source, stdin io.Reader) (report.Import, error) {
	meter := a.startMeter()
	defer meter.Stop()
	reader := Reader{Settings: a.Config(), Stdin: stdin, Observe: meter.Update, Warn: func(message string) { a.log.Warn(message) }}
	var zones ZoneSources
	for _, listed := range reader.Settings.Sources {
		if stored, found := a.lastImport(listed); found {
			zones = append(zones, stored.Source)
		}
	}
	return a.Import(ctx, zones.Exclusive(reader.Records(ctx, from)), ImportOptions{})
}

func (a *Agent) logImport(i report.Import) {
	a.log.Info("imported", "zone", i.Zone, "domains", i.Domains, "added", i.Added, "removed", i.Removed, "changed", i.Changed, "skipped", i.Skipped)
}
