package storage

import (
	"fmt"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

func TestVerdictsThatCannotBeCheckedExpire(t *testing.T) {
	s := newStore(t)
	s.load(testZone, ns("lame.test", "ns.a.example"), ns("partial.test", "ns.a.example"), ns("partial.test", "ns.good.example"),
		ns("dead.test", "ns.b.example"), ns("dead.test", "ns.dies.example"))
	check(t, s.SetEventPolicy(&registry.EventPolicy{Lame: registry.Threshold{Sweeps: 1}, Partial: true, Hosts: 5}, []string{"noc"}))
	states := func() string {
		return fmt.Sprint(s.domain("lame.test").State, s.domain("partial.test").State, s.domain("dead.test").State,
			found(s.Host("ns.a.example")).State, found(s.Host("ns.b.example")).State, must(s.Incidents())[0].Domains)
	}
	s.sweep(day(1), faults{"ns.a.example": registry.CodeTimeout})
	excluded := faults{"ns.a.example": registry.CodeExcluded, "ns.b.example": registry.CodeExcluded, "ns.dies.example": registry.CodeTimeout}
	for n := 2; n < 10; n++ {
		s.sweep(day(n), excluded)
		s.reopen()
		equal(t, fmt.Sprint("day ", n), states(), "lame partial ok lame ok 2")
	}
	s.sweep(day(10), excluded)
	s.reopen()
	equal(t, "a week on", states(), "unchecked ok unchecked unchecked unchecked 0")

	events, _, err := s.Events("noc", 10)
	check(t, err)
	equal(t, "events", []any{len(events), events[1].Kind, events[1].Domains}, []any{2, registry.EventExpired, 2})
	link := s.domain("dead.test").Links[0]
	equal(t, "the link", []any{link.Status, link.Evidence[0].Code, link.Unchecked.Was}, []any{registry.Status{LastGood: day(1)}, registry.CodeExcluded, registry.OK})
	equal(t, "it needs as much proof as before", found(s.Delegation("dead.test")).NameServers[0].WasGood, true)

	s.sweep(day(11), nil)
	equal(t, "once it can be checked", states(), "ok ok ok ok ok 0")
}

func TestNoSingleReadingOfTheClockExpiresAVerdictOrKeepsIt(t *testing.T) {
	const due = 10 // day 1 has the verdict, and day 2 begins the streak
	for wrongDay := 1; wrongDay <= due; wrongDay++ {
		for _, wrongBy := range []int{-300, 300} {
			link := registry.UncheckedStreak{}
			for n := 1; ; n++ {
				now := day(n)
				if n == wrongDay {
					now = day(n + wrongBy)
				}
				if n == 1 {
					link.Last = now
					continue
				}
				if over := timeStreak(&link, now, defaultExpireAfter); over && n < due-1 || !over && n == due+2 {
					t.Fatalf("with day %d wrong by %d days: expired is %t on day %d", wrongDay, wrongBy, over, n)
				} else if over {
					break
				}
			}
		}
	}
}

func TestTimeWithoutSweepsExpiresNothing(t *testing.T) {
	s := newStore(t)
	s.load(testZone, ns("a.test", "ns.a.example"))
	s.sweep(day(1), nil)
	for hour := range 20 {
		s.sweep(day(100).Add(time.Duration(hour)*time.Hour), faults{"ns.a.example": registry.CodeShutOut})
	}
	equal(t, "state", s.domain("a.test").State, registry.OK)
}

func TestVerdictsExpireWhenTheParentOfAListedNameStaysSilent(t *testing.T) {
	s := newStore(t)
	s.load(testZone, registry.Record{Kind: registry.RecordListed, Owner: "a.test"})
	fetched := registry.Delegation{Name: "a.test", NameServers: []registry.NameServer{{Host: "ns.a.example"}}}
	first := faults{}.judge(day(1), fetched)
	first[0].Fetched = &fetched
	check(t, s.Record(first))
	for n := 2; n <= 10; n++ {
		equal(t, "before", s.domain("a.test").State, registry.OK)
		sweep := must(s.BeginSweep(day(n)))
		check(t, sweep.Record([]registry.Verdict{{Domain: "a.test", Checked: day(n)}}))
		check(t, sweep.Finish(day(n)))
	}
	d := s.domain("a.test")
	equal(t, "after", []any{d.State, d.Links[0].Unchecked.Code}, []any{registry.Unchecked, registry.CodeParentUnanswered})
}
