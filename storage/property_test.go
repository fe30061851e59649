package storage

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

var seeds = flag.Int("seeds", 8, "how many random histories TestAgainstModel plays")

var (
	someDomains = []registry.Name{"a.test", "ab.test", "b.test", "co.test", "c.test", "a.co.test", "b.co.test", "x.y.test", "z.test"}
	someHosts   = []registry.Name{"ns.a.test", "ns1.p.example", "ns2.p.example", "ns.q.example", "ns.r.co.uk"}
	someCodes   = []registry.Code{registry.CodeAuthoritative, registry.CodeRefused, registry.CodeTimeout, registry.CodeTooLossy}
	someAddrs   = []netip.Addr{netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2"), netip.MustParseAddr("2001:db8::1")}
	registrars  = []string{"", "Acme", "ACME", "Bolt"}
)

// game plays random operations on a store and on the model.
type game struct {
	*rand.Rand
	t     *testing.T
	store *testStore
	model *model
	now   time.Time
	runs  [runKinds]*gameRun
	done  map[*modelDomain]bool // in the unfinished sweep; nil if there is none
}

type gameRun struct {
	*Sweep
	out []outstanding
}

// outstanding is a delegation that a run has handed out.
type outstanding struct {
	registry.Delegation
	domain  *modelDomain
	version int
}

func pick[T any](g *game, from []T) T { return from[g.IntN(len(from))] }

func subset[T any](g *game, from []T, oneIn int) (some []T) {
	for _, item := range from {
		if g.IntN(oneIn) == 0 {
			some = append(some, item)
		}
	}
	return some
}

func TestAgainstModel(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := &game{Rand: rand.New(rand.NewPCG(uint64(seed), 0)), t: t, store: newStore(t), now: day1}
			g.model = &model{domains: map[registry.Name]*modelDomain{}, sources: []*modelSource{
				{Source: registry.Source{Zone: "co.test"}}, {Source: testZone},
				{Source: registry.Source{Zone: registry.Root}, list: true}, {Source: testDump},
			}}
			for range 60 {
				g.store.tuning = pick(g, []tuning{
					{sortBytes: 200, maxHosts: 2, pageWork: 0, patchBytes: 1 << 30},
					{sortBytes: 1 << 20, maxHosts: 100, pageWork: 100, patchBytes: 1},
				})
				g.now = g.now.Add(time.Duration(1+g.IntN(150)) * time.Minute)
				pick(g, []func(){g.reimport, g.reimport, g.sweep, g.sweep, g.sweep, g.sweep, g.recheck, g.checkOne, g.maintain})()
				g.compare()
			}
		})
	}
}

func (g *game) reimport() {
	old := &model{}
	for _, src := range g.model.sources {
		old.sources = append(old.sources, new(*src))
	}
	src := pick(g, g.model.sources)
	had := src.domains
	g.mutate(src)
	records := src.records()
	records = append(records, subset(g, records, 4)...)
	g.Shuffle(len(records), func(i, j int) { records[i], records[j] = records[j], records[i] })

	dry := must(tryImport(g.store.Store, src.Source, ImportOptions{Force: true, DryRun: true}, records))
	got := must(tryImport(g.store.Store, src.Source, ImportOptions{Force: true, now: g.now}, records))
	equal(g.t, "the dry run's changes", dry, got)
	g.model.reimport(someDomains, old.glueFor, g.now)

	want, hosts := registry.Changes{Domains: len(src.domains), Changed: got.Changed}, map[registry.Name]bool{}
	for name, c := range src.domains {
		if earlier, ok := had[name]; !ok {
			want.Added++
		} else if !slices.Equal(earlier.hosts, c.hosts) {
			want.NameServersChanged++
		}
		for _, host := range c.hosts {
			want.Links++
			hosts[host] = true
		}
	}
	want.Removed, want.Hosts = len(had)+want.Added-want.Domains, len(hosts)
	equal(g.t, "changes", got, want)
}

