package report

import (
	"context"
	"io"
	"reflect"
	"slices"
	"strconv"

	"github.com/lamewatch/lamewatch/registry"
)

var changeLayout = layout[registry.Change]{
	headings: []string{"TIME (UTC)", "DOMAIN", "HOST", "FROM", "TO"},
	row: func(c *registry.Change) []cell {
		from, to := fromAndTo(c)
		return []cell{text(minute(c.At)), text(string(c.Domain)), text(string(c.Host)), text(from), to}
	},
	fields: []string{"at", "domain", "host", "from", "from_reason", "to", "reason", "finding", "cleared"},
	records: func(c *registry.Change) [][]string {
		cleared := ""
		if c.Finding != 0 {
			cleared = strconv.FormatBool(c.Cleared)
		}
		return [][]string{{
			exact(c.At), string(c.Domain), string(c.Host), c.From.String(), c.FromReason.String(), c.To.String(), c.Reason.String(), c.Finding.String(), cleared,
		}}
	},
}

func fromAndTo(c *registry.Change) (from string, to cell) {
	switch {
	case c.Cleared:
		return c.Finding.String(), cell{text: "cleared", colour: colourOf(registry.OK)}
	case c.Finding != 0:
		return c.From.String(), cell{text: c.Finding.String(), colour: red}
	}
	return stateAndReason(c.From, c.FromReason), cell{text: stateAndReason(c.To, c.Reason), colour: colourOf(c.To)}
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
