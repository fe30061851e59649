package storage

import (
	"context"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

var (
	day1     = time.Date(2026, 3, 1, 2, 0, 0, 0, time.UTC)
	testZone = registry.Source{Zone: "test"}
	testDump = registry.Source{Zone: "test", Dump: true}
)

func day(n int) time.Time { return day1.AddDate(0, 0, n-1) }

// failer is what testing.TB and rapid.T have in common.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func check(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func equal[T any](t failer, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

// must unwraps a result that no test expects to fail.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func found[T any](value T, ok bool, err error) T {
	if !ok {
		panic(fmt.Sprintf("%T not found (error: %v)", value, err))
	}
	return value
}

// testStore is a Store that is verified when the test ends.
type testStore struct {
	*Store
	t testing.TB
}

func newStore(t testing.TB) *testStore { return openStore(t, filepath.Join(t.TempDir(), "test.db")) }

func openStore(t testing.TB, path string) *testStore {
	s := &testStore{must(Open(path, Options{NoSync: true})), t}
	t.Cleanup(func() {
		if err := s.Verify(context.Background()); err != nil { // t.Context has ended by now
			t.Error(err)
		}
		check(t, s.Close())
	})
	return s
}

func (s *testStore) reopen() {
	check(s.t, s.Close())
	s.Store = must(Open(s.path, s.options))
}

func tryImport(s *Store, from registry.Source, options ImportOptions, records []registry.Record) (registry.Changes, error) {
	imp := s.BeginImport()
	defer imp.Close()
	for _, record := range records {
		if err := imp.Add(record); err != nil {
			return registry.Changes{}, err
		}
	}
	return imp.Commit(context.Background(), from, options)
}

func (s *testStore) load(from registry.Source, records ...registry.Record) registry.Changes {
	return must(tryImport(s.Store, from, ImportOptions{Force: true, now: day1}, records))
}

func ns(domain, host registry.Name) registry.Record {
	return registry.Record{Kind: registry.RecordNS, Owner: domain, Host: host}
}

func glue(host registry.Name, addr string) registry.Record {
	return registry.Record{Kind: registry.RecordAddress, Owner: host, Address: netip.MustParseAddr(addr)}
}

func sponsor(domain registry.Name, registrar, contact string) registry.Record {
	return registry.Record{Kind: registry.RecordSponsor, Owner: domain, Registrar: registrar, Contact: contact}
}

// numbered delegates d0000.test and so on to a host.
func numbered(count int, host registry.Name) (records []registry.Record) {
	for i := range count {
		records = append(records, ns(registry.Name(fmt.Sprintf("d%04d.test", i)), host))
	}
	return records
}

// faults says how hosts answer. The others answer well.
type faults map[registry.Name]registry.Code

func (f faults) judge(at time.Time, page ...registry.Delegation) (verdicts []registry.Verdict) {
	for _, d := range page {
		v := registry.Verdict{Domain: d.Name, Checked: at}
		for _, server := range d.NameServers {
			e := registry.Evidence{Address: netip.MustParseAddr("192.0.2.53"), Code: registry.CodeAuthoritative, Tries: 1}
			if len(server.Glue) > 0 {
				e.Address = server.Glue[0]
			}
			if code, faulty := f[server.Host]; faulty {
				e.Code = code
			}
			if e.Code == registry.CodeShutOut {
				e.Seen = registry.CodeTimeout
			}
			v.Links = append(v.Links, registry.JudgeLink(server.Host, []registry.Evidence{e}))
		}
		verdicts = append(verdicts, v)
	}
	return verdicts
}

func drain(w *Sweep) (all []registry.Delegation) {
	for {
		page := must(w.Next(context.Background()))
		if len(page) == 0 {
			return all
		}
		all = append(all, page...)
	}
}

func (s *testStore) sweep(at time.Time, f faults) {
	s.t.Helper()
	w := must(s.BeginSweep(at))
	check(s.t, w.Record(f.judge(at, drain(w)...)))
	check(s.t, w.Finish(at))
}

// recheck returns the delegations that it asked about.
func (s *testStore) recheck(at time.Time, f faults) []registry.Delegation {
	s.t.Helper()
	w := must(s.BeginRecheck(at))
	asked := drain(w)
	check(s.t, w.Record(f.judge(at, asked...)))
	check(s.t, w.Finish(at))
	return asked
}

func (s *testStore) domain(name registry.Name) registry.Domain { return found(s.Domain(name)) }
func (s *testStore) host(name registry.Name) registry.Host     { return found(s.Host(name)) }

// allPages follows a list's cursors to its end.
func allPages[T any](list func(after registry.Cursor) (registry.Page[T], error)) (all []T) {
	for items, err := range registry.Pages(list) {
		all = append(all, must(items, err)...)
	}
	return all
}

func allDomains(s *Store, f registry.Filter, limit int) []registry.Domain {
	return allPages(func(after registry.Cursor) (registry.Page[registry.Domain], error) { return s.Domains(f, after, limit) })
}

func allHosts(s *Store, f registry.HostFilter, limit int) []registry.Host {
	return allPages(func(after registry.Cursor) (registry.Page[registry.Host], error) { return s.Hosts(f, after, limit) })
}

func namesOf(page []registry.Delegation) (names []registry.Name) {
	for _, d := range page {
		names = append(names, d.Name)
	}
	return names
}

func filesIn(dir string) (names []string) {
	for _, entry := range must(os.ReadDir(dir)) {
		names = append(names, entry.Name())
	}
	return names
}
