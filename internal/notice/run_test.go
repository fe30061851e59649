package notice_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/registry"
)

// fixture is a registry with AFRINIC's days, in which ns.dead is dead.
type fixture struct {
	*alerttest.Registry
	t      *testing.T
	policy notice.Policy
	cap    int
	relay  func(alerts.Message) error
	sent   []alerts.Message // by the last run

	look                 cases.LookResult
	dryRun, unconfigured bool
	mailDays             map[string][]int
	lastMail             string
}

func newFixture(t *testing.T, domains ...string) *fixture {
	f := &fixture{Registry: alerttest.NewRegistry(t, domains...), t: t, cap: 100, relay: func(alerts.Message) error { return nil }, policy: notice.Policy{
		Policy: cases.Policy{Days: []int{3, 10, 20}, OverdueDay: 30, Sweeps: 2, Warn: true, MaxAge: 2 * alerttest.Day, ExemptStatuses: registry.EPPPendingDelete},
		To:     notice.Contacts, Roles: []registry.Role{registry.RoleRegistrant, registry.RoleTechnical}, Registrars: map[string]string{"reg": "noc@reg.example"},
	}}
	f.look, f.mailDays = cases.Unresolvable, map[string][]int{}
	f.Answers["ns.dead"] = registry.CodeTimeout
	return f
}

func withFixture(t *testing.T, domains []string, test func(*fixture)) {
	synctest.Test(t, func(t *testing.T) { test(newFixture(t, domains...)) })
}

func (f *fixture) assessor() *notice.Assessor {
	return &notice.Assessor{Policy: &f.policy, Store: f.Store, Now: f.Now, Configured: func(registry.Source) bool { return !f.unconfigured }}
}

// review takes the last looks, which all find f.look, and reviews the cases.
func (f *fixture) review() {
	f.Must(f.assessor().TakeLooks(f.t.Context(), alerttest.Looks(f.Store, f.look)))
	f.Must(f.assessor().Review(f.t.Context()))
}

func (f *fixture) newRun() *notice.Run {
	f.sent = nil
	return &notice.Run{
		Assessor: f.assessor(), Template: builtIn, Cap: f.cap, Observe: func(*notice.Letter) error { return nil },
		Send: func(_ context.Context, m alerts.Message) error {
			err := f.relay(m)
			if err == nil {
				f.sent = append(f.sent, m)
			}
			return err
		},
	}
}

// expect runs the notices, which must go to these addresses.
func (f *fixture) expect(want ...string) notice.Result {
	f.t.Helper()
	f.review()
	result, err := f.newRun().Do(f.t.Context())
	f.Must(err)
	var got []string
	for _, m := range f.sent {
		got = append(got, m.To)
	}
	if !slices.Equal(got, want) {
		f.t.Fatalf("on %s: mail to %q, want %q", time.Now().UTC().Format(time.DateOnly), got, want)
	}
	return result
}

// sweepFor sweeps now, and on each of so many further days.
func (f *fixture) sweepFor(days int) {
	f.Sweep()
	for range days {
		alerttest.Tomorrow()
		f.Sweep()
	}
}

func (f *fixture) overdue() []cases.Summary {
	f.review()
	page, err := f.assessor().Page(registry.Filter{}, cases.Overdue, "", 0)
	f.Must(err)
	return page.Items
}

var oneDomain = []string{"a.test ns.dead|tech@a.example", "half.test ns.dead ns.good|tech@half.example", "fine.test ns.good|tech@fine.example"}

func TestNoticesFollowThePolicysDays(t *testing.T) {
	withFixture(t, oneDomain, func(f *fixture) {
		var days []int
		for day := range 36 {
			time.Sleep(time.Duration(5-day%5) * time.Minute) // a sweep reaches a domain now sooner, now later
			f.Sweep()
			time.Sleep(9 * time.Hour)
			f.Restart()
			for range 2 {
				_, err := f.newRun().Do(t.Context())
				f.Must(err)
				for _, m := range f.sent {
					days = append(days, day)
					if strings.HasPrefix(m.Subject, "Reminder") != (day > 3) || !strings.Contains(m.Body, "from 2000-01-31.") {
						t.Errorf("day %d: %s\n%s", day, m.Subject, m.Body)
					}
				}
			}
			list := f.overdue()
			if day < 30 && list != nil || day >= 30 && (len(list) != 1 || list[0].Days != day || list[0].Notices != 3 || list[0].FirstNotice.Day() != 4 || list[0].LastNotice.Day() != 21) {
				t.Errorf("overdue on day %d: %+v", day, list)
			}
			alerttest.Tomorrow()
		}
		if !slices.Equal(days, []int{3, 10, 20}) {
			t.Errorf("mail on days %v", days)
		}
	})
}