// mutate changes a part of what a source says, or all of it the first time.
func (g *game) mutate(src *modelSource) {
	oneIn := 4
	if src.domains == nil {
		oneIn, src.domains, src.glue = 1, map[registry.Name]modelClaim{}, map[registry.Name][]netip.Addr{}
	}
	src.domains, src.glue = maps.Clone(src.domains), maps.Clone(src.glue)
	for _, name := range subset(g, someDomains, oneIn) {
		c := modelClaim{hosts: slices.Sorted(slices.Values(subset(g, someHosts, 2))), registrar: pick(g, registrars)}
		if src.list {
			c.hosts = nil
		} else if c.hosts != nil {
			c.ds = subset(g, []registry.DS{{KeyTag: 300, Algorithm: 13, DigestType: 2, Digest: "00ff"}}, 3)
		}
		src.domains[name] = c
		if g.IntN(4) == 0 || !name.Within(src.Zone) || name == src.Zone || c.hosts == nil && !src.list && !src.Dump {
			delete(src.domains, name)
		}
	}
	if src.list {
		src.domains["z.test"] = modelClaim{} // an empty list cannot be told from an empty zone
		return
	}
	for _, host := range subset(g, someHosts, 2*oneIn) {
		src.glue[host] = subset(g, someAddrs, 3)
	}
}

func (src *modelSource) records() (records []registry.Record) {
	for _, name := range someDomains {
		c, ok := src.domains[name]
		if !ok {
			continue
		}
		kind := map[bool]registry.RecordKind{true: registry.RecordListed, false: registry.RecordDomain}[src.list]
		records = append(records, registry.Record{Kind: kind, Owner: name}, sponsor(name, c.registrar, ""))
		for _, host := range c.hosts {
			records = append(records, ns(name, host))
		}
		for _, ds := range c.ds {
			records = append(records, registry.Record{Kind: registry.RecordDS, Owner: name, DS: ds})
		}
	}
	for _, host := range someHosts {
		for _, addr := range src.glue[host] {
			records = append(records, glue(host, addr.String()))
		}
	}
	return records
}

func (g *game) verdict(d registry.Delegation) registry.Verdict {
	v := registry.Verdict{Domain: d.Name, Checked: g.now}
	if d.AskParent {
		d.NameServers = nil
		if g.IntN(5) == 0 {
			return v
		}
		v.Fetched = (&precedence.Entry{Hosts: slices.Sorted(slices.Values(subset(g, someHosts, 3)))}).Delegation()
		d = *v.Fetched
	}
	for _, server := range d.NameServers {
		e := registry.Evidence{
			Address: pick(g, someAddrs), Code: pick(g, someCodes), TCP: g.IntN(2) == 0, Tries: uint8(g.IntN(9)),
			Serial: g.Uint32N(3), RTT: registry.RoundTrip(g.IntN(9000) * 1000), Vantage: pick(g, []string{"", "east"}),
		}
		if server.Host == someHosts[4] && g.IntN(8) > 0 {
			e.Code = registry.CodeTimeout
		}
		if e.Code == registry.CodeTooLossy {
			e.Seen = maybe(g, registry.CodeTimeout)
		}
		if server.Glue != nil {
			e.Address = server.Glue[0]
		}
		v.Links = append(v.Links, registry.JudgeLink(server.Host, []registry.Evidence{e}))
		if g.IntN(6) == 0 {
			v.Findings = append(v.Findings, registry.Finding{Kind: pick(g, []registry.FindingKind{registry.TCPOnly, registry.NoTCP}), Host: server.Host, Detail: "detail"})
		}
	}
	return v
}

// begin starts a run, and returns the names of the domains that it offers.
func (g *game) begin(kind runKind, w *Sweep) []registry.Name {
	done, total := w.Progress()
	run, offered := &gameRun{Sweep: w}, drain(w)
	equal(g.t, "domains left", total-done, len(offered))
	for _, delegation := range offered {
		g.compareDelegation(delegation)
		d := g.model.domains[delegation.Name]
		run.out = append(run.out, outstanding{delegation, d, d.version})
	}
	g.runs[kind] = run
	return namesOf(offered)
}

func (g *game) compareDelegation(got registry.Delegation) {
	for i := range got.NameServers {
		got.NameServers[i].Resolved = false // the model keeps no addresses of hosts
	}
	equal(g.t, "delegation", got, g.model.delegation(got.Name))
}

