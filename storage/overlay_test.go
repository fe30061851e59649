package storage

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lamewatch/lamewatch/registry"
)

var (
	testOverlay = registry.Source{Zone: "test", Overlay: true}
	someDS      = registry.DS{KeyTag: 7, Algorithm: 13, DigestType: 2, Digest: "00ff"}
	fullData    = registry.RegistrationData{Registrar: "Acme", Language: "fr", Statuses: registry.EPPPendingDelete, Contacts: []registry.Contact{
		{Role: registry.RoleRegistrant, Email: "holder@mail.example", ID: "C-1"},
		{Role: registry.RoleTechnical, Email: "noc@mail.example"},
		{Role: registry.RoleTechnical, Email: "ops@mail.example"},
	}}
)

func registered(domain registry.Name, data registry.RegistrationData) registry.Record {
	return registry.Record{Kind: registry.RecordSponsor, Owner: domain, Registration: &data}
}

func signed(domain registry.Name) registry.Record {
	return registry.Record{Kind: registry.RecordDS, Owner: domain, DS: someDS}
}

func listedName(domain registry.Name) registry.Record {
	return registry.Record{Kind: registry.RecordListed, Owner: domain}
}

func (s *testStore) refuses(want error, from registry.Source, options ImportOptions, records ...registry.Record) {
	s.t.Helper()
	if _, err := tryImport(s.Store, from, options, records); !errors.Is(err, want) {
		s.t.Fatalf("got %v, want %v", err, want)
	}
}

func (s *testStore) sourceNames() (names []string) {
	for _, src := range s.Sources() {
		names = append(names, src.Name())
	}
	return names
}

// decider names the source that gives a domain its name servers.
func (s *testStore) decider(domain registry.Name) string {
	header := found(lookup(s.Store, domainBucket, []byte(domain), peekDomainHeader))
	return s.catalog.Load().Sources[header.source].name()
}

func TestOverlayAndZoneInEitherOrder(t *testing.T) {
	zone := func(s *testStore) {
		s.load(testZone, ns("a.test", "ns.a.test"), glue("ns.a.test", "192.0.2.1"), signed("a.test"), ns("b.test", "ns.example"))
	}
	overlay := func(s *testStore) {
		s.load(testOverlay, registered("a.test", fullData), ns("a.test", "wrong.example"), glue("ns.a.test", "192.0.2.99"), sponsor("held.test", "Bolt", ""))
	}
	var results [][]registry.Domain
	for _, steps := range [][]func(*testStore){{zone, overlay}, {overlay, zone}} {
		s := newStore(t)
		steps[0](s)
		steps[1](s)
		equal(t, "swept", namesOf(s.recheck(day(1), nil)), nil)
		s.sweep(day(2), faults{"ns.a.test": registry.CodeRefused})
		swept := allDomains(s.Store, registry.Filter{}, 10)
		steps[0](s)
		steps[1](s)
		s.reopen()
		equal(t, "after importing again", allDomains(s.Store, registry.Filter{}, 10), swept)

		a := s.domain("a.test")
		equal(t, "registration data", a.RegistrationData(), fullData)
		equal(t, "contact", a.Contact, "noc@mail.example")
		equal(t, "DS", a.DS, []registry.DS{someDS})
		equal(t, "state", a.State, registry.Lame)
		equal(t, "glue", len(s.host("ns.a.test").Glue), 1)
		equal(t, "only in the overlay", s.domain("held.test").State, registry.Undelegated)
		equal(t, "swept", namesOf(drain(must(s.BeginSweep(day(3))))), []registry.Name{"b.test", "a.test"})
		equal(t, "deciding source", s.decider("a.test"), "test")
		results = append(results, swept)
	}
	equal(t, "the other order", results[1], results[0])
}

func TestOverlayAloneDoesNotCallNamesUndelegated(t *testing.T) {
	s := newStore(t)
	s.load(testOverlay, registered("a.test", fullData))
	equal(t, "state", s.domain("a.test").State, registry.Unchecked)
	equal(t, "swept", drain(must(s.BeginSweep(day(1)))), nil)
}

