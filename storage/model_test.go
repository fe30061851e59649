package storage

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

// model is the store's rules on plain maps: no encoding, index, running total or batch.
type model struct {
	sources []*modelSource // in order of precedence
	domains map[registry.Name]*modelDomain
	hosts   map[registry.Name]*modelHost
	swept   bool // a sweep has begun
}

type modelSource struct {
	registry.Source
	list    bool
	domains map[registry.Name]modelClaim // nil until imported
	glue    map[registry.Name][]netip.Addr
}

type modelClaim struct {
	hosts     []registry.Name
	ds        []registry.DS
	registrar string
}

type modelDomain struct {
	registry.Domain
	dump         bool
	pending      bool
	version      int // of the delegation
	askedVersion int // at its last check
	history      []registry.Change
}

type modelHost struct {
	registry.Status
	replied  bool          // since the latest sweep began
	failure  registry.Code // in that sweep
	failedAt time.Time
}

func (m *model) glueFor(host registry.Name, dumpDomain bool) []netip.Addr {
	var fromZones, fromDumps []netip.Addr
	for _, src := range m.sources {
		if src.Dump {
			fromDumps = append(fromDumps, src.glue[host]...)
		} else {
			fromZones = append(fromZones, src.glue[host]...)
		}
	}
	if fromZones == nil && dumpDomain {
		return sortedAddresses(fromDumps)
	}
	return sortedAddresses(fromZones)
}

// reimport derives every domain anew from the sources. oldGlue is glueFor as it was.
func (m *model) reimport(names []registry.Name, oldGlue func(registry.Name, bool) []netip.Addr, now time.Time) {
	maps.DeleteFunc(m.hosts, func(host registry.Name, _ *modelHost) bool {
		return !slices.Equal(oldGlue(host, true), m.glueFor(host, true))
	})
	for _, name := range names {
		var decider *modelSource
		var registrar string
		for _, src := range m.sources {
			if c, ok := src.domains[name]; ok {
				decider, registrar = cmp.Or(decider, src), cmp.Or(registrar, c.registrar)
			}
		}
		if decider == nil {
			delete(m.domains, name)
			continue
		}
		c, zone := decider.domains[name], decider.Zone
		for _, src := range m.sources {
			if decider.Dump && !src.Dump && !src.list && src.domains != nil && src.Zone == name.Parent() {
				c, zone = modelClaim{}, src.Zone
			}
		}
		d, existed := m.domains[name]
		if !existed {
			d = &modelDomain{Domain: registry.Domain{Name: name, Links: []registry.Link{}}}
			m.domains[name] = d
		}
		before, oldLinks := d.snapshot(), map[registry.Name][]netip.Addr{}
		for _, link := range d.Links {
			oldLinks[link.Host] = oldGlue(link.Host, d.dump)
		}
		d.Zone, d.Registrar, d.dump = zone, registrar, decider.Dump
		m.redelegate(d, c, decider.list, oldLinks, now)
		if existed {
			d.note(before, now)
		}
	}
	m.dropUnusedHosts()
}

func (m *model) redelegate(d *modelDomain, c modelClaim, list bool, oldGlue map[registry.Name][]netip.Addr, now time.Time) {
	moved := d.Listed != list || !list && !slices.Equal(hostsOf(&d.Domain), c.hosts)
	resigned := !list && !slices.Equal(d.DS, c.ds)
	d.Listed = list
	if !list {
		d.Redelegate((&precedence.Entry{Hosts: c.hosts, DS: c.ds}).Delegation())
		for i, link := range d.Links {
			if old, stays := oldGlue[link.Host]; stays && !slices.Equal(old, m.glueFor(link.Host, d.dump)) {
				moved = true
				d.Links[i] = registry.Link{Host: link.Host, Status: registry.Status{LastGood: link.LastGood}}
				d.DropFindings(func(f registry.Finding) bool { return f.Host == link.Host })
				delete(m.hosts, link.Host)
			}
		}
	}
	if !list && len(c.hosts) == 0 {
		if d.State != registry.Undelegated || moved {
			d.Status, d.Sweeps = registry.Status{State: registry.Undelegated, LastGood: d.LastGood, Since: now}, 0
		}
		d.pending, d.Findings = false, nil
		d.version++
		return
	}
	if moved {
		d.settle()
	}
	if moved || resigned {
		d.pending = m.swept || d.State != registry.Unchecked || !d.LastGood.IsZero() || d.history != nil
		d.version++
	}
}

