package notice

import (
	"cmp"
	"context"
	"slices"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/registry"
)

// looksAtOnce is how many last looks are taken side by side, and then stored.
const looksAtOnce = 2000

// LookFunc takes a last look at some domains. For each it returns the hosts that it
// compared with the parent's, and the result. With an error it may still return some.
type LookFunc func(context.Context, []registry.Name) (map[registry.Name]Looked, error)

// Looked is one result of a [LookFunc].
type Looked struct {
	Hosts  []registry.Name
	Result cases.LookResult
}

// TakeLooks takes and stores the last looks that the cases wait for.
func (a *Assessor) TakeLooks(ctx context.Context, look LookFunc) error {
	names, err := a.namesWhere(ctx, registry.Filter{}, func(o *cases.Open, s *cases.Standing) bool {
		return a.Policy.NeedsLook(&o.Case, s, a.now())
	})
	if err != nil {
		return err
	}
	for batch := range slices.Chunk(names, looksAtOnce) {
		found, lookErr := look(ctx, batch)
		err := a.Store.UpdateCases(batch, func(o *cases.Open) error {
			if looked := found[o.Domain.Name]; looked.Result != "" {
				o.NoteLook(cases.Look{At: a.now(), Result: looked.Result}, looked.Hosts)
			}
			return nil
		})
		if err := cmp.Or(lookErr, err); err != nil {
			return err
		}
	}
	return nil
}

// Review stores the stage of each case. The lists, the totals, the logs and the events follow that.
func (a *Assessor) Review(ctx context.Context) error { return a.review(ctx, registry.Filter{}) }

func (a *Assessor) review(ctx context.Context, filter registry.Filter) error {
	names, err := a.namesWhere(ctx, filter, a.noteStage)
	if err != nil {
		return err
	}
	return a.storeStages(ctx, names)
}

func (a *Assessor) storeStages(ctx context.Context, names []registry.Name) error {
	for batch := range slices.Chunk(names, pageSize) {
		err := a.Store.UpdateCases(batch, func(o *cases.Open) error {
			standing, err := a.Assess(o)
			a.noteStage(o, &standing)
			return err
		})
		if err := cmp.Or(err, context.Cause(ctx)); err != nil {
			return err
		}
	}
	return nil
}

func (a *Assessor) noteStage(o *cases.Open, s *cases.Standing) (changed bool) {
	if a.Provisional && s.Stage == cases.Overdue && o.Stage != cases.Overdue {
		s.Stage = cases.Waiting
	}
	return o.Review(s, a.now())
}

func (a *Assessor) namesWhere(ctx context.Context, filter registry.Filter, wanted func(*cases.Open, *cases.Standing) bool) (names []registry.Name, err error) {
	err = a.Each(ctx, filter, func(o *cases.Open, s *cases.Standing) error {
		if wanted(o, s) {
			names = append(names, o.Domain.Name)
		}
		return nil
	})
	return names, err
}