func TestNoticeTimelines(t *testing.T) {
	for name, test := range map[string]func(*fixture){
		"a repair stops the mail, and a relapse starts anew": func(f *fixture) {
			f.sweepFor(3)
			f.expect(tech)
			clear(f.Answers)
			f.sweepFor(10)
			f.expect()
			if kept, err := f.Notices("a.test"); err != nil || kept != nil {
				f.t.Errorf("kept %v, %v", kept, err)
			}
			f.Answers["ns.dead"] = registry.CodeRefused
			f.sweepFor(2)
			f.expect()
			f.sweepFor(1)
			f.expect(tech)
		},
		"days that were missed bring one message": func(f *fixture) {
			f.sweepFor(25)
			f.expect(tech)
			f.expect()
		},
		"time alone brings nothing": func(f *fixture) {
			f.sweepFor(2)
			time.Sleep(alerttest.Day + time.Hour)
			f.expect()
		},
		"rechecks alone bring nothing": func(f *fixture) {
			f.Sweep()
			time.Sleep(40 * alerttest.Day)
			f.Recheck()
			f.expect()
			if list := f.overdue(); list != nil {
				f.t.Errorf("overdue: %v", list)
			}
		},
		"nothing rests on an old verdict": func(f *fixture) {
			f.sweepFor(31)
			time.Sleep(49 * time.Hour)
			if list := f.overdue(); f.expect().Stale != 1 || list != nil {
				f.t.Errorf("overdue: %v", list)
			}
		},
		"nothing rests on a verdict that the last sweep could not confirm": func(f *fixture) {
			f.sweepFor(31)
			f.Answers["ns.dead"] = registry.CodeCannotSend
			f.sweepFor(1)
			if list := f.overdue(); f.expect().Stale != 1 || list != nil {
				f.t.Errorf("overdue: %v", list)
			}
		},
		"an abandoned sweep holds the mail": func(f *fixture) {
			f.sweepFor(2)
			alerttest.Tomorrow()
			f.Must(f.Judge(f.BeginSweep).Abandon(errors.New("no network")))
			if _, err := f.newRun().Do(f.t.Context()); !errors.Is(err, notice.ErrHeld) || f.sent != nil {
				f.t.Fatalf("got %v, %v", err, f.sent)
			}
			f.Sweep()
			f.expect(tech)
		},
		"a dry run changes nothing": func(f *fixture) {
			f.sweepFor(3)
			dry := f.newRun()
			dry.Send = nil
			if result, err := dry.Do(f.t.Context()); err != nil || result.Sent != 1 {
				f.t.Fatalf("got %+v, %v", result, err)
			}
			f.expect(tech)
		},
		"a new contact is told at once": func(f *fixture) {
			f.sweepFor(4)
			f.expect(tech)
			f.Import("a.test ns.dead|new@a.example")
			f.expect("new@a.example")
		},
		"a partial domain may get mail, but no deadline": func(f *fixture) {
			f.policy.Partial = true
			f.sweepFor(31)
			f.expect(tech, "tech@half.example")
			if body := f.sent[1].Body; strings.Contains(body, "act on") || strings.Contains(body, "ns.good") {
				f.t.Error(body)
			}
		},
	} {
		t.Run(name, func(t *testing.T) { withFixture(t, oneDomain, test) })
	}
}

func TestTheCapAndAFailingRelay(t *testing.T) {
	var domains []string
	for _, letter := range "abcdef" {
		domains = append(domains, fmt.Sprintf("%c.test ns.dead|%[1]c@x.example", letter))
	}
	withFixture(t, domains, func(f *fixture) {
		f.sweepFor(3)
		f.cap, f.relay = 2, func(m alerts.Message) error { return map[string]error{"a@x.example": alerts.ErrRefused}[m.To] }
		if got := f.expect("b@x.example", "c@x.example"); got != (notice.Result{Sent: 2, Refused: 1, Deferred: 3}) {
			t.Errorf("got %+v", got)
		}

		f.sweepFor(7) // b and c are due a reminder, but others have yet to hear
		down := errors.New("the relay is down")
		f.relay = func(m alerts.Message) error { return map[string]error{"d@x.example": down}[m.To] }
		if got, err := f.newRun().Do(t.Context()); !errors.Is(err, down) || got.Sent != 1 {
			t.Errorf("got %+v, %v", got, err)
		}

		f.cap, f.relay = 10, func(alerts.Message) error { // e is fixed while the mail goes out
			f.Must(f.Record([]registry.Verdict{{Domain: "e.test", Checked: time.Now(), Links: []registry.LinkVerdict{{Host: "ns.dead", State: registry.OK}}}}))
			return nil
		}
		f.expect("d@x.example", "f@x.example", "b@x.example", "c@x.example")
	})
}

// codedRefusalError is a refusal with an enhanced status code, as go-mail's errors have.
type codedRefusalError string

