package notice

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/registry"
)

// The mistakes that a request about an exemption can have.
var (
	ErrBadExemption = errors.New("cannot exempt")
	ErrNotFound     = errors.New("there is no")
)

// Exempt stores an exemption, and brings the cases that it covers up to date. It refuses a
// name that the registry lacks, since a mistyped one would protect nobody.
func (a *Assessor) Exempt(ctx context.Context, e *cases.Exemption) error {
	e.Created, e.Reason, e.Author = a.now(), strings.TrimSpace(e.Reason), strings.TrimSpace(e.Author)
	if err := e.Validate(); err != nil {
		return fmt.Errorf("%w: %w", ErrBadExemption, err)
	}
	if err := a.checkSubject(e); err != nil {
		return err
	}
	if err := a.Store.AddExemption(e); err != nil {
		return err
	}
	return a.reviewCovered(ctx, e.Subject)
}

func (a *Assessor) checkSubject(e *cases.Exemption) (err error) {
	var found bool
	switch e.Scope {
	case cases.DomainScope:
		var open cases.Open
		open, err = a.Store.Case(e.Name)
		found = open.DomainExists()
		if found && e.Acknowledgement && !open.IsOpen() {
			return fmt.Errorf("%w: %s has no fault to acknowledge", ErrBadExemption, e.Name)
		}
	case cases.HostScope:
		_, found, err = a.Store.Host(e.Name)
	default:
		if provider := e.Name.Provider(); provider != e.Name {
			return fmt.Errorf("%w: %s is not a provider, but %s is", ErrBadExemption, e.Name, provider)
		}
		var hosts registry.Page[registry.Host]
		hosts, err = a.Store.Hosts(registry.HostFilter{Provider: e.Name}, "", 1)
		found = len(hosts.Items) > 0
	}
	if err == nil && !found {
		return fmt.Errorf("%w %s %s in the database", ErrNotFound, e.Scope, e.Name)
	}
	return err
}

// EndExemption removes an exemption, and brings the cases that it covered up to date.
func (a *Assessor) EndExemption(ctx context.Context, of cases.Subject) error {
	found, err := a.Store.RemoveExemption(of)
	if err != nil {
		return err
	}
	if !found {
		return fmt.Errorf("%w exemption of the %s %s", ErrNotFound, of.Scope, of.Name)
	}
	return a.reviewCovered(ctx, of)
}

func (a *Assessor) reviewCovered(ctx context.Context, of cases.Subject) error {
	switch of.Scope {
	case cases.DomainScope:
		return a.storeStages(ctx, []registry.Name{of.Name})
	case cases.HostScope:
		return a.review(ctx, registry.Filter{Host: of.Name})
	}
	return a.Review(ctx)
}
