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
	"github.com/lamewatch/lamewatch/internal/alerttest"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/internal/storagetest"
	"github.com/lamewatch/lamewatch/registry"
)

// office is a registry with AFRINIC's days, in which ns.dead is dead.
type office struct {
	*alerttest.Registry
	t      *testing.T
	policy notice.Policy
	cap    int
	relay  func(alerts.Message) error
	sent   []alerts.Message
}

func newOffice(t *testing.T, domains ...string) *office {
	o := &office{Registry: alerttest.NewRegistry(t, domains...), t: t, cap: 100, relay: func(alerts.Message) error { return nil }, policy: notice.Policy{
		Days: []int{3, 10, 20}, OverdueDay: 30, Sweeps: 2, MaxAge: 2 * alerttest.Day, To: notice.Contacts,
		Registrars: map[string]string{"reg": "noc@reg.example"},
	}}
	o.Answers["ns.dead"] = registry.CodeTimeout
	return o
}

func inOffice(t *testing.T, domains []string, story func(*office)) {
	synctest.Test(t, func(t *testing.T) { story(newOffice(t, domains...)) })
}

func (o *office) newRun() *notice.Run {
	template, err := notice.LoadTemplate("")
	o.Must(err)
	o.sent = nil
	return &notice.Run{
		Policy: &o.policy, Store: o.Store, Template: template, Cap: o.cap, Observe: func(*notice.Letter) error { return nil },
		Send: func(_ context.Context, m alerts.Message) error {
			err := o.relay(m)
			if err == nil {
				o.sent = append(o.sent, m)
			}
			return err
		},
	}
}

// expect runs the notices, which must go to these addresses.
func (o *office) expect(want ...string) notice.Result {
	o.t.Helper()
	o.Must(o.PruneNotices())
	result, err := o.newRun().Do(o.t.Context())
	o.Must(err)
	var got []string
	for _, m := range o.sent {
		got = append(got, m.To)
	}
	if !slices.Equal(got, want) {
		o.t.Fatalf("on %s: mail to %q, want %q", time.Now().UTC().Format(time.DateOnly), got, want)
	}
	return result
}

// sweepFor sweeps now, and on each of so many further days.
func (o *office) sweepFor(days int) {
	o.Sweep()
	for range days {
		alerttest.Tomorrow()
		o.Sweep()
	}
}

func (o *office) overdue() (list []notice.Overdue, stale int) {
	stale, err := o.policy.EachOverdue(o.t.Context(), o.Store, time.Now(), func(d *notice.Overdue) error {
		list = append(list, *d)
		return nil
	})
	o.Must(err)
	return list, stale
}

var oneDomain = []string{"a.test ns.dead|tech@a.example", "half.test ns.dead ns.good|tech@half.example", "fine.test ns.good|tech@fine.example"}