func (d *modelDomain) settle() {
	record := domainRecord{Domain: d.Domain}
	record.deriveState()
	d.Domain = record.Domain
}

func hostsOf(d *registry.Domain) (hosts []registry.Name) {
	for _, link := range d.Links {
		hosts = append(hosts, link.Host)
	}
	return hosts
}

func (m *model) dropUnusedHosts() {
	used := map[registry.Name]*modelHost{}
	for _, d := range m.domains {
		for _, link := range d.Links {
			used[link.Host] = cmp.Or(m.hosts[link.Host], new(modelHost))
		}
	}
	m.hosts = used
}

func (d *modelDomain) snapshot() map[registry.Name]registry.Status {
	statuses := map[registry.Name]registry.Status{"": d.Status}
	for _, link := range d.Links {
		statuses[link.Host] = link.Status
	}
	return statuses
}

// note adds to the history, newest first, what has changed since a snapshot.
func (d *modelDomain) note(before map[registry.Name]registry.Status, at time.Time) {
	var changes []registry.Change
	after := d.snapshot()
	for _, host := range slices.Sorted(maps.Keys(after)) {
		from, to := before[host], after[host]
		dull := d.history == nil && from.State <= registry.OK && to.State <= registry.OK
		if (from.State != to.State || from.Reason != to.Reason) && !dull {
			changes = append(changes, registry.Change{
				At: at, Domain: d.Name, Host: host, From: from.State, FromReason: from.Reason, To: to.State, Reason: to.Reason,
			})
		}
	}
	d.history = append(changes, d.history...)
}

func (m *model) record(v *registry.Verdict, kind runKind) {
	d := m.domains[v.Domain]
	d.askedVersion = d.version
	before := d.snapshot()
	if old := hostsOf(&d.Domain); v.Fetched != nil {
		d.Redelegate(v.Fetched)
		if !slices.Equal(old, hostsOf(&d.Domain)) {
			d.settle()
		}
	}
	d.Apply(v)
	for i := 0; i < len(d.Links) && kind == fullSweep; i++ {
		if len(v.Links) == 0 {
			d.leaveUnchecked(i, []registry.Evidence{{Code: registry.CodeParentUnanswered}}, v.Checked)
		} else if v.Links[i].State == registry.Unchecked {
			d.leaveUnchecked(i, v.Links[i].Evidence, v.Checked)
		}
	}
	state, _ := v.State()
	if d.State != before[""].State {
		d.Sweeps = 0
	}
	if state != registry.Unchecked {
		d.pending = false
		if kind == fullSweep {
			d.Sweeps++
		}
	}
	d.note(before, v.Checked)
	m.dropUnusedHosts()
	for _, link := range v.Links {
		switch h := m.hosts[link.Host]; {
		case link.HostState() == registry.OK:
			h.replied = true
			h.Update(registry.OK, 0, v.Checked)
		case link.HostState() == registry.Lame && kind == fullSweep:
			h.failure, h.failedAt = link.Evidence[0].Code, v.Checked
		}
	}
}

// leaveUnchecked expires nothing, since no game leaves a link unchecked for a week.
func (d *modelDomain) leaveUnchecked(link int, evidence []registry.Evidence, at time.Time) {
	e, earlier := evidence[0], cmp.Or(d.Links[link].Unchecked, &registry.UncheckedStreak{Since: at})
	d.Links[link].Unchecked = &registry.UncheckedStreak{Sweeps: earlier.Sweeps + 1, Since: earlier.Since, Last: at, Code: e.Code, Seen: e.Seen, Address: e.Address}
}

