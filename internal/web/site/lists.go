package site

import (
	"errors"
	"math"
	"net/netip"
	"strconv"
	"time"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/registry"
)

// DomainFilter reads the parameters that select domains.
func (p *Params) DomainFilter() registry.Filter {
	f := registry.Filter{
		States: p.states(), Registrar: p.Text("registrar"), Prefix: p.prefix(),
		LameLink:  p.Choice("lame_link", "false", "true") == "true",
		Unchecked: p.Choice("stays_unchecked", "false", "true") == "true",
	}
	p.Parse("zone", &f.Zone)
	p.Parse("host", &f.Host)
	p.Parse("reason", &f.Reason)
	p.Parse("finding", &f.Finding)
	if text := p.Text("lame_for"); text != "" {
		age, err := config.ParseDuration(text)
		p.check("lame_for", err)
		f.LameSince = time.Now().Add(-age)
	}
	return f
}

// HostQuery selects hosts by a filter, or by an address.
type HostQuery struct {
	registry.HostFilter
	Address netip.Addr
}

// HostQuery reads the parameters that select hosts.
func (p *Params) HostQuery() (q HostQuery) {
	q.HostFilter = registry.HostFilter{InUse: true, States: p.states(), Prefix: p.prefix()}
	p.Parse("provider", &q.Provider)
	p.Parse("address", &q.Address)
	if q.Address.IsValid() && (q.States != nil || q.Prefix != "" || q.Provider != "") {
		p.check("address", errors.New("it cannot be combined with another filter"))
	}
	return q
}

// Page returns a page of the selected hosts.
func (q HostQuery) Page(store Store, after registry.Cursor, limit int) (registry.Page[registry.Host], error) {
	if q.Address.IsValid() {
		return store.HostsByAddress(q.Address.Unmap(), after, limit)
	}
	return store.Hosts(q.HostFilter, after, limit)
}

// Sweeps returns the page of sweeps that the query string asks for, newest first.
// Its cursor is a sweep's number.
func (r *Request) Sweeps(defaultLimit int) (page registry.Page[registry.SweepSummary], err error) {
	params := r.Params()
	before, limit := params.Number("cursor", math.MaxInt32, math.MaxInt32), params.Limit(defaultLimit)
	if err := params.Err(); err != nil {
		return page, err
	}
	// The store counts back from the newest, so those are read again and dropped.
	status := r.Agent.SweepStatus()
	newer := max(0, max(status.Last.Number, status.Unfinished.Number)-before+1)
	sweeps, err := r.Store().Sweeps(newer + limit + 1)
	for _, sweep := range sweeps {
		if len(page.Items) == limit {
			page.Next = registry.Cursor(strconv.Itoa(page.Items[limit-1].Number))
			break
		}
		if sweep.Number < before {
			page.Items = append(page.Items, sweep)
		}
	}
	return page, err
}
