package storage

import (
	"os"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/registry"
)

func TestChangesInMidSweepMissAndRepeatNothing(t *testing.T) {
	s := newStore(t)
	s.load(testZone, append(numbered(2*delegationsAtOnce, "ok.example"), ns("a.test", "h.example"), ns("z.test", "h.example"))...)
	s.sweep(day(1), silent)

	w := must(s.BeginSweep(day(2)))
	offered := must(w.Next(t.Context()))
	for _, name := range []registry.Name{"a.test", "d0000.test", "d2000.test", "z.test"} { // each turns into its opposite
		check(t, s.Record(faults{"ok.example": registry.CodeRefused}.judge(day(2), found(s.Delegation(name)))))
	}
	offered = append(offered, drain(w)...)
	equal(t, "domains", len(offered), 2*delegationsAtOnce+2)
	equal(t, "the last", namesOf(offered[len(offered)-2:]), []registry.Name{"a.test", "z.test"})
	check(t, w.Record(faults{}.judge(day(2), offered...)))
	check(t, w.Finish(day(2)))

	check(t, s.Record(faults{"ok.example": registry.CodeRefused}.judge(day(2), found(s.Delegation("d0001.test")))))
	offered = drain(must(s.BeginSweep(day(3))))
	equal(t, "the next sweep's first and last", [2]registry.Name{offered[0].Name, offered[len(offered)-1].Name}, [2]registry.Name{"a.test", "d0001.test"})
}

func TestScatteredVerdictsAreCommittedInParts(t *testing.T) {
	s := newStore(t)
	s.load(testZone, numbered(8000, "h.example")...)
	commitsFor := func(step int) int {
		w := must(s.BeginSweep(day(8 * step)))
		defer w.Close()
		var verdicts []*registry.Verdict
		for i, v := range silent.judge(day(8*step), drain(w)[:200*step]...) {
			if i%step == 0 {
				verdicts = append(verdicts, &v)
			}
		}
		lastCommit := func() int {
			return must(readResult(s.Store, "", func(tx *bolt.Tx) (int, error) { return tx.ID(), nil }))
		}
		before := lastCommit()
		check(t, w.commit(verdicts))
		equal(t, "stored", w.Summary().Done, 200)
		return lastCommit() - before
	}
	if dense, scattered := commitsFor(1), commitsFor(40); dense != 1 || os.Getpagesize() == 4096 && scattered < 8 {
		t.Errorf("%d commits for neighbours, and %d for scattered domains", dense, scattered)
	}
}

func TestResolvedFollowsTheLastCheck(t *testing.T) {
	s := newStore(t)
	s.load(testZone, ns("a.test", "h.example"))
	resolved := func() bool { return found(s.Delegation("a.test")).NameServers[0].Resolved }
	equal(t, "before any check", resolved(), false)
	for i, step := range []struct {
		evidence registry.Evidence
		want     bool
	}{
		{registry.Evidence{Code: registry.CodeTimeout, Address: someAddrs[0]}, true},
		{registry.Evidence{Code: registry.CodeResolverFailing}, true},
		{registry.Evidence{Code: registry.CodeHostNXDomain}, false},
	} {
		w := must(s.BeginSweep(day(1 + i)))
		link := registry.JudgeLink("h.example", []registry.Evidence{step.evidence})
		check(t, w.Record([]registry.Verdict{{Domain: "a.test", Checked: day(1 + i), Links: []registry.LinkVerdict{link}}}))
		check(t, w.Finish(day(1+i)))
		equal(t, "after "+step.evidence.Code.String(), resolved(), step.want)
	}
}

var shutsUsOut = faults{"h.example": registry.CodeShutOut}

func (s *testStore) shutUsOut(domain registry.Name) bool {
	return found(s.Delegation(domain)).NameServers[0].ShutUsOut
}

func TestShutUsOutLastsUntilTheNextSweep(t *testing.T) {
	s := newStore(t)
	s.load(testZone, numbered(3, "h.example")...)
	s.sweep(day(1), faults{"h.example": registry.CodeRefused})

	w := must(s.BeginSweep(day(2)))
	page := drain(w)
	check(t, w.Record(shutsUsOut.judge(day(2).Add(time.Minute), page[0])))
	check(t, w.queue.flush())
	check(t, w.Record(faults{}.judge(day(2).Add(2*time.Minute), page[1]))) // its answer came before the ban
	s.reopen()
	w = must(s.BeginSweep(day(2).Add(time.Hour)))
	page = drain(w)
	equal(t, "in the resumed sweep", page[0].NameServers[0].ShutUsOut, true)
	check(t, w.Record(shutsUsOut.judge(day(2).Add(time.Hour), page...)))
	check(t, w.Finish(day(2).Add(time.Hour)))
	equal(t, "in a recheck", s.recheck(day(3), shutsUsOut)[0].NameServers[0].ShutUsOut, true)

	w = must(s.BeginSweep(day(4)))
	page = drain(w)
	equal(t, "in the next sweep", page[0].NameServers[0].ShutUsOut, false)
	equal(t, "in a single check beside it", s.shutUsOut("d0000.test"), true)
	check(t, w.Record(silent.judge(day(4), page...)))
	check(t, w.Finish(day(4)))
	equal(t, "after it", s.shutUsOut("d0000.test"), false)
}

func TestAGoodAnswerEndsShutUsOut(t *testing.T) {
	s := newStore(t)
	s.load(testZone, numbered(2, "h.example")...)
	s.sweep(day(1), shutsUsOut)
	check(t, s.Record(faults{"h.example": registry.CodeRefused}.judge(day(2), found(s.Delegation("d0000.test")))))
	equal(t, "after REFUSED, which may be the ban itself", s.shutUsOut("d0001.test"), true)
	check(t, s.Record(faults{}.judge(day(2), found(s.Delegation("d0000.test")))))
	equal(t, "after a good answer", s.shutUsOut("d0001.test"), false)
}
