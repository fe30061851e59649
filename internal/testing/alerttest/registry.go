// Package alerttest gives the tests of events and notices a registry whose
// verdicts they dictate, and a mail server.
package alerttest

import (
	"context"
	"errors"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

// Day is a day on the clock.
const Day = 24 * time.Hour

// Registry is a real database, and in place of a prober a table of what each host
// answers. It reads the clock, so a test under synctest can live through weeks.
type Registry struct {
	*storage.Store
	Answers  map[registry.Name]registry.Code        // by host; any other is healthy
	Findings map[registry.Name]registry.FindingKind // by host

	ClockError time.Duration // of the clock that dates sweeps and verdicts

	t    testing.TB
	path string
}

// NewRegistry returns a registry with the domains that [Registry.Import] takes.
// Its database is verified when the test ends.
func NewRegistry(t testing.TB, domains ...string) *Registry {
	t.Helper()
	r := &Registry{Answers: map[registry.Name]registry.Code{}, t: t, path: filepath.Join(t.TempDir(), "test.db")}
	r.open()
	t.Cleanup(func() { r.Must(errors.Join(r.Verify(context.Background()), r.Close())) })
	r.Import(domains...)
	return r
}

// Now reads the registry's clock.
func (r *Registry) Now() time.Time { return time.Now().Add(r.ClockError) }

// Must ends the test on an error.
func (r *Registry) Must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *Registry) open() {
	store, err := storage.Open(r.path, storage.Options{NoSync: true})
	r.Must(err)
	r.Store = store
}

// Restart forgets all that is not in the database's file.
func (r *Registry) Restart() { r.Lend(func(string) {}) }

// Import replaces the zone "test". Each domain is "NAME HOST...", followed if need
// be by "|CONTACT" and "|REGISTRAR".
func (r *Registry) Import(domains ...string) {
	r.t.Helper()
	var records []registry.Record
	for _, domain := range domains {
		cells := strings.Split(domain+"||", "|")
		names := strings.Fields(cells[0])
		owner := registry.Name(names[0])
		for _, host := range names[1:] {
			records = append(records, registry.Record{Kind: registry.RecordNS, Owner: owner, Host: registry.Name(host)})
		}
		if cells[1]+cells[2] != "" {
			records = append(records, registry.Record{Kind: registry.RecordSponsor, Owner: owner, Contact: cells[1], Registrar: cells[2]})
		}
	}
	storagetest.Import(r.t, r.Store, registry.Source{Zone: "test"}, records...)
}

// Verdict returns what a check would find now.
func (r *Registry) Verdict(d registry.Delegation) registry.Verdict {
	verdict := registry.Verdict{Domain: d.Name, Checked: r.Now(), Deep: true}
	for _, server := range d.NameServers {
		code := max(r.Answers[server.Host], registry.CodeAuthoritative)
		verdict.Links = append(verdict.Links, registry.JudgeLink(server.Host, []registry.Evidence{{Code: code}}))
		if kind := r.Findings[server.Host]; kind != 0 {
			verdict.Findings = append(verdict.Findings, registry.Finding{Kind: kind, Host: server.Host})
		}
	}
	return verdict
}

// Judge begins a sweep or a recheck and records all its verdicts, but leaves it open.
func (r *Registry) Judge(begin func(time.Time) (*storage.Sweep, error)) *storage.Sweep {
	r.t.Helper()
	sweep, err := begin(r.Now())
	r.Must(err)
	for {
		page, err := sweep.Next(r.t.Context())
		r.Must(err)
		if len(page) == 0 {
			return sweep
		}
		verdicts := make([]registry.Verdict, len(page))
		for i := range page {
			verdicts[i] = r.Verdict(page[i])
		}
		r.Must(sweep.Record(verdicts))
	}
}

// Sweep runs a whole sweep.
func (r *Registry) Sweep() {
	r.t.Helper()
	r.Must(r.Judge(r.BeginSweep).Finish(r.Now()))
}

// Recheck waits for the next half-hourly recheck, and runs it. It needs synctest.
func (r *Registry) Recheck() {
	r.t.Helper()
	time.Sleep(30 * time.Minute)
	r.Must(r.Judge(r.BeginRecheck).Finish(r.Now()))
}

// Tomorrow sleeps until the next midnight in UTC.
func Tomorrow() { time.Sleep(time.Until(time.Now().Truncate(Day).Add(Day))) }

// Lend closes the database while use has its path.
func (r *Registry) Lend(use func(path string)) {
	r.Must(r.Close())
	defer r.open()
	use(r.path)
}
