// Package notice applies a registry's policy to its stored cases: it says how each stands,
// takes the last looks, and writes to those who can fix a domain. The rules themselves are
// in package cases.
//
// It stores only what happened. Each run works out again what is due, so the next run
// sends whatever a missed, interrupted or capped run did not.
package notice

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/registry"
)

// Store is where the cases are kept.
type Store interface {
	Case(registry.Name) (cases.Open, error)
	Cases(filter registry.Filter, stage cases.Stage, after registry.Cursor, limit int) (registry.Page[cases.Open], error)
	UpdateCases(names []registry.Name, change func(*cases.Open) error) error
	ClosedCases(name registry.Name, limit int) ([]cases.Case, error)
	AddExemption(*cases.Exemption) error
	RemoveExemption(cases.Subject) (found bool, err error)

	Host(registry.Name) (registry.Host, bool, error)
	Hosts(filter registry.HostFilter, after registry.Cursor, limit int) (registry.Page[registry.Host], error)
	Entities(kind registry.EntityKind, afterID string, limit int) ([]*registry.Entity, error)
	LastSweep() (registry.SweepSummary, bool)
	UnfinishedSweep() (registry.SweepSummary, bool)
	Zones() []registry.Name
}

// Policy is the rule for cases, and who is told of them.
type Policy struct {
	cases.Policy
	To         Audience
	Roles      []registry.Role   // of the contacts that are written to
	Registrars map[string]string // addresses by name, which replace those of a source
}

// Assessor says how stored cases stand. It remembers the registrars' addresses, so it
// serves one run or one request, and one goroutine.
type Assessor struct {
	Policy     *Policy
	Store      Store
	Configured func(registry.Source) bool
	Now        func() time.Time

	// Provisional keeps a review from storing a case as newly overdue. That would raise an
	// event for the serving agent's receivers, by a policy that may not be that agent's.
	Provisional bool

	registrars registrarAddresses
	zones      []registry.Name
}

// Assess judges a case as things stand now.
func (a *Assessor) Assess(o *cases.Open) (cases.Standing, error) {
	last, _ := a.Store.LastSweep()
	facts := cases.Facts{Now: a.now(), LastSweep: last.Started}
	for i, source := range o.Sources {
		// Registration data may be imported by hand beside a configured zone.
		facts.Sources = append(facts.Sources, cases.Source{
			Unconfigured: i == 0 && !a.Configured(source.Source), Failing: source.Error != "", Changed: source.ContentChanged,
		})
	}
	var err error
	if a.Policy.WritesAbout(o.Fault) {
		facts.Recipients, err = a.recipients(o)
	}
	return a.Policy.Judge(o, &facts), err
}

func (a *Assessor) now() time.Time { return a.Now().UTC().Truncate(time.Second) }

// Summary describes a domain's open case, or returns nil if it has none.
func (a *Assessor) Summary(name registry.Name) (*cases.Summary, error) {
	open, err := a.Store.Case(name)
	if err != nil {
		return nil, err
	}
	return a.summarize(&open)
}

func (a *Assessor) summarize(o *cases.Open) (*cases.Summary, error) {
	if !o.IsOpen() {
		return nil, nil
	}
	standing, err := a.Assess(o)
	return cases.Summarize(o, &standing), err
}

// History returns a domain's open case and its latest closed ones.
func (a *Assessor) History(name registry.Name) (*cases.History, error) {
	const most = 100
	open, openErr := a.Store.Case(name)
	closed, err := a.Store.ClosedCases(name, most)
	if err := cmp.Or(openErr, err); err != nil {
		return nil, err
	}
	history := &cases.History{Domain: name, Gone: !open.DomainExists(), Closed: []cases.Closed{}}
	if history.Gone && closed == nil {
		return nil, fmt.Errorf("%w domain %s in the database, and no case of it", ErrNotFound, name)
	}
	for i := range closed {
		history.Closed = append(history.Closed, closed[i].AsClosed())
	}
	history.Open, err = a.summarize(&open)
	return history, err
}

// Page lists the cases in a stage, or all for "". The last review has chosen them, and each
// is judged again, so one that has left the stage since is never listed.
func (a *Assessor) Page(filter registry.Filter, stage cases.Stage, after registry.Cursor, limit int) (registry.Page[cases.Summary], error) {
	stored, err := a.Store.Cases(filter, stage, after, limit)
	page := registry.Page[cases.Summary]{Next: stored.Next}
	for i := 0; i < len(stored.Items) && err == nil; i++ {
		var summary *cases.Summary
		summary, err = a.summarize(&stored.Items[i])
		if stage == "" || stage == summary.Stage {
			page.Items = append(page.Items, *summary)
		}
	}
	return page, err
}

const pageSize = 1000

// Each judges the open cases of the selected domains, by name.
func (a *Assessor) Each(ctx context.Context, filter registry.Filter, visit func(*cases.Open, *cases.Standing) error) error {
	read := func(after registry.Cursor) (registry.Page[cases.Open], error) {
		return a.Store.Cases(filter, "", after, pageSize)
	}
	for page, err := range registry.Pages(read) {
		if err := cmp.Or(context.Cause(ctx), err); err != nil {
			return err
		}
		for i := range page {
			standing, err := a.Assess(&page[i])
			if err == nil {
				err = visit(&page[i], &standing)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}
