// Package notice applies a registry's notice policy to stored verdicts: it writes to those
// who can fix a lame domain, and lists the domains that are overdue.
//
// It stores only what was sent. Each run works out again what is due, so the next run
// sends whatever a missed, interrupted or capped run did not.
package notice

import (
	"cmp"
	"context"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// Store is what the policy reads, and where it records what was sent.
type Store interface {
	Domain(registry.Name) (registry.Domain, bool, error)
	Domains(filter registry.Filter, after registry.Cursor, limit int) (registry.Page[registry.Domain], error)
	Entities(kind registry.EntityKind, afterID string, limit int) ([]*registry.Entity, error)
	LastSweep() (registry.SweepSummary, bool)
	UnfinishedSweep() (registry.SweepSummary, bool)
	Notices(registry.Name) ([]registry.Notice, error)
	RecordNotices([]registry.Notice) error
}

// Policy says on which days of its lameness something happens to a domain. Days
// are counted as [registry.Status.Days] does.
type Policy struct {
	Days       []int // of the first notice and then each reminder, rising
	OverdueDay int   // 0 for never

	Sweeps  int           // in a row that must have found the fault
	MaxAge  time.Duration // of a verdict that is acted on
	Partial bool          // also write about domains that still resolve; those are never overdue

	To         Audience
	Registrars map[string]string // addresses by name, which replace those of a dump
}

// Overdue returns what makes a lame domain overdue.
func (p *Policy) Overdue() registry.Threshold {
	return registry.Threshold{Sweeps: p.Sweeps, Days: p.OverdueDay}
}

// deadline returns the date on which a domain becomes overdue, or zero.
func (p *Policy) deadline(d *registry.Domain) time.Time {
	if p.OverdueDay == 0 || d.State != registry.Lame {
		return time.Time{}
	}
	return d.Since.UTC().Truncate(24*time.Hour).AddDate(0, 0, p.OverdueDay)
}

// noticeDay returns the latest of the policy's days that a domain has reached, and the
// faults to write about. There are none if it has reached no day.
func (p *Policy) noticeDay(d *registry.Domain) (day int, faults []registry.Link) {
	if d.State != registry.Lame && !p.Partial {
		return 0, nil
	}
	for _, next := range p.Days {
		if d.Days() >= next {
			day = next
		}
	}
	return day, registry.Threshold{Sweeps: p.Sweeps, Days: p.Days[0]}.Faults(d)
}

// freshSince returns the time before which a verdict is stale: it is too old, or
// the last sweep could not confirm it.
func (p *Policy) freshSince(store Store, now time.Time) time.Time {
	oldest := now.Add(-p.MaxAge)
	if last, _ := store.LastSweep(); last.Started.After(oldest) {
		return last.Started
	}
	return oldest
}

const pageSize = 1000

func eachDomain(ctx context.Context, store Store, filter registry.Filter, visit func(*registry.Domain) error) error {
	read := func(after registry.Cursor) (registry.Page[registry.Domain], error) {
		return store.Domains(filter, after, pageSize)
	}
	for domains, err := range registry.Pages(read) {
		if err := cmp.Or(context.Cause(ctx), err); err != nil {
			return err
		}
		for i := range domains {
			if err := visit(&domains[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

// sentNotices returns the notices that were sent since a domain entered its present state.
func sentNotices(store Store, d *registry.Domain) (current []registry.Notice, _ error) {
	all, err := store.Notices(d.Name)
	for _, n := range all {
		if n.Since.Equal(d.Since) {
			current = append(current, n)
		}
	}
	return current, err
}