// toCheck lists the domains that have something to check, and meet a condition.
func (g *game) toCheck(wanted func(*modelDomain) bool) (names []registry.Name) {
	for _, name := range slices.Sorted(maps.Keys(g.model.domains)) {
		if d := g.model.domains[name]; (d.Listed || len(d.Links) > 0) && wanted(d) {
			names = append(names, name)
		}
	}
	return names
}

func (d *modelDomain) hasLameLink() bool { return (&registry.Filter{LameLink: true}).Match(&d.Domain) }

func (g *game) beginSweep() {
	offered := g.begin(fullSweep, must(g.store.BeginSweep(g.now)))
	if g.done != nil {
		equal(g.t, "the rest of the sweep", slices.Sorted(slices.Values(offered)), g.toCheck(func(d *modelDomain) bool { return !g.done[d] }))
		return
	}
	g.model.beginSweep()
	g.done = map[*modelDomain]bool{}
	equal(g.t, "the sweep's order", offered, slices.Concat(
		g.toCheck(func(d *modelDomain) bool { return !d.hasLameLink() && d.pending }),
		g.toCheck(func(d *modelDomain) bool { return !d.hasLameLink() && !d.pending }),
		g.toCheck((*modelDomain).hasLameLink)))
}

// beginRecheck checks which domains must and may be offered. When each is due is left to other tests.
func (g *game) beginRecheck() {
	offered := g.begin(recheckRun, must(g.store.BeginRecheck(g.now)))
	for name, d := range g.model.domains {
		times := len(slices.DeleteFunc(slices.Clone(offered), func(n registry.Name) bool { return n != name }))
		checkable := d.Listed || len(d.Links) > 0
		required, allowed := checkable && d.pending && d.askedVersion != d.version, d.pending || d.hasLameLink()
		if times > 1 || times == 0 && required || times == 1 && !allowed {
			g.t.Fatalf("a recheck offered %s %d times: %+v", name, times, d)
		}
	}
}

// answer records verdicts on some of what is outstanding, and repeats them with other results.
func (g *game) answer(kind runKind) {
	run := g.runs[kind]
	g.Shuffle(len(run.out), func(i, j int) { run.out[i], run.out[j] = run.out[j], run.out[i] })
	count := min(len(run.out), 1+g.IntN(6))
	for _, o := range run.out[:count] {
		v := g.verdict(o.Delegation)
		if g.model.domains[o.Name] == o.domain && o.domain.version == o.version {
			g.model.record(&v, kind)
			if kind == fullSweep {
				g.done[o.domain] = true
			}
		}
		for _, v := range []registry.Verdict{v, g.verdict(o.Delegation)} {
			check(g.t, run.Record([]registry.Verdict{v}))
			check(g.t, run.queue.flush())
		}
	}
	run.out = run.out[count:]
}

func (g *game) sweep() {
	switch run := g.runs[fullSweep]; {
	case run == nil:
		g.beginSweep()
	case len(run.out) > 0:
		g.answer(fullSweep)
	default:
		check(g.t, run.Finish(g.now))
		g.model.finishSweep(g.done)
		equal(g.t, "domains done", run.Summary().Done, len(g.done))
		g.runs[fullSweep], g.done = nil, nil
	}
}

func (g *game) recheck() {
	if g.runs[recheckRun] == nil {
		g.beginRecheck()
		return
	}
	g.answer(recheckRun)
	if len(g.runs[recheckRun].out) == 0 {
		check(g.t, g.runs[recheckRun].Finish(g.now))
		g.runs[recheckRun] = nil
	}
}

func (g *game) checkOne() {
	name := pick(g, someDomains)
	d, ok, err := g.store.Delegation(name)
	check(g.t, err)
	equal(g.t, "found", ok, g.model.domains[name] != nil)
	if ok && (d.AskParent || len(d.NameServers) > 0) {
		g.compareDelegation(d)
		v := g.verdict(d)
		check(g.t, g.store.Record([]registry.Verdict{v}))
		g.model.record(&v, singleCheck)
	}
}

func (g *game) maintain() {
	if g.IntN(2) == 0 {
		_, _, err := g.store.Compact(g.t.Context())
		check(g.t, err)
		return
	}
	g.store.reopen()
	g.runs = [runKinds]*gameRun{}
}