// Whatever was imported and forgotten on the way, the database holds what its present sources say.
func TestSourcesLeaveNoTrace(t *testing.T) {
	sources := []registry.Source{testZone, testDump, testOverlay, {Zone: "co.test"}, {Zone: registry.Root, Overlay: true}}
	describe := func(s *testStore) (lines []string) {
		for _, d := range allDomains(s.Store, registry.Filter{}, 100) {
			lines = append(lines, fmt.Sprint(d.Name, d.Zone, d.State, hostsOf(&d), d.DS, d.RegistrationData(), d.Contact, s.decider(d.Name)))
		}
		for _, h := range allHosts(s.Store, registry.HostFilter{}, 100) {
			lines = append(lines, fmt.Sprint(h.Name, h.Glue, h.Domains))
		}
		return lines
	}
	for seed := range *seeds {
		g := &game{Rand: rand.New(rand.NewPCG(uint64(seed), 1))}
		s, latest := newStore(t), make([][]registry.Record, len(sources))
		for range 30 {
			i := g.IntN(len(sources))
			if latest[i] != nil && g.IntN(3) == 0 {
				must(s.ForgetSource(t.Context(), sources[i].Name(), ImportOptions{Force: true}))
				latest[i] = nil
				continue
			}
			latest[i] = []registry.Record{glue(pick(g, someHosts), pick(g, someAddrs).String())}
			for _, name := range subset(g, someDomains, 2) {
				data := registry.RegistrationData{
					Registrar: maybe(g, "Acme"), Language: maybe(g, "fr"), Statuses: maybe(g, registry.EPPServerHold), Contacts: subset(g, fullData.Contacts, 3),
				}
				if name.Within(sources[i].Zone) {
					latest[i] = append(latest[i], ns(name, pick(g, someHosts)), signed(name), registered(name, data))
				}
			}
			s.load(sources[i], latest[i]...)
		}
		fresh := newStore(t)
		for i, records := range slices.Backward(latest) {
			if records != nil {
				fresh.load(sources[i], records...)
			}
		}
		equal(t, fmt.Sprint("seed ", seed), describe(s), describe(fresh))
	}
}

func TestOverlayGoesBeforeOtherSourcesRoleByRole(t *testing.T) {
	s := newStore(t)
	s.load(testZone, ns("a.test", "ns.example"), sponsor("a.test", "Old", "noc@mail.example"))
	s.load(testOverlay, registered("a.test", registry.RegistrationData{Registrar: "New", Contacts: fullData.Contacts[:1]}))
	equal(t, "merged", new(s.domain("a.test")).RegistrationData(), registry.RegistrationData{Registrar: "New", Contacts: fullData.Contacts[:2]})
	must(s.ForgetSource(t.Context(), "overlay:test", ImportOptions{Force: true}))
	equal(t, "without the overlay", new(s.domain("a.test")).RegistrationData(), plainRegistration("Old", "noc@mail.example"))
}

func TestHoldUndelegatesOnlyInTheSourceOfTheNameServers(t *testing.T) {
	s, hold := newStore(t), registry.RegistrationData{Statuses: registry.EPPServerHold}
	s.load(testZone, ns("a.test", "ns.example"), registered("a.test", hold), ns("b.test", "ns.example"))
	s.load(testOverlay, registered("b.test", hold))
	equal(t, "state", s.domain("a.test").State, registry.Undelegated)
	equal(t, "swept", namesOf(drain(must(s.BeginSweep(day(1))))), []registry.Name{"b.test"})
}

func TestListDoesNotReplaceDelegations(t *testing.T) {
	s := newStore(t)
	s.load(testZone, ns("a.test", "ns.example"))
	s.refuses(ErrNoNameServers, testZone, ImportOptions{}, listedName("a.test"))
	s.refuses(ErrNoNameServers, testZone, ImportOptions{Force: true}, listedName("a.test"), sponsor("a.test", "Acme", ""))
	s.load(testZone, listedName("a.test"))
	equal(t, "forced", s.domain("a.test").Listed, true)
}

func TestOverlayThatLosesAColumnIsRefused(t *testing.T) {
	s := newStore(t)
	s.load(testOverlay, registered("a.test", fullData))
	s.refuses(ErrTooManyRemoved, testOverlay, ImportOptions{}, sponsor("a.test", "Acme", ""))
	s.refuses(ErrTooManyRemoved, testOverlay, ImportOptions{}, sponsor("a.test", "", "noc@mail.example"))
	s.load(testOverlay, sponsor("a.test", "", "noc@mail.example"))
	equal(t, "counts", s.Sources()[0].Data, registry.DataUse{Found: registry.DataCounts{Contacts: 1}, Lost: registry.DataCounts{Registrars: 1, Contacts: 2}})
}

