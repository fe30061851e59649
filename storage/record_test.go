package storage

import (
	"errors"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

func TestOvertakenSweepDoesNotConfirmTheOpposite(t *testing.T) {
	s := newStore(t)
	s.load(testZone, ns("a.test", "h.example"))
	for i, c := range []struct {
		found  faults
		sweeps int
	}{{nil, 0}, {silent, 1}} {
		w := must(s.BeginSweep(day(1 + i)))
		page := drain(w)
		check(t, s.Record(silent.judge(day(1+i).Add(time.Minute), page...)))
		check(t, w.Record(c.found.judge(day(1+i), page...)))
		check(t, w.Finish(day(1+i)))
		d := s.domain("a.test")
		equal(t, "state and sweeps", []any{d.State, d.Sweeps}, []any{registry.Lame, c.sweeps})
	}
}

func TestSingleVerdictFromBeforeTheGlueIsIgnored(t *testing.T) {
	s := newStore(t)
	s.load(testZone, ns("a.test", "ns.a.test"))
	s.sweep(day(1), nil)
	s.load(testZone, ns("a.test", "ns.a.test"), glue("ns.a.test", "192.0.2.1"))
	link := registry.JudgeLink("ns.a.test", []registry.Evidence{{Code: registry.CodeHostLookupFailed}})
	check(t, s.Record([]registry.Verdict{{Domain: "a.test", Checked: day(2), Links: []registry.LinkVerdict{link}}}))
	equal(t, "state", s.domain("a.test").State, registry.Unchecked)
}

func TestListedDomainWithANewNameServerStartsAnew(t *testing.T) {
	s := newStore(t)
	s.load(testZone, registry.Record{Kind: registry.RecordListed, Owner: "a.test"})
	sweep := func(n int, host registry.Name) [2]int {
		fetched := registry.Delegation{Name: "a.test", NameServers: []registry.NameServer{{Host: host}}}
		verdicts := faults{host: registry.CodeRefused}.judge(day(n), fetched)
		verdicts[0].Fetched = &fetched
		w := must(s.BeginSweep(day(n)))
		check(t, errors.Join(w.Record(verdicts), w.Finish(day(n))))
		d := s.domain("a.test")
		return [2]int{d.Days(), d.Sweeps}
	}
	sweep(1, "old.example")
	equal(t, "days and sweeps", sweep(30, "old.example"), [2]int{29, 2})
	equal(t, "days and sweeps", sweep(31, "new.example"), [2]int{0, 1})
}

// lameInDump is a dump's domain that it says has been lame since a time.
func lameInDump(name registry.Name, since time.Time) []registry.Record {
	lame := registry.Status{State: registry.Lame, Reason: registry.QueryTimeout, Checked: day(1), Since: since}
	dumped := &registry.Domain{Status: lame, Links: []registry.Link{{Host: "h.example", Status: lame}}}
	return []registry.Record{ns(name, "h.example"), {Kind: registry.RecordDomain, Owner: name, Standing: dumped}}
}

func TestDumpsVerdictDoesNotStrandARunningSweep(t *testing.T) {
	s := newStore(t)
	s.load(testZone, numbered(2*delegationsAtOnce, "h.example")...)
	w := must(s.BeginSweep(day(2)))
	first := must(w.Next(t.Context()))
	s.load(testDump, lameInDump("d2000.test", day(1))...)
	check(t, w.Record(silent.judge(day(2), append(first, drain(w)...)...)))
	check(t, w.Finish(day(2)))
}

func TestDumpsPlaceholderDateIsNoAge(t *testing.T) {
	s := newStore(t)
	s.load(testDump, lameInDump("a.test", time.Unix(0, 0))...)
	equal(t, "days, as restored", s.domain("a.test").Days(), 0)
	s.sweep(day(2), silent)
	s.sweep(day(3), silent)
	equal(t, "days", s.domain("a.test").Days(), 1)
}

func TestUnknownValueDoesNotRuinTheDatabase(t *testing.T) {
	s := newStore(t)
	s.load(testZone, ns("a.test", "h.example"))
	verdicts := silent.judge(day(1), found(s.Delegation("a.test")))
	verdicts[0].Links[0].Reason = 60
	if err := s.Record(verdicts); err == nil || errors.Is(err, ErrDamaged) {
		t.Errorf("got the error %v", err)
	}
	s.sweep(day(2), silent)
}
