package notice_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/registry"
)

// simulatedRegistry is where a random year keeps its domain.
type simulatedRegistry interface {
	notice.Store
	wake(time.Time)
	register(registration, time.Time) // imports an export that differs from the last
	failSource()
	sweep(registry.Verdict)
	restart()
}

// failingStore takes no writes to cases while it is broken.
type failingStore struct {
	simulatedRegistry
	broken bool
}

var errDiskFull = errors.New("no space left on device")

func (s *failingStore) UpdateCases(names []registry.Name, change func(*cases.Open) error) error {
	if s.broken {
		return errDiskFull
	}
	return s.simulatedRegistry.UpdateCases(names, change)
}

// storedRegistry is a real database. It needs synctest.
type storedRegistry struct {
	*alerttest.Registry
	t *testing.T
}

func (*storedRegistry) wake(now time.Time) { time.Sleep(time.Until(now)) }
func (s *storedRegistry) restart()         { s.Restart() }

func (s *storedRegistry) failSource() {
	s.Must(s.NoteRefresh("test", time.Now(), errors.New("refused")))
}

func (s *storedRegistry) register(r registration, now time.Time) {
	records := []registry.Record{
		{Kind: registry.RecordDomain, Owner: subject}, {Kind: registry.RecordSponsor, Owner: subject, Registration: new(r.data())},
		{Kind: registry.RecordDomain, Owner: registry.Name(fmt.Sprintf("d%d.test", now.YearDay()))},
	}
	for _, host := range r.hosts() {
		records = append(records, registry.Record{Kind: registry.RecordNS, Owner: subject, Host: host})
	}
	storagetest.Import(s.t, s.Store, registry.Source{Zone: "test"}, records...)
}

func (s *storedRegistry) sweep(v registry.Verdict) {
	sweep, err := s.BeginSweep(v.Checked)
	s.Must(err)
	s.Must(errors.Join(sweep.Record([]registry.Verdict{v}), sweep.Finish(v.Checked)))
}

// memoryRegistry keeps one domain as a database would.
type memoryRegistry struct {
	notice.Store // for the methods that a year does not call

	open      cases.Open
	lastSweep registry.SweepSummary
}

func (*memoryRegistry) wake(time.Time) {}
func (*memoryRegistry) restart()       {}
func (m *memoryRegistry) failSource()  { m.open.Sources[0].Error = "refused" }

func (m *memoryRegistry) register(r registration, now time.Time) {
	d := &m.open.Domain
	if hosts := r.hosts(); !slices.EqualFunc(d.Links, hosts, func(l registry.Link, host registry.Name) bool { return l.Host == host }) {
		*d = registry.Domain{Name: subject}
		for _, host := range hosts {
			d.Links = append(d.Links, registry.Link{Host: host})
		}
	}
	if d.Links == nil {
		d.State = registry.Undelegated
	}
	d.SetRegistrationData(r.data())
	m.open.Sources = []registry.Imported{{ContentChanged: now}}
	m.open.Follow(d, cases.Update{At: now})
}

func (m *memoryRegistry) sweep(v registry.Verdict) {
	m.lastSweep.Started = v.Checked
	d := &m.open.Domain
	if state, _ := v.State(); state != registry.Unchecked {
		if state != d.State {
			d.Sweeps = 0
		}
		d.Sweeps++
		d.Apply(&v)
		m.open.Follow(d, cases.Update{At: v.Checked, Checked: true, Swept: true})
	}
}

func (m *memoryRegistry) Case(name registry.Name) (cases.Open, error) {
	if name != subject {
		return cases.Open{}, nil
	}
	open := m.open
	open.Warnings, open.Log = slices.Clone(open.Warnings), slices.Clone(open.Log)
	return open, nil
}

func (m *memoryRegistry) Cases(registry.Filter, cases.Stage, registry.Cursor, int) (page registry.Page[cases.Open], _ error) {
	if open, _ := m.Case(subject); open.IsOpen() {
		page.Items = []cases.Open{open}
	}
	return page, nil
}

func (m *memoryRegistry) UpdateCases(_ []registry.Name, change func(*cases.Open) error) error {
	if !m.open.IsOpen() {
		return nil
	}
	return change(&m.open)
}

func (m *memoryRegistry) AddExemption(e *cases.Exemption) error {
	m.open.Exemptions = []cases.Exemption{*e}
	return nil
}

func (*memoryRegistry) Entities(registry.EntityKind, string, int) ([]*registry.Entity, error) {
	return nil, nil
}

func (m *memoryRegistry) LastSweep() (registry.SweepSummary, bool)         { return m.lastSweep, true }
func (*memoryRegistry) UnfinishedSweep() (_ registry.SweepSummary, _ bool) { return }
func (*memoryRegistry) Zones() []registry.Name                             { return []registry.Name{"test"} }
