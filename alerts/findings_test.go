package alerts_test

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/registry"
)

type findingsOn = map[registry.Name]registry.FindingKind

// findingTest follows the events about findings, and no others.
type findingTest struct {
	*alerttest.Registry
	t *testing.T
}

func newFindingTest(t *testing.T, policy registry.FindingPolicy, domains ...string) findingTest {
	f := findingTest{alerttest.NewRegistry(t, domains...), t}
	f.SetFindingPolicy(&policy)
	f.Must(f.SetEventPolicy(&registry.EventPolicy{Watch: []registry.Name{"nic.test"}}, []string{"noc"}))
	return f
}

func (f findingTest) expect(want ...string) {
	f.t.Helper()
	f.Must(f.RaiseGoodNews(f.Now()))
	events, _, err := f.Events("noc", 100)
	f.Must(err)
	var got []string
	for _, e := range events {
		if e.Cause.Finding != 0 {
			got = append(got, fmt.Sprintf("%s %s %v, %d open", e.Kind, e.Cause.Finding, e.Sample, e.Open))
		}
		f.Must(f.Acknowledge("noc", e.Number))
	}
	if !slices.Equal(got, want) {
		f.t.Fatalf("got %q, want %q", got, want)
	}
}

func (f findingTest) sweepDaily(days int) {
	for range days {
		alerttest.Tomorrow()
		f.Sweep()
	}
}

func TestAnOutageIsReportedOnceAndThenCleared(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFindingTest(t, registry.FindingPolicy{}, "a.test ns.signer", "b.test ns.signer", "nic.test ns.signer", "slow.test ns.udp", "held.test ns.signer")
		f.Must(f.AddExemption(&cases.Exemption{Subject: cases.Subject{Scope: cases.DomainScope, Name: "held.test"}}))
		f.Findings = findingsOn{"ns.signer": registry.SignatureExpired, "ns.udp": registry.NoTCP}
		f.sweepDaily(1)
		f.expect("finding signature-expired [a.test b.test], 2 open", "finding signature-expired [nic.test], 1 open")
		f.Restart()
		f.sweepDaily(2)
		f.expect()
		if incidents, _ := f.Incidents(); len(incidents) != 2 || incidents[0].Kind != registry.EventFinding {
			t.Errorf("the incidents are %+v", incidents)
		}

		f.Import("a.test ns.signer", "nic.test ns.signer")
		f.expect("cleared signature-expired [b.test], 1 open")
		f.Findings = nil
		f.sweepDaily(1)
		f.expect("cleared signature-expired [a.test], 0 open", "cleared signature-expired [nic.test], 0 open")
		history, _ := f.DomainHistory("a.test", 10)
		if len(history) != 2 || !history[0].Cleared || history[1].Cleared || history[1].Finding != registry.SignatureExpired || history[1].To != registry.OK {
			t.Errorf("the history is %+v", history)
		}
	})
}

func TestTheOperatorDecidesWhatIsAnOutage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFindingTest(t, registry.FindingPolicy{Severities: map[registry.FindingKind]registry.Severity{
			registry.NoTCP: registry.SeverityOutage, registry.SignatureExpired: registry.SeverityOff, registry.OrphanGlue: registry.SeverityAdvice,
		}}, "a.test ns.signer", "b.test ns.udp", "c.test ns.orphan")
		f.Findings = findingsOn{"ns.signer": registry.SignatureExpired, "ns.udp": registry.NoTCP, "ns.orphan": registry.OrphanGlue}
		f.sweepDaily(1)
		f.expect("finding no-tcp [b.test], 1 open")
		f.Restart()
		if d, _, _ := f.Domain("b.test"); !d.HasOutage() || f.Totals().Findings[registry.SignatureExpired] != 0 {
			t.Errorf("stored %v, and counted %v", d.Findings, f.Totals().Findings)
		}
	})
}

func TestALongLameDomainThatAnswersAgainIsSuspect(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		policy := registry.FindingPolicy{RevivedAfter: 14}
		f := newFindingTest(t, policy, "old.test ns.old", "fresh.test ns.fresh", "moves.test ns.old", "half.test ns.old ns.good")
		f.Answers["ns.old"] = registry.CodeRefused
		f.sweepDaily(10)
		f.Answers["ns.fresh"] = registry.CodeRefused
		f.sweepDaily(5)
		f.Import("old.test ns.old", "fresh.test ns.fresh", "moves.test ns.good", "half.test ns.old ns.good")
		clear(f.Answers)
		f.sweepDaily(1)
		f.expect("finding revived [old.test], 1 open")
		f.Restart()
		f.SetFindingPolicy(&policy)
		f.sweepDaily(30)
		f.expect()
		f.sweepDaily(1)
		f.expect("cleared revived [old.test], 0 open")
	})
}

func TestAHostsDomainThatComesToExistIsSuspect(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFindingTest(t, registry.FindingPolicy{}, "a.test ns.good ns.lapsed.example", "leaves.test ns.good ns.lapsed.example")
		f.Answers["ns.lapsed.example"], f.Findings = registry.CodeHostNXDomain, findingsOn{"ns.lapsed.example": registry.HostDomainUnregistered}
		f.sweepDaily(1)
		f.expect("finding host-domain-unregistered [a.test leaves.test], 2 open")
		f.Import("a.test ns.good ns.lapsed.example", "leaves.test ns.good")
		f.expect("cleared host-domain-unregistered [leaves.test], 1 open")
		f.Findings = nil
		clear(f.Answers)
		f.sweepDaily(1)
		f.expect("finding host-domain-registered [a.test], 1 open", "cleared host-domain-unregistered [a.test], 0 open")
	})
}
