package notice

import (
	"context"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// Overdue is a domain that the registry may act on.
type Overdue struct {
	Domain    registry.Name   `json:"domain"`
	Zone      registry.Name   `json:"zone"`
	Registrar string          `json:"registrar,omitzero"`
	Reason    registry.Reason `json:"reason"`
	Hosts     []registry.Name `json:"hosts"`

	Since   time.Time `json:"since"`
	Checked time.Time `json:"checked"`
	Days    int       `json:"days"`
	Sweeps  int       `json:"sweeps"`

	Notices     int       `json:"notices"` // messages that the relay accepted since the domain became lame
	FirstNotice time.Time `json:"first_notice,omitzero"`
	LastNotice  time.Time `json:"last_notice,omitzero"`
}

// EachOverdue visits the overdue domains by name. It returns how many others
// would be overdue if their verdicts were not stale.
func (p *Policy) EachOverdue(ctx context.Context, store Store, now time.Time, visit func(*Overdue) error) (stale int, err error) {
	if p.OverdueDay == 0 {
		return 0, nil
	}
	fresh := p.freshSince(store, now)
	err = eachDomain(ctx, store, registry.Filter{States: []registry.State{registry.Lame}}, func(d *registry.Domain) error {
		if !p.Overdue().Met(d) {
			return nil
		}
		if d.Checked.Before(fresh) {
			stale++
			return nil
		}
		sent, err := sentNotices(store, d)
		if err != nil {
			return err
		}
		return visit(newOverdue(d, sent))
	})
	return stale, err
}

func newOverdue(d *registry.Domain, sent []registry.Notice) *Overdue {
	o := &Overdue{
		Domain: d.Name, Zone: d.Zone, Registrar: d.Registrar, Reason: d.Reason,
		Since: d.Since, Checked: d.Checked, Days: d.Days(), Sweeps: d.Sweeps,
	}
	for _, link := range d.Links {
		o.Hosts = append(o.Hosts, link.Host)
	}
	for _, n := range sent {
		o.Notices += n.Count
		if o.FirstNotice.IsZero() || n.First.Before(o.FirstNotice) {
			o.FirstNotice = n.First
		}
		if n.Last.After(o.LastNotice) {
			o.LastNotice = n.Last
		}
	}
	return o
}