func TestNoticesFollowThePolicysDays(t *testing.T) {
	inOffice(t, oneDomain, func(o *office) {
		var days []int
		for day := range 36 {
			time.Sleep(time.Duration(5-day%5) * time.Minute) // a sweep reaches a domain now sooner, now later
			o.Sweep()
			time.Sleep(9 * time.Hour)
			o.Restart()
			for range 2 {
				_, err := o.newRun().Do(t.Context())
				o.Must(err)
				for _, m := range o.sent {
					days = append(days, day)
					if strings.HasPrefix(m.Subject, "Reminder") != (day > 3) || !strings.Contains(m.Body, "from 2000-01-31.") {
						t.Errorf("day %d: %s\n%s", day, m.Subject, m.Body)
					}
				}
			}
			list, _ := o.overdue()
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
	const tech = "tech@a.example"
	for name, story := range map[string]func(*office){
		"a repair stops the mail and forgets the address, and a relapse starts anew": func(o *office) {
			o.sweepFor(3)
			o.expect(tech)
			clear(o.Answers)
			o.sweepFor(10)
			o.expect()
			if kept, err := o.Notices("a.test"); err != nil || kept != nil {
				o.t.Errorf("kept %v, %v", kept, err)
			}
			o.Answers["ns.dead"] = registry.CodeRefused
			o.sweepFor(2)
			o.expect()
			o.sweepFor(1)
			o.expect(tech)
		},
		"days that were missed bring one message": func(o *office) {
			o.sweepFor(25)
			o.expect(tech)
			o.expect()
		},
		"time alone brings nothing": func(o *office) {
			o.sweepFor(2)
			time.Sleep(alerttest.Day + time.Hour)
			o.expect()
		},
		"rechecks alone bring nothing": func(o *office) {
			o.Sweep()
			time.Sleep(40 * alerttest.Day)
			o.Recheck()
			o.expect()
			if list, _ := o.overdue(); list != nil {
				o.t.Errorf("overdue: %v", list)
			}
		},
		"nothing rests on an old verdict": func(o *office) {
			o.sweepFor(31)
			time.Sleep(49 * time.Hour)
			if list, stale := o.overdue(); o.expect().Stale != 1 || list != nil || stale != 1 {
				o.t.Errorf("overdue: %v, %d", list, stale)
			}
		},
		"nothing rests on a verdict that the last sweep could not confirm": func(o *office) {
			o.sweepFor(31)
			o.Answers["ns.dead"] = registry.CodeCannotSend
			o.sweepFor(1)
			if list, stale := o.overdue(); o.expect().Stale != 1 || list != nil || stale != 1 {
				o.t.Errorf("overdue: %v, %d", list, stale)
			}
		},
		"an abandoned sweep holds the mail": func(o *office) {
			o.sweepFor(2)
			alerttest.Tomorrow()
			o.Must(o.Judge(o.BeginSweep).Abandon(errors.New("no network")))
			if _, err := o.newRun().Do(o.t.Context()); !errors.Is(err, notice.ErrHeld) || o.sent != nil {
				o.t.Fatalf("got %v, %v", err, o.sent)
			}
			o.Sweep()
			o.expect(tech)
		},
		"a dry run changes nothing": func(o *office) {
			o.sweepFor(3)
			dry := o.newRun()
			dry.Send = nil
			if result, err := dry.Do(o.t.Context()); err != nil || result.Sent != 1 {
				o.t.Fatalf("got %+v, %v", result, err)
			}
			o.expect(tech)
		},
		"a new contact is told at once": func(o *office) {
			o.sweepFor(4)
			o.expect(tech)
			o.Import("a.test ns.dead|new@a.example")
			o.expect("new@a.example")
		},
		"a partial domain may get mail, but no deadline": func(o *office) {
			o.policy.Partial = true
			o.sweepFor(31)
			o.expect(tech, "tech@half.example")
			if list, _ := o.overdue(); len(list) != 1 || strings.Contains(o.sent[1].Body, "act on") || strings.Contains(o.sent[1].Body, "ns.good") {
				o.t.Errorf("overdue: %v\n%s", list, o.sent[1].Body)
			}
		},
	} {
		t.Run(name, func(t *testing.T) { inOffice(t, oneDomain, story) })
	}
}

func TestTheCapAndAFailingRelay(t *testing.T) {
	var domains []string
	for _, letter := range "abcdef" {
		domains = append(domains, fmt.Sprintf("%c.test ns.dead|%[1]c@x.example", letter))
	}
	inOffice(t, domains, func(o *office) {
		o.sweepFor(3)
		o.cap, o.relay = 2, func(m alerts.Message) error { return map[string]error{"a@x.example": alerts.ErrRefused}[m.To] }
		if got := o.expect("b@x.example", "c@x.example"); got != (notice.Result{Sent: 2, Refused: 1, Deferred: 3}) {
			t.Errorf("got %+v", got)
		}

		o.sweepFor(7) // b and c are due a reminder, but others have yet to hear
		down := errors.New("the relay is down")
		o.relay = func(m alerts.Message) error { return map[string]error{"d@x.example": down}[m.To] }
		if got, err := o.newRun().Do(t.Context()); !errors.Is(err, down) || got.Sent != 1 {
			t.Errorf("got %+v, %v", got, err)
		}

		o.cap, o.relay = 10, func(alerts.Message) error { // e is mended while the mail goes out
			o.Must(o.Record([]registry.Verdict{{Domain: "e.test", Checked: time.Now(), Links: []registry.LinkVerdict{{Host: "ns.dead", State: registry.OK}}}}))
			return nil
		}
		o.expect("d@x.example", "f@x.example", "b@x.example", "c@x.example")
	})
}

// coded is a refusal with an enhanced status code, as go-mail's errors have.
type coded string

func (c coded) Error() string              { return string(c) }
func (coded) Unwrap() error                { return alerts.ErrRefused }
func (c coded) EnhancedStatusCode() string { return string(c) }

func TestARelayThatRefusesEverybody(t *testing.T) {
	const addresses, bad = 60, 40
	var domains []string
	for i := range addresses {
		domains = append(domains, fmt.Sprintf("d%02d.test ns.dead|%02[1]d@x.example", i))
	}
	refuseBad := func(refusal error) func(alerts.Message) error {
		return func(m alerts.Message) error { return map[bool]error{true: refusal}[m.To < fmt.Sprint(bad)] }
	}
	for name, story := range map[string]func(*office){
		"is left after a sample": func(o *office) {
			for _, refusal := range []error{alerts.ErrRefused, coded("5.7.1"), coded("4.1.8")} {
				o.relay = func(alerts.Message) error { return refusal }
				if got, err := o.newRun().Do(o.t.Context()); err == nil || !strings.Contains(err.Error(), refusal.Error()) || got != (notice.Result{Refused: 20}) {
					o.t.Errorf("got %+v, %v", got, err)
				}
			}
		},
		"is told from one that blames the addresses": func(o *office) {
			o.relay = refuseBad(coded("4.1.2"))
			if got, err := o.newRun().Do(o.t.Context()); err != nil || got != (notice.Result{Sent: addresses - bad, Refused: bad}) {
				o.t.Errorf("got %+v, %v", got, err)
			}
		},
		"is not mimicked for long by bad addresses that stay at the head": func(o *office) {
			o.relay = refuseBad(alerts.ErrRefused)
			for range 10 { // each sample misses the good ones less than once in 300 times
				if got, _ := o.newRun().Do(o.t.Context()); got == (notice.Result{Sent: addresses - bad, Refused: bad}) {
					return
				}
			}
			o.t.Error("the good addresses were not reached")
		},
	} {
		t.Run(name, func(t *testing.T) {
			inOffice(t, domains, func(o *office) {
				o.sweepFor(3)
				story(o)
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
		{"|tech@Bücher.example", notice.Contacts, []string{"tech@xn--bcher-kva.example"}},
		{"|a@b.example, c@d.example", notice.Contacts, nil},
		{"|a@b.example\r\nBcc: c@d.example", notice.Contacts, nil},
		{`|"a b"@b.example`, notice.Contacts, nil},
		{"|a@[127.0.0.1]", notice.Contacts, nil},
		{"||dumped  ltd", notice.Contacts, []string{"dns@dumped.example"}},
		{"||Twin", notice.Contacts, nil},
		{"", notice.Both, nil},
	} {
		inOffice(t, []string{"a.test ns.dead" + c.sponsor}, func(o *office) {
			storagetest.Import(t, o.Store, registry.Source{Zone: "test", Dump: true},
				authority("1", "Dumped Ltd", "dns@dumped.example"), authority("2", "Reg", "old@reg.example"),
				authority("3", "Twin", "one@twin.example"), authority("4", "Twin", "two@twin.example"))
			o.policy.To = c.to
			o.sweepFor(3)
			if got := o.expect(c.want...); (got.Unreachable == 1) != (c.want == nil) {
				t.Errorf("%q: %+v", c.sponsor, got)
			}
		})
	}
}
