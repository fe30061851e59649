package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/registry"
)

// Store is what a report reads.
type Store interface {
	Domain(registry.Name) (registry.Domain, bool, error)
	Domains(filter registry.Filter, after registry.Cursor, limit int) (registry.Page[registry.Domain], error)
	Hosts(filter registry.HostFilter, after registry.Cursor, limit int) (registry.Page[registry.Host], error)
	DomainHistory(name registry.Name, limit int) ([]registry.Change, error)
	ChangesSince(since time.Time, after registry.Cursor, limit int) (registry.Page[registry.Change], error)
	Sweeps(limit int) ([]registry.SweepSummary, error)
	Totals() registry.Totals
}

// ErrUnknownDomain is returned if the filter's zone is not stored, or, after the rest
// is printed, if a named domain is not.
var ErrUnknownDomain = errors.New("not in the database")

// View is what a report lists.
type View uint8

// The views.
const (
	Domains  View = iota
	Findings      // of the selected domains
	Changes       // of the selected domains, oldest first
	Totals        // of the selected domains
	Hosts
	Sweeps
)

// Query describes a report.
type Query struct {
	Style
	View   View
	Names  []registry.Name // only these domains
	Filter registry.Filter
	Since  time.Time // for Changes
	By     Grouping  // for Totals

	// Case, unless nil, returns a domain's open case, or nil if it has none.
	Case func(registry.Name) (*cases.Summary, error)
}

const (
	pageSize      = 1000
	timelineShown = 20 // changes under a domain's explanation
	everything    = 1 << 20
)

// Write prints the report. It holds no transaction while it waits for out.
func (q Query) Write(ctx context.Context, store Store, out io.Writer) error {
	if err := checkZone(q.Filter.Zone, store.Totals()); err != nil {
		return err
	}
	switch q.View {
	case Findings:
		return q.writeFindings(ctx, store, out)
	case Changes:
		return q.writeChanges(ctx, store, out)
	case Totals:
		return q.writeTotals(ctx, store, out)
	case Hosts:
		return q.writeHosts(ctx, store, out)
	case Sweeps:
		return q.writeSweeps(store, out)
	}
	if len(q.Names) > 0 && q.Format == config.Table {
		return q.explainDomains(ctx, store, out)
	}
	if len(q.Names) > 0 && q.Format == config.JSON {
		return q.writeWithCases(ctx, store, out)
	}
	list := domainLayout.start(out, q.Style)
	return finish(q.eachDomain(ctx, store, list.add), list.end)
}

// checkZone keeps a mistyped zone from reading as one without lame domains.
func checkZone(zone registry.Name, totals registry.Totals) error {
	if _, stored := totals.Zones[zone]; stored || zone == "" {
		return nil
	}
	return fmt.Errorf("%w: the zone %s; report --by zone lists those that are", ErrUnknownDomain, zone)
}

// finish prints what a report has gathered, unless it broke off.
func finish(err error, end func() error) error {
	if err != nil && !errors.Is(err, ErrUnknownDomain) {
		return err
	}
	return errors.Join(end(), err)
}

func (q Query) explainDomains(ctx context.Context, store Store, out io.Writer) error {
	page := newPage(out, q.Style)
	return finish(q.eachDomain(ctx, store, func(d *registry.Domain) error {
		changes, err := timeline(store, d.Name, timelineShown)
		open, caseErr := q.caseOf(d)
		page.heading(d)
		page.storedFacts(d)
		page.explain(d)
		page.standing(open)
		page.timeline(changes)
		return cmp.Or(err, caseErr)
	}), page.out.Flush)
}

// caseOf spares a healthy domain the look for a case.
func (q Query) caseOf(d *registry.Domain) (*cases.Summary, error) {
	if q.Case == nil || d.State == registry.OK {
		return nil, nil
	}
	return q.Case(d.Name)
}

func (q Query) writeWithCases(ctx context.Context, store Store, out io.Writer) error {
	type withCase struct {
		*registry.Domain
		Case *cases.Summary `json:"case,omitempty"`
	}
	list := layout[withCase]{}.start(out, q.Style)
	return finish(q.eachDomain(ctx, store, func(d *registry.Domain) error {
		open, err := q.caseOf(d)
		if err != nil {
			return err
		}
		return list.add(&withCase{d, open})
	}), list.end)
}

// eachDomain visits the selected domains.
func (q Query) eachDomain(ctx context.Context, store Store, visit func(*registry.Domain) error) error {
	if len(q.Names) == 0 {
		return eachItem(ctx, func(after registry.Cursor) (registry.Page[registry.Domain], error) {
			return store.Domains(q.Filter, after, pageSize)
		}, visit)
	}
	var unknown []string
	for _, name := range q.Names {
		domain, found, err := store.Domain(name)
		if err == nil && found && q.Filter.Match(&domain) {
			err = visit(&domain)
		}
		if err != nil {
			return err
		}
		if !found && !slices.Contains(unknown, string(name)) {
			unknown = append(unknown, string(name))
		}
	}
	if unknown != nil {
		return fmt.Errorf("%w: %s", ErrUnknownDomain, strings.Join(unknown, ", "))
	}
	return nil
}

// eachItem visits the items of a paged list, reading a page ahead.
func eachItem[T any](ctx context.Context, read func(after registry.Cursor) (registry.Page[T], error), visit func(*T) error) error {
	group, ctx := errgroup.WithContext(ctx)
	pages := make(chan []T, 1)
	group.Go(func() error {
		defer close(pages)
		for items, err := range registry.Pages(read) {
			if err != nil {
				return err
			}
			select {
			case pages <- items:
			case <-ctx.Done():
				return context.Cause(ctx)
			}
		}
		return nil
	})
	group.Go(func() error {
		for items := range pages {
			for i := range items {
				if err := visit(&items[i]); err != nil {
					return err
				}
			}
		}
		return nil
	})
	return group.Wait()
}
