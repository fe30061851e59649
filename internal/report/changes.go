package report

import (
	"context"
	"io"
	"reflect"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

var changeLayout = layout[registry.Change]{
	headings: []string{"TIME (UTC)", "DOMAIN", "HOST", "FROM", "TO"},
	row: func(c *registry.Change) []cell {
		return []cell{
			text(minute(c.At)), text(string(c.Domain)), text(string(c.Host)),
			text(stateAndReason(c.From, c.FromReason)), {text: stateAndReason(c.To, c.Reason), colour: colourOf(c.To)},
		}
	},
	fields: []string{"at", "domain", "host", "from", "from_reason", "to", "reason"},
	records: func(c *registry.Change) [][]string {
		return [][]string{{exact(c.At), string(c.Domain), string(c.Host), c.From.String(), c.FromReason.String(), c.To.String(), c.Reason.String()}}
	},
}

// timeline returns a domain's latest changes, oldest first.
func timeline(store Store, name registry.Name, limit int) ([]registry.Change, error) {
	changes, err := store.DomainHistory(name, limit)
	slices.Reverse(changes)
	return changes, err
}

func (q Query) writeChanges(ctx context.Context, store Store, out io.Writer) error {
	list := changeLayout.start(out, q.Style)
	if len(q.Names) > 0 {
		return finish(q.eachDomain(ctx, store, func(d *registry.Domain) error {
			changes, err := timeline(store, d.Name, everything)
			for i := 0; i < len(changes) && err == nil; i++ {
				if !changes[i].At.Before(q.Since) {
					err = list.add(&changes[i])
				}
			}
			return err
		}), list.end)
	}
	filtered := !reflect.DeepEqual(q.Filter, registry.Filter{})
	return finish(eachItem(ctx, func(after registry.Cursor) (registry.Page[registry.Change], error) {
		return store.ChangesSince(q.Since, after, pageSize)
	}, func(change *registry.Change) error {
		if filtered {
			if selected, err := q.selects(store, change); !selected {
				return err
			}
		}
		return list.add(change)
	}), list.end)
}

// selects applies the filter to a change's domain as it stands now.
func (q Query) selects(store Store, change *registry.Change) (bool, error) {
	if change.Domain == "" {
		return change.Host == q.Filter.Host, nil
	}
	domain, found, err := store.Domain(change.Domain)
	return found && q.Filter.Match(&domain), err
}
