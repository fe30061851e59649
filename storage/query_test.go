package storage

import (
	"fmt"
	"testing"

	"github.com/lamewatch/lamewatch/registry"
)

// With no work to spare, a page can hold the one match among many domains only if an index leads to it.
func TestFiltersUseIndexes(t *testing.T) {
	s := newStore(t)
	s.load(testZone, numbered(500, "good.example")...)
	s.load(registry.Source{Zone: "zz"}, ns("old.zz", "dead.example"), sponsor("old.zz", "Acme", ""))
	s.sweep(day(1), faults{"dead.example": registry.CodeTimeout})
	s.sweep(day(9), faults{"dead.example": registry.CodeTimeout, "good.example": registry.CodeRefused})
	verdicts := faults{"dead.example": registry.CodeTimeout}.judge(day(9), found(s.Delegation("old.zz")))
	verdicts[0].Findings = []registry.Finding{{Kind: registry.SingleNameServer}}
	check(t, s.Record(verdicts))

	s.tuning.pageWork = 0
	for _, f := range []registry.Filter{
		{Host: "dead.example"}, {Zone: "zz"}, {Registrar: "acme"}, {Reason: registry.QueryTimeout}, {Prefix: "ol"},
		{Finding: registry.SingleNameServer}, {LameSince: day(5)}, {LameLink: true, Zone: "zz", States: []registry.State{registry.Lame}},
	} {
		equal(t, fmt.Sprintf("%+v", f), must(s.Domains(f, "", 1)), registry.Page[registry.Domain]{Items: []registry.Domain{s.domain("old.zz")}})
	}
	for _, state := range []registry.State{registry.Unchecked, registry.OK, registry.Partial, registry.Undelegated} {
		equal(t, state.String(), must(s.Domains(registry.Filter{States: []registry.State{state}}, "", 1)), registry.Page[registry.Domain]{})
	}
}

func TestPageWorkIsBounded(t *testing.T) {
	s := newStore(t)
	s.load(testZone, append(numbered(50, "bad.example"), ns("z.test", "good.example"))...)
	s.sweep(day(1), faults{"bad.example": registry.CodeRefused})
	s.tuning.pageWork = 6
	ok := registry.Filter{States: []registry.State{registry.OK}}
	equal(t, "first page", must(s.Domains(ok, "", 1)), registry.Page[registry.Domain]{Next: "d0009.test"})
	equal(t, "all pages", allDomains(s.Store, ok, 1), []registry.Domain{s.domain("z.test")})
}

func TestNames(t *testing.T) {
	s := newStore(t)
	s.load(testZone, append(numbered(4, "a.example"), ns("d0002.test", "b.example"), glue("www.test", "192.0.2.1"))...)
	equal(t, "domains", must(s.DomainNames("d0001", 2)), []registry.Name{"d0001.test", "d0002.test"})
	equal(t, "hosts", must(s.HostNames("a.example", 5)), []registry.Name{"b.example", "www.test"})
	equal(t, "by host", must(s.DomainNamesByHost("a.example", "d0000.test", 2)), []registry.Name{"d0001.test", "d0002.test"})
}

func TestRegistrars(t *testing.T) {
	s := newStore(t)
	s.load(testZone, append(numbered(3, "bad.example"), ns("z.test", "good.example"), sponsor("z.test", "Calm", ""),
		sponsor("d0000.test", "Acme", ""), sponsor("d0001.test", "Bolt", ""), sponsor("d0002.test", "bolt", ""))...)
	s.sweep(day(1), faults{"bad.example": registry.CodeRefused})
	describe := func(list []registry.RegistrarTally) (text string) {
		for _, r := range list {
			text += fmt.Sprintf("%s %d/%d ", r.Registrar, r.LameLinkCount(), r.DomainCount())
		}
		return text
	}
	all := allPages(func(after registry.Cursor) (registry.Page[registry.RegistrarTally], error) {
		return s.Registrars(after, 2)
	})
	equal(t, "all", describe(all), "Acme 1/1 Bolt 2/2 Calm 0/1 ")
	equal(t, "top", describe(must(s.TopRegistrars(5))), "Bolt 2/2 Acme 1/1 ")
}

func TestWitnesses(t *testing.T) {
	s, w := newStore(t), newSynthetic(5000)
	must(w.load(s.Store, 0))
	equal(t, "before a sweep", must(s.Witnesses()), nil)
	check(t, w.sweep(s.Store, day(1)))
	providers := map[registry.Name]bool{}
	for _, witness := range must(s.Witnesses()) {
		providers[witness.Host.Provider()] = true
		equal(t, "what the witness answers", w.answers[witness.Host], registry.Evidence{Address: witness.Address, Code: registry.CodeAuthoritative, Tries: 1})
	}
	equal(t, "providers", len(providers), maxWitnesses)
}
