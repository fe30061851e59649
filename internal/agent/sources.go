package agent

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

// lastImport returns the source in the database that a configured one last gave.
func (a *Agent) lastImport(from config.Source) (latest registry.Imported, found bool) {
	location := string(from.Location.Absolute())
	if from.Location == config.Stdin {
		location = source.StdinName
	}
	for _, stored := range a.store.Sources() {
		if stored.Location == location && stored.Overlay == from.Overlay && !stored.At.Before(latest.At) {
			latest, found = stored, true
		}
	}
	return latest, found
}

// Configured reports whether a source in the database is what a configured one last gave.
func (a *Agent) Configured(stored registry.Source) bool {
	return slices.ContainsFunc(a.Config().Sources, func(from config.Source) bool {
		latest, found := a.lastImport(from)
		return found && latest.Name() == stored.Name()
	})
}

// Sources lists the sources in the database, and then the configured ones that it lacks.
func (a *Agent) Sources() (all []report.Source) {
	for _, stored := range a.store.Sources() {
		all = append(all, report.SourceOf(stored, a.Configured(stored.Source)))
	}
	for _, from := range a.Config().Sources {
		if _, found := a.lastImport(from); !found {
			location := string(from.Location.Absolute())
			all = append(all, report.Source{Location: location, Configured: true, Error: a.sources.of(location).failure})
		}
	}
	return all
}

// NoteRefresh records a try that imported nothing: it failed, or else found the source unchanged.
func (a *Agent) NoteRefresh(from config.Source, failure error) {
	a.sources.note(string(from.Location.Absolute()), failure)
	if stored, found := a.lastImport(from); found {
		if err := a.store.NoteRefresh(stored.Name(), time.Now(), failure); err != nil {
			a.log.Warn("the state of a source was not stored", "error", err)
		}
	}
}

// SourceName is a source as the user names it: by its name, or by its location.
type SourceName struct {
	Name     string
	Location config.Location // the same text, as an absolute location
}

// ForgetSource removes a source from the database, and lets the others take over.
func (a *Agent) ForgetSource(ctx context.Context, which SourceName, options ImportOptions) (report.Forgotten, error) {
	stored, err := a.findSource(which)
	if err != nil {
		return report.Forgotten{}, err
	}
	configured := a.Configured(stored.Source)
	changes, err := a.store.ForgetSource(ctx, stored.Name(), storage.ImportOptions{DryRun: options.DryRun, Force: options.Force})
	if errors.Is(err, storage.ErrTooManyRemoved) {
		err = BadInput(fmt.Errorf("%s is not forgotten: %s; if that is right, give --force", stored.Name(), strings.TrimPrefix(err.Error(), storage.ErrRefused.Error()+": ")))
	}
	return report.Forgotten{
		Name: stored.Name(), Removed: changes.Removed, Changed: changes.Changed, NameServersChanged: changes.NameServersChanged,
		Configured: configured, DryRun: options.DryRun,
	}, err
}

func (a *Agent) findSource(which SourceName) (registry.Imported, error) {
	kind := which.Name[:strings.IndexByte(which.Name, ':')+1]
	zone, _ := registry.ParseName(which.Name[len(kind):]) // it may be a location
	var names []string
	var atLocation []registry.Imported
	for _, stored := range a.store.Sources() {
		if stored.Name() == strings.ToLower(kind)+string(zone) {
			return stored, nil
		}
		if stored.Location == string(which.Location) {
			atLocation = append(atLocation, stored)
		}
		names = append(names, stored.Name())
	}
	switch {
	case len(atLocation) == 1:
		return atLocation[0], nil
	case names == nil:
		return registry.Imported{}, BadInput(errors.New("the database has no sources"))
	}
	return registry.Imported{}, BadInput(fmt.Errorf("%.200q does not name one source: choose from %s", which.Name, strings.Join(names, ", ")))
}

func (r remote) ForgetSource(ctx context.Context, which SourceName, options ImportOptions) (report.Forgotten, error) {
	return sendForResult[report.Forgotten](ctx, r, forgetCall{which, options}, nil, nil)
}

type forgetCall struct {
	Source  SourceName
	Options ImportOptions
}

func init() { gob.Register(forgetCall{}) }

func (c forgetCall) answer(ctx context.Context, d *Daemon, _ io.Reader, out io.Writer) error {
	result, err := d.ForgetSource(ctx, c.Source, c.Options)
	if err != nil {
		return err
	}
	if !result.DryRun {
		d.log.Info("forgot a source", "source", result.Name, "removed", result.Removed, "changed", result.Changed)
		d.checkSoon(result.Changed)
	}
	return gob.NewEncoder(out).Encode(update[report.Forgotten]{Result: result})
}
