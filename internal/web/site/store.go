package site

import (
	"net/netip"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

// Store is the database as one visitor may see it. Each read of a domain, a host, an
// entity or a history is narrowed here by [registry.Policy]. Totals and rankings are not.
type Store struct {
	*storage.Store
	policy registry.Policy
	level  registry.AccessLevel
}

// Store returns the database, as the visitor may see it.
func (r *Request) Store() Store { return Store{r.Agent.Store(), r.Settings.Policy(), r.Level} }

// Domain returns a domain without its contacts' addresses, which only [Store.Lookup] gives.
func (s Store) Domain(name registry.Name) (registry.Domain, bool, error) {
	d, found, err := s.Store.Domain(name)
	return s.policy.DiscloseDomain(s.level, d), found, err
}

// Lookup returns a domain, or a name that exists without being one.
func (s Store) Lookup(name registry.Name) (registry.Domain, bool, error) {
	d, found, err := s.Store.Lookup(name)
	return s.policy.DiscloseDomain(s.level, d), found, err
}

// Host returns a host.
func (s Store) Host(name registry.Name) (registry.Host, bool, error) {
	h, found, err := s.Store.Host(name)
	return s.policy.DiscloseHost(s.level, h), found, err
}

// Entity returns a piece of registration data.
func (s Store) Entity(key registry.EntityKey) (*registry.Entity, bool, error) {
	entity, found, err := s.Store.Entity(key)
	if !found || err != nil {
		return nil, false, err
	}
	return s.policy.Disclose(s.level, entity), true, nil
}

// Domains lists the domains that a filter selects by what the visitor may see of them.
func (s Store) Domains(filter registry.Filter, after registry.Cursor, limit int) (registry.Page[registry.Domain], error) {
	return narrowedList[registry.Domain]{
		read: func(after registry.Cursor, limit int) (registry.Page[registry.Domain], error) {
			return s.Store.Domains(filter, after, limit)
		},
		show: func(d *registry.Domain) bool {
			*d = s.policy.DiscloseDomain(s.level, *d)
			hiddenState := len(filter.States) > 0 && slices.Contains(d.Withheld, registry.PartState) && d.State != registry.Undelegated
			return filter.Match(d) && !hiddenState
		},
		name:       func(d *registry.Domain) registry.Name { return d.Name },
		isWithheld: s.domainIsWithheld,
	}.page(after, limit)
}

// Hosts is [Store.Domains] for hosts.
func (s Store) Hosts(filter registry.HostFilter, after registry.Cursor, limit int) (registry.Page[registry.Host], error) {
	return narrowedList[registry.Host]{
		read: func(after registry.Cursor, limit int) (registry.Page[registry.Host], error) {
			return s.Store.Hosts(filter, after, limit)
		},
		show: func(h *registry.Host) bool {
			*h = s.policy.DiscloseHost(s.level, *h)
			return len(filter.States) == 0 || h.Withheld == nil
		},
		name:       func(h *registry.Host) registry.Name { return h.Name },
		isWithheld: s.hostIsWithheld,
	}.page(after, limit)
}

// HostsByAddress lists the hosts that have an address.
func (s Store) HostsByAddress(address netip.Addr, after registry.Cursor, limit int) (registry.Page[registry.Host], error) {
	page, err := s.Store.HostsByAddress(address, after, limit)
	for i, h := range page.Items {
		page.Items[i] = s.policy.DiscloseHost(s.level, h)
	}
	return page, err
}

// DomainHistory is empty if any part of the domain's verdict is withheld.
func (s Store) DomainHistory(name registry.Name, limit int) ([]registry.Change, error) {
	if withheld, err := s.domainIsWithheld(name); withheld || err != nil {
		return nil, err
	}
	changes, err := s.Store.DomainHistory(name, limit)
	return slices.DeleteFunc(changes, func(c registry.Change) bool { return !s.policy.ShowsFinding(s.level, c.Finding) }), err
}

// HostHistory is empty if the host's verdict is withheld.
func (s Store) HostHistory(name registry.Name, limit int) ([]registry.Change, error) {
	if withheld, err := s.hostIsWithheld(name); withheld || err != nil {
		return nil, err
	}
	return s.Store.HostHistory(name, limit)
}

// ChangesSince leaves out the histories that are withheld. A page does not end at one of
// their changes, since its cursor would tell the time.
func (s Store) ChangesSince(since time.Time, after registry.Cursor, limit int) (registry.Page[registry.Change], error) {
	shown := registry.Page[registry.Change]{Next: after}
	for withheld := true; withheld; withheld = withheld && shown.Next != "" {
		stored, err := s.Store.ChangesSince(since, shown.Next, max(limit-len(shown.Items), 1))
		if err != nil {
			return registry.Page[registry.Change]{}, err
		}
		shown.Next = stored.Next
		for _, change := range stored.Items {
			withheld, err = s.changeIsWithheld(change)
			if err != nil {
				return registry.Page[registry.Change]{}, err
			}
			if !withheld {
				shown.Items = append(shown.Items, change)
			}
		}
	}
	return shown, nil
}

func (s Store) changeIsWithheld(change registry.Change) (bool, error) {
	if change.Domain == "" {
		return s.hostIsWithheld(change.Host)
	}
	return s.domainIsWithheld(change.Domain)
}

func (s Store) domainIsWithheld(name registry.Name) (bool, error) {
	d, _, err := s.Domain(name)
	return len(d.Withheld) > 0, err
}

func (s Store) hostIsWithheld(name registry.Name) (bool, error) {
	h, _, err := s.Host(name)
	return len(h.Withheld) > 0, err
}

// narrowedList is a list by name, of which a visitor may not see every item.
type narrowedList[T any] struct {
	read       func(after registry.Cursor, limit int) (registry.Page[T], error)
	show       func(*T) bool // narrows an item, and reports whether the list still has it
	name       func(*T) registry.Name
	isWithheld func(registry.Name) (bool, error)
}

// page reads on for as long as the cursor would tell a secret. A cursor is a name that
// the store met in the index of the filter, such as that of the lame domains.
func (l narrowedList[T]) page(after registry.Cursor, limit int) (page registry.Page[T], _ error) {
	for {
		stored, err := l.read(after, limit)
		if err != nil {
			return registry.Page[T]{}, err
		}
		for i := range stored.Items {
			if l.show(&stored.Items[i]) {
				page.Items = append(page.Items, stored.Items[i])
			}
		}
		if stored.Next == "" {
			return page, nil
		}
		withheld, err := l.isWithheld(registry.Name(stored.Next))
		switch {
		case !withheld || err != nil:
			page.Next = stored.Next
			return page, err
		case len(page.Items) > 0:
			page.Next = registry.Cursor(l.name(&page.Items[len(page.Items)-1]))
			return page, nil
		}
		after = stored.Next
	}
}
