package storage

import (
	"errors"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

var silent = faults{"h.example": registry.CodeTimeout}

func TestOnlyAFinishedSweepMakesAHostLame(t *testing.T) {
	s := newStore(t)
	s.load(testZone, numbered(2, "h.example")...)
	s.sweep(day(1), nil)

	check(t, s.Record(silent.judge(day(2), found(s.Delegation("d0000.test")), found(s.Delegation("d0001.test")))))
	equal(t, "rechecked", len(s.recheck(day(2).Add(time.Hour), silent)), 2)
	w := must(s.BeginSweep(day(3)))
	check(t, w.Record(silent.judge(day(3), drain(w)[0])))
	check(t, w.Abandon(errors.New("the network is down")))
	equal(t, "host", s.host("h.example").Status, registry.Status{State: registry.OK, Checked: day(1), LastGood: day(1), Since: day(1)})
	unfinished, _ := s.UnfinishedSweep()
	equal(t, "summary", unfinished, registry.SweepSummary{Number: 2, Started: day(3), Abandoned: "the network is down", Total: 2, Done: 1})

	s.reopen()
	s.sweep(day(4), silent)
	equal(t, "host", s.host("h.example").Status, registry.Status{
		State: registry.Lame, Reason: registry.QueryTimeout, Checked: day(3), LastGood: day(1), Since: day(3),
	})
	equal(t, "history", must(s.HostHistory("h.example", 0)), []registry.Change{
		{At: day(3), Host: "h.example", From: registry.OK, To: registry.Lame, Reason: registry.QueryTimeout},
	})
	last, _ := s.LastSweep()
	equal(t, "summary", last, registry.SweepSummary{Number: 2, Started: day(3), Resumed: day(4), Finished: day(4), Total: 2, Done: 2, Result: s.Totals().Tally})
	equal(t, "sweeps in this state", s.domain("d0000.test").Sweeps, 1)
}

func TestReplyBeforeARestartKeepsAHostOK(t *testing.T) {
	s := newStore(t)
	s.load(testZone, numbered(2, "h.example")...)
	w := must(s.BeginSweep(day(1)))
	check(t, w.Record(faults{"h.example": registry.CodeRefused}.judge(day(1), drain(w)[1])))
	s.reopen()
	s.sweep(day(1), silent)
	host := s.host("h.example")
	equal(t, "host", []any{host.State, host.Code, host.LameLinks}, []any{registry.OK, registry.CodeRefused, 2})
}

func TestHostIsNotCalledLameUnlessEveryLinkWasAsked(t *testing.T) {
	s := newStore(t)
	s.load(testZone, ns("lacked.test", "h.example"), ns("served.test", "h.example"))
	w := must(s.BeginSweep(day(1)))
	s.load(testZone, ns("lacked.test", "h.example"), ns("served.test", "h.example"), ns("served.test", "new.example"))
	check(t, w.Record(silent.judge(day(1), drain(w)...)))
	check(t, w.Finish(day(1)))
	equal(t, "host", s.host("h.example").State, registry.Unchecked)
	s.sweep(day(2), silent)
	equal(t, "host, asked for both", s.host("h.example").State, registry.Lame)
}

func TestSweepLifeCycle(t *testing.T) {
	s := newStore(t)
	s.load(testZone, numbered(3, "h.example")...)
	w := must(s.BeginSweep(day(1)))
	if _, err := s.BeginSweep(day(1)); err == nil {
		t.Error("two sweeps ran at once")
	}
	page := drain(w)
	check(t, w.Record(silent.judge(day(1), page[0], page[0], registry.Delegation{Name: "unknown.test"})))
	equal(t, "early finish", w.Finish(day(1)).Error(), "finish sweep: 2 domains have no verdict yet")
	wantError(t, w.Record(silent.judge(day(1), page[1])), errSweepEnded, "")
	check(t, w.Close())

	w = must(s.BeginSweep(day(9)))
	equal(t, "after too long to resume", w.Summary(), registry.SweepSummary{Number: 2, Started: day(9), Total: 3})
}

func TestVerdictsAreCommittedUnprompted(t *testing.T) {
	path := filepath.Join(t.TempDir(), "test.db")
	synctest.Test(t, func(t *testing.T) {
		s := openStore(t, path)
		s.load(testZone, numbered(3, "h.example")...)
		w := must(s.BeginSweep(day(1)))
		check(t, w.Record(silent.judge(day(1), drain(w)[0])))
		time.Sleep(commitEvery)
		synctest.Wait()
		equal(t, "state", s.domain("d0000.test").State, registry.Lame)
	})
}

func TestOutdatedVerdictsAreIgnored(t *testing.T) {
	s := newStore(t)
	s.load(testZone, ns("moved.test", "h.example"), ns("glued.test", "ns.test"), glue("ns.test", "192.0.2.1"), ns("slow.test", "h.example"))
	w := must(s.BeginSweep(day(1)))
	verdicts := faults{"h.example": registry.CodeTimeout, "ns.test": registry.CodeTimeout}.judge(day(1), drain(w)...)
	s.load(testZone, ns("moved.test", "new.example"), ns("glued.test", "ns.test"), glue("ns.test", "192.0.2.2"), ns("slow.test", "h.example"))
	check(t, s.Record(faults{}.judge(day(1).Add(time.Minute), found(s.Delegation("slow.test")))))

	check(t, s.Record(verdicts))
	check(t, w.Record(verdicts))
	check(t, w.Finish(day(1)))
	equal(t, "domains", s.Totals().Domains, map[registry.State]int{registry.Unchecked: 2, registry.OK: 1})
	equal(t, "hosts", s.Totals().Hosts, map[registry.State]int{registry.Unchecked: 2, registry.OK: 1})

	s.sweep(day(-100), silent)
	equal(t, "after the clock is set back", s.domain("slow.test").State, registry.Lame)
}

func TestListedDomainTakesItsParentsAnswer(t *testing.T) {
	s := newStore(t)
	s.load(testZone, registry.Record{Kind: registry.RecordListed, Owner: "a.test"})
	fetched := registry.Delegation{Name: "a.test", NameServers: []registry.NameServer{{Host: "z.example"}, {Host: "h.example"}}}
	verdicts := silent.judge(day(1), fetched)
	verdicts[0].Fetched = &fetched
	check(t, s.Record(verdicts))
	equal(t, "delegation", found(s.Delegation("a.test")), registry.Delegation{
		Name: "a.test", AskParent: true, NameServers: []registry.NameServer{{Host: "h.example", WasLame: true}, {Host: "z.example", WasGood: true, Resolved: true}},
	})
}

func TestHistoryIsPruned(t *testing.T) {
	s := newStore(t)
	s.options.KeepHistory = 10 * 24 * time.Hour
	s.load(testZone, numbered(2500, "h.example")...)
	s.sweep(day(1), nil)
	equal(t, "history of first oks", must(s.ChangesSince(time.Time{}, "", 0)).Items, nil)
	s.sweep(day(2), silent)
	s.sweep(day(8), nil)
	equal(t, "changes", len(must(s.DomainHistory("d2499.test", 0))), 4)
	s.sweep(day(13), nil)
	s.sweep(day(14), nil) // which confirms the time
	fixed := registry.Change{At: day(8), Domain: "d2499.test", From: registry.Lame, FromReason: registry.QueryTimeout, To: registry.OK}
	equal(t, "changes", must(s.DomainHistory("d2499.test", 1)), []registry.Change{fixed})
	equal(t, "oldest change", must(s.ChangesSince(time.Time{}, "", 1)).Items[0].At, day(8))
	sweeps := must(s.Sweeps(0))
	equal(t, "sweeps", []int{len(sweeps), sweeps[0].Number, sweeps[0].Changed, sweeps[2].Changed}, []int{3, 5, 0, 2500})
	_, err := s.ChangesSince(day(1), "nonsense", 0)
	wantError(t, err, ErrBadCursor, "nonsense")
}

func TestEverythingAtOnce(t *testing.T) {
	const size = 1500
	s, w := newStore(t), newSynthetic(size)
	must(w.load(s.Store, 0))
	errs := make([]error, 4)
	var group sync.WaitGroup
	for i, job := range []func(round int) error{
		func(round int) error { return w.sweep(s.Store, day(round)) },
		func(round int) error { _, err := w.load(s.Store, round); return err },
		func(int) error { _, _, err := s.Compact(t.Context()); return err },
		func(round int) error {
			again := must(s.BeginRecheck(day(round)))
			return errors.Join(w.work(again, day(round)), again.Finish(day(round)))
		},
	} {
		group.Go(func() {
			for round := range 4 {
				errs[i] = errors.Join(errs[i], job(1+round))
			}
		})
	}
	group.Wait()
	check(t, errors.Join(errs...))
	check(t, w.sweep(s.Store, day(5)))
	wantVerdicts(t, s.Store, w)
}

// wantVerdicts checks that every link of a synthetic registry has the verdict of its host's answer.
func wantVerdicts(t *testing.T, s *Store, w *synthetic) {
	t.Helper()
	domains := allDomains(s, registry.Filter{}, maxLimit)
	equal(t, "domains", len(domains), w.domains)
	for _, d := range domains {
		if slices.ContainsFunc(d.Links, func(l registry.Link) bool { return l.State != w.answers[l.Host].Code.State() }) {
			t.Fatalf("wrong verdict: %+v", d)
		}
	}
}

func TestSizeOfTheFile(t *testing.T) {
	const size = 10_000
	s, w := newStore(t), newSynthetic(size)
	must(w.load(s.Store, 0))
	check(t, w.sweep(s.Store, day(1)))
	first := s.file.size()
	for n := range 10 {
		check(t, w.sweep(s.Store, day(2+n)))
	}
	later := s.file.size()
	must(w.load(s.Store, 50))
	check(t, w.sweep(s.Store, day(12)))
	if last := s.file.size(); later*10 >= first*11 || max(later, last) > 600*size {
		t.Errorf("bytes a domain: %d after one sweep, %d after ten more, %d after an import", first/size, later/size, last/size)
	}
}
