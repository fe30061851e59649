package storage

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/testing/testenv"
	"github.com/lamewatch/lamewatch/registry"
)

func wantError(t *testing.T, err, kind error, text string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), text) {
		t.Fatalf("got the error %v, want %q with %q", err, kind, text)
	}
}

func TestImportCounts(t *testing.T) {
	s := newStore(t)
	signer := registry.Record{Kind: registry.RecordDS, Owner: "signed.test", DS: registry.DS{KeyTag: 1, Digest: "ab"}}
	common := []registry.Record{
		ns("test", "apex.example"), ns("same.test", "a.example"), ns("signed.test", "a.example"),
		ns("sold.test", "a.example"), ns("glued.test", "ns.glued.test"), sponsor("nobody.test", "Acme", ""),
	}
	equal(t, "first", s.load(testZone, append(common, ns("moved.test", "a.example"), ns("gone.test", "b.example"), glue("ns.glued.test", "192.0.2.1"))...),
		registry.Changes{Added: 6, Domains: 6, Links: 6, Hosts: 3})
	s.sweep(day(1), nil)
	next := slices.Clone(common)
	next = append(next, ns("moved.test", "c.example"), ns("new.test", "a.example"), glue("ns.glued.test", "192.0.2.2"),
		signer, sponsor("sold.test", "Bolt", ""), sponsor("sold.test", "", "noc@bolt.example"))
	equal(t, "second", s.load(testZone, next...), registry.Changes{Added: 1, Removed: 1, Changed: 4, NameServersChanged: 1, Domains: 6, Links: 6, Hosts: 3})
	equal(t, "third", s.load(testZone, next...), registry.Changes{Domains: 6, Links: 6, Hosts: 3})

	for name, want := range map[registry.Name]registry.State{
		"same.test": registry.OK, "sold.test": registry.OK, "signed.test": registry.OK,
		"moved.test": registry.Unchecked, "glued.test": registry.Unchecked,
	} {
		equal(t, string(name), s.domain(name).State, want)
	}
	sold := s.domain("sold.test")
	equal(t, "sponsor", sold.Registrar+" "+sold.Contact, "Bolt noc@bolt.example")
	equal(t, "recheck", namesOf(drain(must(s.BeginRecheck(day(2))))), []registry.Name{"glued.test", "moved.test", "new.test", "signed.test"})
}

func TestImportAloneMakesNoDomainLame(t *testing.T) {
	s := newStore(t)
	s.load(testZone, ns("a.test", "good.example"), ns("a.test", "bad.example"), ns("b.test", "good.example"), ns("b.test", "behind.example"))
	s.sweep(day(1), faults{"bad.example": registry.CodeRefused, "behind.example": registry.CodeSerialBehind})
	s.load(testZone, ns("a.test", "bad.example"), ns("b.test", "behind.example"))
	a, b := s.domain("a.test"), s.domain("b.test")
	equal(t, "domain", a.Status, registry.Status{Checked: day(1), LastGood: day(1)})
	equal(t, "the link that stays", a.Links[0].Reason, registry.QueryRefused)
	equal(t, "a serial without its reference", b.Links[0].State, registry.Unchecked)

	s.load(testZone, ns("a.test", "good.example"), ns("a.test", "bad.example"))
	s.sweep(day(2), faults{"bad.example": registry.CodeRefused})
	s.load(testZone, ns("a.test", "good.example"))
	equal(t, "after the lame link is removed", s.domain("a.test").State, registry.OK)
}

func TestImportGuard(t *testing.T) {
	bare := func(kind registry.RecordKind, records []registry.Record) []registry.Record {
		for i := range records {
			records[i].Kind = kind
		}
		return records
	}
	for name, c := range map[string]struct {
		had     int
		next    []registry.Record
		refusal string
	}{
		"a tenth":              {100, numbered(90, "a.example"), ""},
		"over a tenth":         {100, numbered(89, "a.example"), "11 of the 100 domains of test"},
		"a small zone":         {99, numbered(1, "a.example"), ""},
		"a small zone emptied": {3, nil, "3 of the 3 domains"},
		"no name servers":      {100, bare(registry.RecordDomain, numbered(100, "a.example")), "100 of the 100 domains"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newStore(t)
			s.load(testZone, numbered(c.had, "a.example")...)
			changes, err := tryImport(s.Store, testZone, ImportOptions{}, c.next)
			equal(t, "removed", changes.Removed, c.had-len(c.next))
			if c.refusal == "" {
				check(t, err)
				return
			}
			wantError(t, err, ErrTooManyRemoved, c.refusal)
			equal(t, "links left", s.Totals().Links, c.had)
			equal(t, "forced", s.load(testZone, c.next...), changes)
		})
	}
}

