package storage

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

const recheckEvery = 30 * time.Minute

// askedAfter runs rechecks for some hours, and returns after how many each asked something.
func (s *testStore) askedAfter(from time.Time, hours float64, f faults) (times []float64) {
	for since := recheckEvery; since.Hours() <= hours; since += recheckEvery {
		if len(s.recheck(from.Add(since), f)) > 0 {
			times = append(times, since.Hours())
		}
	}
	return times
}

var quickAtFirst = []float64{0.5, 1, 1.5, 2.5, 4, 6, 9, 13.5, 20.5}

func TestRechecksSlowDownWithAge(t *testing.T) {
	s := newStore(t)
	s.load(testZone, ns("a.test", "h.example"), ns("a.test", "other.example"))
	s.sweep(day(1), silent)
	equal(t, "straight after the sweep", s.recheck(day(1).Add(time.Minute), silent), nil)
	equal(t, "hours, without further sweeps", s.askedAfter(day(1), 260, silent), append(slices.Clone(quickAtFirst), 31, 46.5, 70, 105, 153, 201, 249))

	s.sweep(day(20), silent)
	equal(t, "hours after a sweep of the old fault", s.askedAfter(day(20), 24, silent), nil)
	check(t, s.RecordNotices([]registry.Notice{{Domain: "a.test", Address: "noc@a.test", Last: day(21)}}))
	equal(t, "hours after a notice", s.askedAfter(day(21), 24, silent), quickAtFirst)

	both := faults{"h.example": registry.CodeTimeout, "other.example": registry.CodeRefused}
	s.sweep(day(40), both)
	equal(t, "hours after a second link failed", s.askedAfter(day(40), 24, both), quickAtFirst)
}

func TestRechecksThatJudgeNothingSlowDownToo(t *testing.T) {
	s := newStore(t)
	s.load(testZone, ns("lame.test", "h.example"))
	s.sweep(day(1), silent)
	equal(t, "hours, for a lame domain", s.askedAfter(day(1), 24, shutsUsOut), quickAtFirst)

	s.load(testZone, ns("new.test", "h.example"))
	equal(t, "a new domain", namesOf(s.recheck(day(3), shutsUsOut)), []registry.Name{"new.test"})
	equal(t, "hours, for the new domain", s.askedAfter(day(3), 24, shutsUsOut), quickAtFirst)
}

// A week of daily sweeps and half-hourly rechecks, starting with the first sweep
// ever. 15% of the domains are lame throughout. Each day 0.5% break, and are fixed
// in the next. On day 7 every lame domain gets a notice.
func TestRechecksOfADayCostLessThanASweep(t *testing.T) {
	const domains, longLame, freshEachDay = 2000, 300, 10
	var records []registry.Record
	answers := faults{"gone.example": registry.CodeRefused}
	unstable := func(day int) registry.Name { return registry.Name(fmt.Sprintf("day%d.example", day)) }
	for i := range domains {
		host := unstable(i / freshEachDay)
		if i >= domains-longLame {
			host = "gone.example"
		}
		records = append(records, ns(registry.Name(fmt.Sprintf("d%04d.test", i)), host))
	}
	s := newStore(t)
	s.load(testZone, records...)
	queries := func(asked []registry.Delegation) (n int) {
		for _, d := range asked {
			n++
			if answers[d.NameServers[0].Host] != 0 {
				n += 3
			}
		}
		return n
	}

	const sweepQueries = domains + 3*(longLame+freshEachDay)
	for n := 1; n <= 7; n++ {
		answers[unstable(n)] = registry.CodeTimeout
		delete(answers, unstable(n-1))
		s.sweep(day(n), answers)
		if n == 7 {
			var notices []registry.Notice
			for _, d := range allDomains(s.Store, registry.Filter{Host: "gone.example"}, 0) {
				notices = append(notices, registry.Notice{Domain: d.Name, Last: day(n).Add(-time.Second)})
			}
			check(t, s.RecordNotices(notices))
		}
		spent, freshAsked := 0, 0
		for run := range 48 {
			asked := s.recheck(day(n).Add(time.Duration(run)*recheckEvery), answers)
			spent += queries(asked)
			freshAsked += len(slices.DeleteFunc(asked, func(d registry.Delegation) bool { return d.NameServers[0].Host != unstable(n) }))
		}
		t.Logf("day %d: rechecks cost %.2f of a sweep, and asked each fresh fault %.1f times", n, float64(spent)/sweepQueries, float64(freshAsked)/freshEachDay)
		if steady := n == 5 || n == 6; spent > sweepQueries || steady && spent > sweepQueries/5 {
			t.Errorf("day %d: rechecks cost %d queries, and a sweep %d", n, spent, sweepQueries)
		}
		if n > 1 && freshAsked < (len(quickAtFirst)-1)*freshEachDay {
			t.Errorf("day %d: the %d fresh faults were asked only %d times", n, freshEachDay, freshAsked)
		}
	}
}