func (m *model) beginSweep() {
	m.swept = true
	for _, h := range m.hosts {
		h.replied, h.failure = false, 0
	}
}

func (m *model) finishSweep(done map[*modelDomain]bool) {
	missed := map[registry.Name]bool{}
	for _, d := range m.domains {
		for _, link := range d.Links {
			if d.pending && (!done[d] || link.State == registry.Unchecked) {
				missed[link.Host] = true
			}
		}
	}
	for name, h := range m.hosts {
		if !h.replied && h.failure != 0 && (h.State == registry.Lame || !missed[name]) {
			h.Update(registry.Lame, h.failure.Reason(), h.failedAt)
		}
	}
}

func (m *model) delegation(name registry.Name) registry.Delegation {
	d := m.domains[name]
	delegation := registry.Delegation{Name: name, DS: d.DS, AskParent: d.Listed, NameServers: []registry.NameServer{}}
	for _, link := range d.Links {
		server := registry.NameServer{Host: link.Host, WasGood: link.State == registry.OK, WasLame: link.State == registry.Lame}
		if !d.Listed {
			server.Glue = m.glueFor(link.Host, d.dump)
		}
		delegation.NameServers = append(delegation.NameServers, server)
	}
	return delegation
}

func (m *model) list(f registry.Filter) (list []registry.Domain) {
	for _, name := range slices.Sorted(maps.Keys(m.domains)) {
		if d := m.domains[name].Domain; f.Match(&d) {
			for _, link := range d.Links {
				if d.State == registry.Unchecked && link.Checked.After(d.Checked) {
					d.Checked = link.Checked
				}
			}
			if len(d.Findings) == 0 {
				d.Findings = nil
			}
			list = append(list, d)
		}
	}
	return list
}

func (m *model) tally(f registry.Filter) registry.Tally {
	t := cloneTally(registry.Tally{})
	for _, d := range m.list(f) {
		t.Domains[d.State]++
		for _, link := range d.Links {
			t.Links++
			if link.State == registry.Lame {
				t.LameLinks[link.Reason]++
			}
		}
		for _, kind := range registry.FindingKinds() {
			if (&registry.Filter{Finding: kind}).Match(&d) {
				t.Findings[kind]++
			}
		}
	}
	return t
}

// unchecked counts the links that stay unchecked, by the key of their provider and cause.
func (m *model) unchecked() map[string]int {
	counts := map[string]int{}
	for _, d := range m.domains {
		for _, link := range d.Links {
			if link.Unchecked != nil && link.Unchecked.Sweeps > 1 {
				counts[uncheckedKey(link.Unchecked.Code, link.Host.Parent())]++
			}
		}
	}
	return counts
}

// top ranks owners by trying each one's repair on each domain.
func (m *model) top(by registry.Ranking, owner func(registry.Name) registry.Name) (list []registry.Impact) {
	owners := map[registry.Name]bool{}
	for host := range m.hosts {
		owners[owner(host)] = true
	}
	score := func(i registry.Impact) int { return []int{i.LameLinks, i.Mends}[by] }
	for name := range owners {
		impact := registry.Impact{Name: name}
		for _, d := range m.domains {
			var here, elsewhere int
			for _, link := range d.Links {
				if link.State == registry.Lame && owner(link.Host) == name {
					here++
				} else if link.State == registry.Lame {
					elsewhere++
				}
			}
			impact.LameLinks += here
			if here > 0 && (d.State == registry.Lame || d.State == registry.Partial && elsewhere == 0) {
				impact.Mends++
			}
		}
		if score(impact) > 0 {
			list = append(list, impact)
		}
	}
	slices.SortFunc(list, func(a, b registry.Impact) int { return cmp.Or(score(b)-score(a), cmp.Compare(a.Name, b.Name)) })
	return list
}
