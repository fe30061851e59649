package notice_test

import (
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/registry"
)

func (f *fixture) writeAbout(kinds ...registry.FindingKind) {
	f.policy.Findings = registry.SetOfKinds(kinds...)
	f.SetFindingPolicy(&registry.FindingPolicy{OpenCases: f.policy.Findings})
}

func (f *fixture) wantInMail(phrases ...string) {
	f.t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(f.sent[0].Body, phrase) {
			f.t.Errorf("%q is not in:\n%s", phrase, f.sent[0].Body)
		}
	}
}

func TestAnOutageOpensACaseOnlyIfTheOperatorSaysSo(t *testing.T) {
	withFixture(t, []string{"a.test ns.signer|tech@holder.example", "b.test ns.signer|tech@b.test"}, func(f *fixture) {
		f.Findings = map[registry.Name]registry.FindingKind{"ns.signer": registry.SignatureExpired}
		f.sweepFor(5)
		f.expect()

		f.writeAbout(registry.SignatureExpired)
		f.Sweep()
		f.expect("tech@holder.example") // at once, and not to an address in the domain
		f.wantInMail("Many resolvers fail on it", "ns.signer\n    Problem:  A DNSSEC signature has expired", "Sign the zone again")
		if strings.Contains(f.sent[0].Body, "lame") {
			t.Errorf("it is called lame:\n%s", f.sent[0].Body)
		}
		f.Restart()
		f.Import("a.test ns.signer|other@holder.example")
		f.writeAbout(registry.SignatureExpired)
		f.sweepFor(40)
		if open, _ := f.Case("a.test"); open.Fault != cases.Finding || open.Seen.Days != 40 || len(f.overdue()) > 0 {
			t.Errorf("the case is %+v", open.Case)
		}

		f.Findings = nil
		f.Sweep()
		if closed, _ := f.ClosedCases("a.test", 5); len(closed) != 1 || closed[0].AsClosed().Outcome != cases.Repaired {
			t.Errorf("closed %+v", closed)
		}
	})
}

func TestARiskOfTakeoverWaitsForTheFirstDayOfNotices(t *testing.T) {
	withFixture(t, []string{"a.test ns.good ns.left|tech@holder.example"}, func(f *fixture) {
		f.Answers["ns.left"], f.Findings = registry.CodeRefused, map[registry.Name]registry.FindingKind{"ns.left": registry.LameAtProvider}
		f.writeAbout(registry.LameAtProvider)
		f.sweepFor(2)
		f.expect()
		alerttest.Tomorrow()
		f.Sweep()
		f.expect("tech@holder.example")
		f.wantInMail("It still resolves", "REFUSED", "The provider serves other domains")
	})
}