func (c codedRefusalError) Error() string              { return string(c) }
func (c codedRefusalError) ErrorCode() int             { return int(c[0]-'0')*100 + 50 }
func (codedRefusalError) Unwrap() error                { return alerts.ErrRefused }
func (c codedRefusalError) EnhancedStatusCode() string { return string(c) }

func TestARelayThatRefusesEverybody(t *testing.T) {
	const addresses, bad = 60, 40
	var domains []string
	for i := range addresses {
		domains = append(domains, fmt.Sprintf("d%02d.test ns.dead|%02[1]d@x.example", i))
	}
	refuseBad := func(refusal error) func(alerts.Message) error {
		return func(m alerts.Message) error { return map[bool]error{true: refusal}[m.To < fmt.Sprint(bad)] }
	}
	for name, test := range map[string]func(*fixture){
		"is left after a sample": func(f *fixture) {
			for _, refusal := range []error{alerts.ErrRefused, codedRefusalError("5.7.1"), codedRefusalError("4.1.8")} {
				f.relay = func(alerts.Message) error { return refusal }
				if got, err := f.newRun().Do(f.t.Context()); err == nil || !strings.Contains(err.Error(), refusal.Error()) || got != (notice.Result{Refused: 20, Deferred: addresses - 20}) {
					f.t.Errorf("got %+v, %v", got, err)
				}
			}
		},
		"is told from one that blames the addresses": func(f *fixture) {
			f.relay = refuseBad(codedRefusalError("4.1.2"))
			if got, err := f.newRun().Do(f.t.Context()); err != nil || got != (notice.Result{Sent: addresses - bad, Refused: bad}) {
				f.t.Errorf("got %+v, %v", got, err)
			}
		},
		"is not mimicked for long by bad addresses that stay at the head": func(f *fixture) {
			f.relay = refuseBad(alerts.ErrRefused)
			for range 10 { // each sample misses the good ones less than once in 300 times
				if got, _ := f.newRun().Do(f.t.Context()); got == (notice.Result{Sent: addresses - bad, Refused: bad}) {
					return
				}
			}
			f.t.Error("the good addresses were not reached")
		},
	} {
		t.Run(name, func(t *testing.T) {
			withFixture(t, domains, func(f *fixture) {
				f.sweepFor(3)
				test(f)
			})
		})
	}
}

func TestWhoIsWrittenTo(t *testing.T) {
	authority := func(id, name, address string) registry.Record {
		return registry.Record{Kind: registry.RecordEntity, Entity: &registry.Entity{
			Key:   registry.EntityKey{Kind: registry.EntityAuthority, ID: id},
			Party: registry.Party{Name: registry.Labelled[string]{Value: name}, Emails: []registry.Labelled[string]{{Value: address}}},
		}}
	}
	for _, c := range []struct {
		sponsor string
		to      notice.Audience
		want    []string
	}{
		{"|tech@a.example|Reg", notice.Contacts, []string{"tech@a.example"}},
		{"|tech@a.example|Reg", notice.Registrars, []string{"noc@reg.example"}},
		{"|tech@a.example|Reg", notice.Both, []string{"tech@a.example", "noc@reg.example"}},
		{"|NOC@reg.example|Reg", notice.Both, []string{"NOC@reg.example"}},
		{"||REG", notice.Contacts, []string{"noc@reg.example"}},
		{"|tech@mail.a.test|Reg", notice.Contacts, []string{"noc@reg.example"}},
		{"|tech@a.test", notice.Contacts, nil},
		{"|tech@Bücher.example", notice.Contacts, []string{"tech@xn--bcher-kva.example"}},
		{"|a@b.example, c@d.example", notice.Contacts, nil},
		{"|a@b.example\r\nBcc: c@d.example", notice.Contacts, nil},
		{`|"a b"@b.example`, notice.Contacts, nil},
		{"|a@[127.0.0.1]", notice.Contacts, nil},
		{"||dumped  ltd", notice.Contacts, []string{"dns@dumped.example"}},
		{"||Twin", notice.Contacts, nil},
		{"", notice.Both, nil},
	} {
		withFixture(t, []string{"a.test ns.dead" + c.sponsor}, func(f *fixture) {
			storagetest.Import(t, f.Store, registry.Source{Zone: "test", Dump: true},
				authority("1", "Dumped Ltd", "dns@dumped.example"), authority("2", "Reg", "old@reg.example"),
				authority("3", "Twin", "one@twin.example"), authority("4", "Twin", "two@twin.example"))
			f.policy.To = c.to
			f.sweepFor(3)
			if got := f.expect(c.want...); (got.Unreachable == 1) != (c.want == nil) {
				t.Errorf("%q: %+v", c.sponsor, got)
			}
		})
	}
}