func TestGuessedZoneThatMoves(t *testing.T) {
	for _, laterName := range []string{"monday.csv", "tuesday.csv"} {
		s := newStore(t)
		s.tuning.sortBytes = 40 // the input is read twice, also from a file
		s.load(registry.Source{Zone: "co.test", ZoneGuessed: true, Location: "monday.csv"}, ns("a.co.test", "old.example"), ns("b.co.test", "old.example"), ns("c.co.test", "old.example"))
		later := []registry.Record{ns("a.co.test", "new.example"), ns("b.co.test", "new.example"), ns("e.org.test", "new.example")}
		s.refuses(ErrZoneMoved, registry.Source{Zone: "test", ZoneGuessed: true, Location: laterName}, ImportOptions{Force: true}, later...)

		changes := s.load(registry.Source{Zone: "test", Location: laterName}, later...)
		equal(t, "changes", [3]int{changes.Added, changes.Removed, changes.Changed}, [3]int{1, 1, 2})
		equal(t, "sources", s.sourceNames(), []string{"test"})
		equal(t, "name servers", hostsOf(new(s.domain("a.co.test"))), []registry.Name{"new.example"})
	}
}

func TestGuessedZoneDoesNotMoveOntoAnotherSource(t *testing.T) {
	s := newStore(t)
	s.load(registry.Source{Zone: "test", Location: "test.zone"}, ns("a.test", "ns.example"))
	s.load(registry.Source{Zone: "co.test", ZoneGuessed: true, Location: "co.csv"}, ns("a.co.test", "ns.example"))
	s.refuses(ErrZoneMoved, registry.Source{Zone: "test", ZoneGuessed: true, Location: "co.csv"}, ImportOptions{}, ns("a.co.test", "ns.example"), ns("e.org.test", "ns.example"))
}

func TestOnePipeMayCarryAZoneAndItsChild(t *testing.T) {
	s := newStore(t)
	s.load(registry.Source{Zone: "co.test", ZoneGuessed: true, Location: "-"}, ns("a.co.test", "ns.example"))
	s.load(registry.Source{Zone: "test", ZoneGuessed: true, Location: "-"}, ns("a.test", "ns.example"), ns("co.test", "ns.example"))
	equal(t, "sources", s.sourceNames(), []string{"co.test", "test"})
}

func TestForgetSource(t *testing.T) {
	s := newStore(t)
	s.load(testZone, ns("a.test", "ns.example"), ns("b.test", "old.example"))
	s.load(testDump, ns("a.test", "ns.example"), ns("b.test", "new.example"), ns("c.test", "ns.example"))
	equal(t, "outranked", s.Sources()[1].Data.Outranked, 2)
	s.sweep(day(1), faults{"ns.example": registry.CodeRefused})

	changes := must(s.ForgetSource(t.Context(), "test", ImportOptions{}))
	equal(t, "changes", changes, registry.Changes{Changed: 2, NameServersChanged: 2})
	s.reopen()
	equal(t, "sources", s.sourceNames(), []string{"dump:test"})
	equal(t, "kept verdict", s.domain("a.test").State, registry.Lame)
	equal(t, "taken over", namesOf(s.recheck(day(1), nil)), []registry.Name{"b.test", "c.test"})

	for name, want := range map[string]error{"dump:test": ErrTooManyRemoved, "test": ErrRefused} {
		if _, err := s.ForgetSource(t.Context(), name, ImportOptions{}); !errors.Is(err, want) {
			t.Errorf("forget %s: got %v, want %v", name, err, want)
		}
	}
	must(s.ForgetSource(t.Context(), "dump:test", ImportOptions{Force: true}))
	equal(t, "what is left", s.Totals().DomainCount()+s.Totals().HostCount()+len(s.Sources())+len(s.Zones()), 0)
}

func TestSourceRemembersItsRefreshes(t *testing.T) {
	s := newStore(t)
	state := func() string {
		s.reopen()
		src := s.Sources()[0]
		return fmt.Sprint(src.ContentChanged.Day(), src.At.Day(), src.Refreshed.Day(), src.Error)
	}
	load := func(on int, host registry.Name) {
		must(tryImport(s.Store, testZone, ImportOptions{now: day(on)}, []registry.Record{ns("a.test", host)}))
	}
	load(1, "ns.example")
	load(2, "ns.example")
	check(t, s.NoteRefresh("test", day(3), nil))
	check(t, s.NoteRefresh("test", day(4), errors.New(" gone")))
	equal(t, "failing", state(), "1 2 3 gone")
	load(5, "new.example")
	equal(t, "changed", state(), "5 5 5")
}
