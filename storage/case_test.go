package storage

import (
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/registry"
)

func TestAHealthyDomainCostsNoCase(t *testing.T) {
	s := newStore(t)
	s.load(testZone, numbered(10, "h.example")...)
	s.sweep(day(1), silent)
	s.sweep(day(2), nil) // so that they have a history
	var verdicts []*registry.Verdict
	for _, d := range allDomains(s.Store, registry.Filter{}, 0) {
		verdicts = append(verdicts, &faults{}.judge(day(3), found(s.Delegation(d.Name)))[0])
	}
	check(t, s.write(func(w *writeTx) error {
		r := recorder{run: run{kind: singleCheck}, maxPages: unbounded}
		equal(t, "stored", must(r.record(w, verdicts)).stored, 10)
		for b, changes := range w.sorters {
			if b != domainBucket && b != hostBucket && changes.Len() > 0 {
				t.Errorf("%d writes to %s", changes.Len(), b)
			}
		}
		return nil
	}))
}

func TestADumpsVerdictOpensACaseWithoutDays(t *testing.T) {
	s := newStore(t)
	lame := registry.Status{State: registry.Lame, Reason: registry.QueryTimeout, Since: day(-300), Checked: day(0)}
	dumped := &registry.Domain{Status: lame, Sweeps: 300, Links: []registry.Link{{Host: "h.example", Status: lame}}}
	s.load(testDump, ns("a.test", "h.example"), registry.Record{Kind: registry.RecordDomain, Owner: "a.test", Standing: dumped})
	equal(t, "totals", s.CaseTotals(), map[cases.Stage]int{cases.Waiting: 1})
	s.sweep(day(1), silent)
	c := must(s.Case("a.test"))
	equal(t, "days and sweeps", []int{c.Seen.Days, c.Sweeps}, []int{0, 1})
}

// asFormat1 takes from a database what format 1 lacked of cases, and gives it that format's notices.
func (s *testStore) asFormat1(notices ...registry.Notice) {
	check(s.t, s.write(func(w *writeTx) error {
		u := newUpdater(w)
		check(s.t, each(w.tx, caseBucket, nil, func(key, value []byte) (bool, error) {
			u.putCase(registry.Name(key), must(decodeCase(key, value)).Stage, new(caseRecord))
			return true, nil
		}))
		return putJSON(w, outboxBucket, noticePrefix.key(notices[0].Domain), &notices)
	}))
	check(s.t, s.file.update(func(tx *bolt.Tx) error {
		check(s.t, tx.DeleteBucket([]byte(caseBucket)))
		check(s.t, tx.DeleteBucket([]byte(exemptionBucket)))
		return metaBucket.in(tx).Put(formatKey, []byte("1"))
	}))
}

func TestDatesAndNoticesMigrateIntoCases(t *testing.T) {
	s := newStore(t)
	s.load(testZone, ns("a.test", "h.example"), ns("b.test", "other.example"))
	check(t, s.SetEventPolicy(&registry.EventPolicy{Overdue: registry.Threshold{Days: 30}}, nil))
	for _, n := range []int{1, 2, 3, 4, 5, 6, 6, 6, 40, 41} {
		s.sweep(day(n), silent)
	}
	told := registry.Notice{Domain: "a.test", Address: "tech@a.example", Since: day(1), Day: 10, Count: 2, First: day(4).Add(time.Hour), Last: day(40).Add(time.Hour)}
	s.asFormat1(told, registry.Notice{Domain: "a.test", Address: "earlier@a.example", Since: day(-50), Count: 1})

	for _, when := range []string{"as it is read", "once it is upgraded"} {
		list := must(s.Cases(registry.Filter{}, "", "", 0)).Items
		equal(t, "cases "+when, len(list), 1)
		c := list[0]
		equal(t, "dates "+when, []time.Time{c.Opened, c.Since}, []time.Time{day(1), day(1)})
		equal(t, "days, sweeps and the day of the first notice "+when, []int{c.Seen.Days, c.Sweeps, c.Warning(told.Address).FirstDay}, []int{7, 10, 3})
		equal(t, "notices "+when, must(s.Notices("a.test")), []registry.Notice{told})
		equal(t, "log "+when, len(c.Log), 3)
		s.reopen()
	}
	equal(t, "totals", s.CaseTotals(), map[cases.Stage]int{cases.Waiting: 1})
	equal(t, "overdue events wait for a review", must(readResult(s.Store, "", readHead)).Policy.Reviewed, true)
}

func TestNoWrongClockPrunesHistory(t *testing.T) {
	s := newStore(t)
	s.options.KeepHistory = 100 * 24 * time.Hour
	s.load(testZone, ns("a.test", "h.example"))
	s.sweep(day(1), silent)
	s.sweep(day(2), nil)
	check(t, s.AddExemption(&cases.Exemption{Subject: cases.Subject{Scope: cases.DomainScope, Name: "a.test"}, Expires: day(20)}))
	kept := func() []int {
		return []int{len(must(s.DomainHistory("a.test", 0))), len(must(s.ClosedCases("a.test", 0))), len(must(s.Exemptions("", 0)).Items), len(must(s.Sweeps(0)))}
	}
	s.sweep(day(900), nil)
	s.sweep(day(4), nil)
	equal(t, "after a fast clock", kept(), []int{4, 1, 1, 4})
	s.sweep(day(-300), silent)
	s.sweep(day(6), silent)
	s.sweep(day(7), silent)
	equal(t, "after a slow one", kept(), []int{6, 1, 1, 7})
	s.sweep(day(130), silent)
	s.sweep(day(131), silent)
	equal(t, "when the time has truly passed", kept(), []int{0, 0, 0, 3})
}