func TestFailedImportChangesNothing(t *testing.T) {
	many := func(record func(i int) registry.Record) (records []registry.Record) {
		for i := range maxNameServers + 1 {
			records = append(records, record(i), ns("other.test", "a.example"))
		}
		return records
	}
	servers := many(func(i int) registry.Record { return ns("a.test", registry.Name(fmt.Sprint("ns", i, ".example"))) })
	s := newStore(t)
	s.load(testZone, servers[2:]...)
	before := must(os.ReadFile(s.path))
	for text, records := range map[string][]registry.Record{
		"a.test has more than 100 name servers": servers,
		"h.test has more than 100 addresses":    append(many(func(i int) registry.Record { return glue("h.test", fmt.Sprint("192.0.2.", i)) }), ns("a.test", "h.test")),
		"other.test has more than 100 DS records": many(func(i int) registry.Record {
			return registry.Record{Kind: registry.RecordDS, Owner: "other.test", DS: registry.DS{KeyTag: uint16(i)}}
		}),
		"a.example lies outside the zone test": {ns("a.example", "b.example")},
		"no valid owner":                       {ns("", "b.example")},
		"without a valid name":                 {ns("a.test", "")},
		"without an address":                   {{Kind: registry.RecordAddress, Owner: "h.test"}},
		"not hexadecimal":                      {{Kind: registry.RecordDS, Owner: "a.test", DS: registry.DS{Digest: "axya"}}},
		"longer than 1024 bytes":               {sponsor("a.test", strings.Repeat("x", 1025), "")},
		"unknown or incomplete":                {{Kind: registry.RecordEntity}},
		"too long to index":                    {contact(strings.Repeat("x", 40_000))},
	} {
		_, err := tryImport(s.Store, testZone, ImportOptions{}, records)
		wantError(t, err, ErrRefused, text)
	}

	must(tryImport(s.Store, testZone, ImportOptions{DryRun: true}, numbered(5, "a.example")))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := s.BeginImport().Commit(ctx, testZone, ImportOptions{Force: true})
	wantError(t, err, context.Canceled, "import into")

	equal(t, "file unchanged", slices.Equal(must(os.ReadFile(s.path)), before), true)
	equal(t, "files", filesIn(s.dir()), []string{"test.db"})
}

func TestReadersSeeImportsWhole(t *testing.T) {
	const size = 300
	s := newStore(t)
	s.load(testZone, numbered(size, "a.example")...)
	ctx, stop := context.WithCancel(t.Context())
	var readers sync.WaitGroup
	defer readers.Wait()
	defer stop()
	readers.Go(func() {
		for ctx.Err() == nil {
			page, err := s.Domains(registry.Filter{Host: "a.example"}, "", size)
			if err != nil || len(page.Items)%size != 0 {
				t.Errorf("a reader saw %d domains, and the error %v", len(page.Items), err)
				return
			}
		}
	})
	for i := range 12 {
		s.tuning.patchBytes = []int{1, 1, 1 << 30}[i%3]
		s.load(testZone, numbered(size, []registry.Name{"b.example", "a.example"}[i%2])...)
	}
}

