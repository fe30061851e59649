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
)

// sourceState remembers how the refreshes went.
type sourceState struct {
	refreshing sync.Mutex // held while all the sources are refreshed

	mu   sync.Mutex
	last map[string]lastRefresh // by absolute location
}

// lastRefresh is how a source last fared in this process. The database knows the same of
// those that it has, unless it could not be written.
type lastRefresh struct {
	success time.Time
	failure string
}

func (s *sourceState) note(location string, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.last == nil {
		s.last = map[string]lastRefresh{}
	}
	if err != nil {
		s.last[location] = lastRefresh{s.last[location].success, err.Error()}
	} else {
		s.last[location] = lastRefresh{success: time.Now()}
	}
}

func (s *sourceState) of(location string) lastRefresh {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.last[location]
}

// SourceStatus describes the configured sources.
func (a *Agent) SourceStatus() (all []alerts.SourceStatus) {
	for _, from := range a.refreshable() {
		location := string(from.Location.Absolute())
		last := a.sources.of(location)
		stored, _ := a.lastImport(from)
		if stored.Refreshed.After(last.success) {
			last.success = stored.Refreshed
		}
		all = append(all, alerts.SourceStatus{
			Location: strings.ToValidUTF8(location, "?"), LastSuccess: last.success, Failing: last.failure != "" || stored.Error != "",
		})
	}
	return all
}

func (a *Agent) refreshable() []config.Source {
	return slices.DeleteFunc(slices.Clone(a.Config().Sources), func(s config.Source) bool { return s.Location.ReadableOnce() })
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
			a.NoteRefresh(from, nil)
			continue
		}
		result, err := a.importSource(ctx, from, nil)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			a.NoteRefresh(from, err)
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
	attributes := []any{
		"zone", i.Zone, "domains", i.Domains, "added", i.Added, "removed", i.Removed, "changed", i.Changed, "skipped", i.Skipped,
		"registrars", i.Found.Registrars, "contacts", i.Found.Contacts, "ds", i.Found.DS,
	}
	if i.Overlay {
		attributes = append(attributes, "overlay", true)
	}
	if i.Columns != nil {
		attributes = append(attributes, "columns", i.ColumnUse())
	}
	a.log.Info("imported", attributes...)
	for _, remark := range i.Remarks() {
		a.log.Warn(remark, "source", i.Name())
	}
}