func TestZonesOfADump(t *testing.T) {
	s := newStore(t)
	s.load(registry.Source{Zone: "uk", Dump: true, Location: "uk.xml", Fingerprint: "f"},
		ns("a.co.uk", "h.example"), ns("b.example", "h.example"), ns("2.0.192.in-addr.arpa", "h.example"), ns("8.b.d.0.1.0.0.2.ip6.arpa", "h.example"))
	s.load(testZone, ns("a.test", "h.example"))
	equal(t, "zones", s.Zones(), []registry.Name{"test", "example", "in-addr.arpa", "ip6.arpa", "uk"})
	s.reopen()
	equal(t, "source", s.Sources()[0], registry.Imported{
		Source: registry.Source{Zone: "uk", Dump: true, Location: "uk.xml", Fingerprint: "f"},
		At:     day1, Changes: registry.Changes{Added: 4, Domains: 4, Links: 4, Hosts: 1}, ContentChanged: day1, Refreshed: day1,
	})
}

func TestVerdictsOfADump(t *testing.T) {
	lame := registry.Status{State: registry.Lame, Reason: registry.QueryTimeout, Checked: day(-1), LastGood: day(-20), Since: day(-19)}
	links := []registry.Link{{Host: "ns.a.test", Status: lame, Evidence: []registry.Evidence{{Code: registry.CodeTimeout}}}}
	dumped := func(name registry.Name) registry.Record {
		return registry.Record{Kind: registry.RecordDomain, Owner: name, Standing: &registry.Domain{Status: lame, Links: links}}
	}
	zone := []registry.Record{ns("a.test", "ns.a.test"), ns("other.test", "ns.example"), glue("ns.a.test", "192.0.2.1")}
	dump := slices.Clone(zone)
	dump = append(dump, dumped("a.test"), dumped("other.test"),
		registry.Record{Kind: registry.RecordHost, Owner: "ns.a.test", HostStanding: &registry.Host{Status: lame, Code: registry.CodeTimeout}})

	s := newStore(t)
	s.load(testDump, dump...)
	s.load(testZone, zone...)
	equal(t, "status", s.domain("a.test").Status, lame)
	equal(t, "links", s.domain("a.test").Links, links)
	equal(t, "host", s.host("ns.a.test").Status, lame)
	equal(t, "a verdict on other name servers", s.domain("other.test").State, registry.Unchecked)
	equal(t, "history", must(s.ChangesSince(day(-30), "", 0)).Items, nil)

	s.sweep(day(2), nil)
	s.load(testDump, dump...)
	equal(t, "our own verdicts", [2]registry.State{s.domain("a.test").State, s.host("ns.a.test").State}, [2]registry.State{registry.OK, registry.OK})
}

// parseZone reads the delegations and addresses of a zone file.
func parseZone(t testing.TB, path string, add func(registry.Record) error) {
	file := must(os.Open(path))
	defer file.Close()
	parser := dns.NewZoneParser(file, "", path)
	for rr, ok := parser.Next(); ok; rr, ok = parser.Next() {
		if add == nil {
			continue
		}
		record := registry.Record{Kind: registry.RecordAddress, Owner: must(registry.ParseName(rr.Header().Name))}
		switch rr := rr.(type) {
		case *dns.NS:
			record.Kind, record.Host = registry.RecordNS, must(registry.ParseName(rr.Ns))
		case *dns.A:
			record.Address, _ = netip.AddrFromSlice(rr.A.To4())
		case *dns.AAAA:
			record.Address, _ = netip.AddrFromSlice(rr.AAAA)
		default:
			continue
		}
		if err := add(record); err != nil {
			t.Fatal(err)
		}
	}
	check(t, parser.Err())
}

func TestImportGov(t *testing.T) {
	s := newStore(t)
	var changes registry.Changes
	for _, name := range []string{"data/gov-2026-07-22.zone", "data/gov-2026-08-22.zone"} {
		imp := s.BeginImport()
		parseZone(t, testenv.Shared(t, name), imp.Add)
		changes = must(imp.Commit(t.Context(), registry.Source{Zone: "gov"}, ImportOptions{}))
	}
	equal(t, "changes", changes, registry.Changes{
		Added: 240, Removed: 32, Changed: max(changes.Changed, 154), NameServersChanged: 154, Domains: 16_536, Links: 43_949, Hosts: 7_389,
	})
	totals := s.Totals()
	equal(t, "totals", []int{totals.DomainCount(), totals.Links, totals.HostCount()}, []int{16_536, 43_949, 7_389})
}
