package notice_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/registry"
)

const tech = "tech@a.example"

// live does the agent's work today, and on each further day up to one of the story's.
func (f *fixture) live(lastDay int) {
	f.t.Helper()
	for f.day() <= lastDay {
		f.work()
		alerttest.Tomorrow()
	}
}

func (f *fixture) day() int { return int(time.Since(newYear) / alerttest.Day) }

// work sweeps, looks, reviews and runs the notices, and notes who got mail.
func (f *fixture) work() {
	f.t.Helper()
	f.Sweep()
	f.review()
	run := f.newRun()
	if f.dryRun || !f.policy.Warn {
		run.Send = nil
	}
	_, err := run.Do(f.t.Context())
	f.Must(err)
	for _, m := range f.sent {
		f.mailDays[m.To], f.lastMail = append(f.mailDays[m.To], f.day()), m.Body
	}
}

// stands checks what keeps the domain from being overdue.
func (f *fixture) stands(want ...cases.Obstacle) *cases.Summary {
	f.t.Helper()
	summary, err := f.assessor().Summary("a.test")
	f.Must(err)
	if summary == nil || !slices.Equal(summary.Obstacles, want) || (summary.Stage == cases.Overdue) != (want == nil) {
		f.t.Fatalf("on day %d: got %+v, want the obstacles %v", f.day(), summary, want)
	}
	return summary
}

// overdueOn lives on, and checks that the domain becomes overdue on a day and no sooner.
func (f *fixture) overdueOn(day int) *cases.Summary {
	f.t.Helper()
	for f.day() < day {
		f.work()
		if list := f.overdue(); list != nil {
			f.t.Fatalf("overdue on day %d, before day %d", f.day(), day)
		}
		alerttest.Tomorrow()
	}
	f.work()
	return f.stands()
}

func (f *fixture) mailed(address string, days ...int) {
	f.t.Helper()
	if !slices.Equal(f.mailDays[address], days) {
		f.t.Fatalf("mail to %s on days %v, want %v", address, f.mailDays[address], days)
	}
}

func (f *fixture) says(text string, want bool) {
	f.t.Helper()
	if strings.Contains(f.lastMail, text) != want {
		f.t.Fatalf("%q should be there (%t):\n%s", text, want, f.lastMail)
	}
}

func (f *fixture) closedAs(want ...cases.EntryKind) {
	f.t.Helper()
	history, err := f.assessor().History("a.test")
	f.Must(err)
	if !slices.EqualFunc(history.Closed, want, func(c cases.Closed, outcome cases.EntryKind) bool { return c.Outcome == outcome }) {
		f.t.Fatalf("closed cases: %+v, want %v", history.Closed, want)
	}
}

func (f *fixture) overlay(data registry.RegistrationData) {
	storagetest.Import(f.t, f.Store, registry.Source{Zone: "test", Overlay: true}, registry.Record{Kind: registry.RecordSponsor, Owner: "a.test", Registration: &data})
}

func holder(id, address string) registry.RegistrationData {
	return registry.RegistrationData{Contacts: []registry.Contact{{Role: registry.RoleRegistrant, ID: id, Email: address}}}
}

func (f *fixture) exempt(scope cases.Scope, name registry.Name, days int, acknowledge bool) {
	f.t.Helper()
	f.Must(f.assessor().Exempt(f.t.Context(), &cases.Exemption{
		Subject: cases.Subject{Scope: scope, Name: name}, Reason: "ticket 7", Author: "ana", Expires: time.Now().AddDate(0, 0, days), Acknowledgement: acknowledge,
	}))
}

// workOffBy does a day's work under a clock that is so many days ahead.
func (f *fixture) workOffBy(days int) {
	f.ClockError = time.Duration(days) * alerttest.Day
	f.work()
	if list := f.overdue(); list != nil {
		f.t.Fatalf("overdue under a wrong clock: %+v", list)
	}
	f.ClockError = 0
	alerttest.Tomorrow()
}

func TestTheRoadToOverdue(t *testing.T) {
	for name, story := range map[string]func(*fixture){
		"a domain that stays lame is overdue on the day that its notices name": func(f *fixture) {
			f.live(3)
			f.says("from 2000-01-31.", true)
			f.says("out of reach", true)
			var kinds []cases.EntryKind
			for _, entry := range f.overdueOn(30).Log {
				kinds = append(kinds, entry.Kind)
			}
			f.mailed(tech, 3, 10, 20)
			if want := []cases.EntryKind{cases.FoundLame, cases.LookedUnresolvable, cases.NoticeSent, cases.NoticeSent, cases.NoticeSent, cases.BecameOverdue}; !slices.Equal(kinds, want) {
				f.t.Errorf("its log has %v", kinds)
			}
		},
		"it moved to good servers while the source was failing": func(f *fixture) {
			f.live(15)
			f.Must(f.NoteRefresh("test", time.Now(), errors.New("transfer refused")))
			f.look = cases.Moved
			f.live(40)
			f.stands(cases.TooFewDays, cases.TimeLeft, cases.SourceFailing, cases.HasMoved)
			f.mailed(tech, 3, 10)
			f.Import("a.test ns.good|" + tech)
			f.work()
			f.closedAs(cases.Repaired)
		},
		"it moved, and only the last look can tell": func(f *fixture) {
			f.live(29)
			f.look = cases.Moved
			f.work()
			f.stands(cases.HasMoved)
		},
		"its new holder had never been written to": func(f *fixture) {
			f.Import("a.test ns.dead")
			f.overlay(holder("H1", "old@x.example"))
			f.live(28)
			f.overlay(holder("H2", "new@x.example"))
			f.closedAs(cases.NewHolder)
			f.overdueOn(29 + 30)
			f.mailed("old@x.example", 3, 10, 20)
			f.mailed("new@x.example", 32, 39, 49)
		},
		"a new address of the same holder gets the full time too": func(f *fixture) {
			f.live(28)
			f.Import("a.test ns.dead|new@x.example")
			f.overdueOn(29 + 27)
			f.mailed("new@x.example", 29, 36, 46)
			f.closedAs()
		},
		"a transfer starts a new case": func(f *fixture) {
			f.Import("a.test ns.dead|" + tech + "|One")
			f.live(28)
			f.Import("a.test ns.dead|" + tech + "|Two")
			f.overdueOn(29 + 30)
			f.closedAs(cases.NewRegistrar)
		},
		"its only address is inside the dead domain": func(f *fixture) {
			f.Import("a.test ns.dead|tech@mail.a.test")
			f.live(40)
			if got := f.stands(cases.NobodyToTell, cases.NoLastLook); got.Stage != cases.Unreachable || len(f.mailDays) > 0 || f.CaseTotals()[cases.Unreachable] != 1 {
				f.t.Fatalf("got %+v and the mail %v", got, f.mailDays)
			}
			f.Import("a.test ns.dead|tech@mail.a.test|Reg")
			f.overdueOn(41 + 27)
		},
		"its only address is inside another dead domain": func(f *fixture) {
			f.Import("a.test ns.dead|tech@b.test", "b.test ns.dead")
			f.live(40)
			f.stands(cases.NobodyToTell, cases.NoLastLook)
		},
		"an address that does not exist gives way to the registrar": func(f *fixture) {
			f.Import("a.test ns.dead|" + tech + "|Reg")
			f.relay = func(m alerts.Message) error { return map[string]error{tech: codedRefusalError("5.1.1")}[m.To] }
			f.overdueOn(4 + 27)
			f.mailed("noc@reg.example", 4, 11, 21)
		},
		"it was unobserved for 36 of its 40 days": func(f *fixture) {
			f.live(3)
			time.Sleep(36 * alerttest.Day)
			f.overdueOn(36 + 30)
		},
		"one sweep under a slow clock found it first": func(f *fixture) {
			f.workOffBy(-300)
			f.overdueOn(30)
			f.mailed(tech, 3, 10, 20)
		},
		"one sweep under a slow clock came later": func(f *fixture) {
			f.live(9)
			f.workOffBy(-300)
			f.overdueOn(31)
			f.mailed(tech, 3, 12, 21)
		},
		"one sweep under a fast clock found it first": func(f *fixture) {
			f.workOffBy(300)
			f.overdueOn(31)
			f.mailed(tech, 4, 11, 21)
		},
		"one sweep under a fast clock came later": func(f *fixture) {
			f.live(4)
			f.workOffBy(500)
			f.overdueOn(31)
			f.mailed(tech, 3, 11, 21)
			if changes, err := f.DomainHistory("a.test", 0); err != nil || len(changes) == 0 {
				f.t.Errorf("its history is %v: %v", changes, err)
			}
		},
		"a month of dry run takes nothing from the holder's time": func(f *fixture) {
			f.dryRun = true
			f.live(34)
			f.stands(cases.NotWarned)
			f.dryRun = false
			f.live(35)
			f.says("run out", false)
			f.says("from 2000-03-03.", true)
			f.overdueOn(35 + 27)
			f.mailed(tech, 35, 42, 52)
		},
		"one dead server is swapped for another": func(f *fixture) {
			f.Answers["ns.dead2"] = registry.CodeRefused
			f.live(24)
			f.Import("a.test ns.dead2|" + tech)
			f.overdueOn(30)
			f.mailed(tech, 3, 10, 20)
			f.Import("a.test ns.dead|" + tech)
			f.stands(cases.NoRecentVerdict, cases.NoLastLook)
		},
		"it resolves through an alias": func(f *fixture) {
			f.look = cases.Resolves
			f.live(50)
			f.stands(cases.TooFewDays, cases.NotWarned, cases.StillResolves)
			f.says("It still resolves", true)
			f.says("out of reach", false)
			f.says("act on", false)
			f.look = cases.Unresolvable
			f.overdueOn(51 + 27)
			f.mailed(tech, 3, 51, 58, 68)
		},
		"no last look can be taken": func(f *fixture) {
			f.look = ""
			f.live(35)
			f.says("out of reach", false)
			f.stands(cases.NoLastLook)
		},
		"its export stops changing, or leaves the configuration": func(f *fixture) {
			f.overdueOn(30)
			f.policy.SourceMaxAge = 7 * alerttest.Day
			f.Import("a.test ns.dead|" + tech)
			f.stands(cases.SourceNotFresh)
			f.Import("a.test ns.dead|"+tech, "b.test ns.good")
			f.stands()
			f.unconfigured = true
			f.stands(cases.SourceNotConfigured)
		},
		"its table of contacts cannot be refreshed": func(f *fixture) {
			f.overlay(holder("H1", tech))
			f.overdueOn(30)
			f.Must(f.NoteRefresh("overlay:test", time.Now(), errors.New("no such file")))
			f.stands(cases.SourceFailing)
		},
		"with notices off, the list says that nobody was warned": func(f *fixture) {
			f.policy.Warn = false
			if got := f.overdueOn(30); got.Warned || got.Notices != 0 {
				f.t.Errorf("got %+v", got)
			}
		},
		"turning notices off does not shorten a deadline": func(f *fixture) {
			f.dryRun = true
			f.live(19)
			f.dryRun = false
			f.live(20)
			f.policy.Warn = false
			f.overdueOn(20 + 27)
		},
		"nor does a stricter policy": func(f *fixture) {
			f.live(3)
			f.policy.OverdueDay = 5
			f.overdueOn(30)
		},
		"an exemption holds the notices, and the time runs from the first": func(f *fixture) {
			f.exempt(cases.DomainScope, "a.test", 40, false)
			f.live(35)
			got := f.stands(cases.NotWarned, cases.NoLastLook, cases.IsExempt)
			if last := got.Log[len(got.Log)-1]; last.Author != "ana" || !strings.Contains(last.Detail, "ticket 7") || f.CaseTotals()[cases.Exempt] != 1 {
				f.t.Errorf("got %+v", got)
			}
			f.overdueOn(40 + 27)
		},
		"a fast clock does not end an exemption": func(f *fixture) {
			f.overdueOn(30)
			f.exempt(cases.HostScope, "ns.dead", 10, false)
			f.live(32)
			f.workOffBy(300)
			f.overdueOn(40)
		},
		"an acknowledgement ends with its fault": func(f *fixture) {
			f.live(1)
			f.exempt(cases.ProviderScope, "ns.dead", 100, true)
			f.live(9)
			clear(f.Answers)
			f.live(10)
			f.Answers["ns.dead"] = registry.CodeTimeout
			f.overdueOn(11 + 30)
			f.mailed(tech, 14, 21, 31)
		},
		"a domain that is being deleted is exempt": func(f *fixture) {
			f.overdueOn(30)
			f.overlay(registry.RegistrationData{Statuses: registry.EPPPendingDelete})
			f.stands(cases.IsExempt)
		},
		"a notice whose record was lost is repeated only with its deadline": func(f *fixture) {
			f.live(2)
			f.Sweep()
			run, disk := f.newRun(), &failingStore{simulatedRegistry: &storedRegistry{Registry: f.Registry}}
			run.Store, run.Send = disk, func(context.Context, alerts.Message) error { disk.broken = true; return nil }
			_, _ = run.Do(f.t.Context())
			f.live(9)
			f.look = cases.Resolves
			f.live(19)
			f.look = cases.Unresolvable
			f.live(60)
			f.mailed(tech, 20, 27)
		},
		"the log outlasts the domain": func(f *fixture) {
			f.overdueOn(30)
			f.Import("b.test ns.good")
			f.closedAs(cases.Removed)
		},
		"a full disk sends nothing, and one that fills up sends once": func(f *fixture) {
			f.live(2)
			f.Sweep()
			disk := &failingStore{simulatedRegistry: &storedRegistry{Registry: f.Registry}, broken: true}
			f.relay = func(alerts.Message) error { disk.broken = true; return nil }
			for i, want := range []int{0, 0, 1, 0, 0} {
				run := f.newRun()
				run.Store, disk.broken = disk, i < 2
				if _, err := run.Do(f.t.Context()); len(f.sent) != want || errors.Is(err, errDiskFull) != (i < 3) {
					f.t.Fatalf("run %d sent %d: %v", i, len(f.sent), err)
				}
			}
			f.overdueOn(10 + 27) // nobody knows that the first arrived, so the time runs from the next
			f.mailed(tech, 10, 17)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			withFixture(t, []string{"a.test ns.dead|" + tech}, story)
		})
	}
}

func TestWhatCannotBeExempted(t *testing.T) {
	withFixture(t, []string{"a.test ns.dead.example"}, func(f *fixture) {
		for want, change := range map[string]func(*cases.Exemption){
			"needs its reason":                func(e *cases.Exemption) { e.Reason = " " },
			"needs its author":                func(e *cases.Exemption) { e.Author = "" },
			"one line":                        func(e *cases.Exemption) { e.Reason = "a\nb" },
			"longer than 500":                 func(e *cases.Exemption) { e.Reason = strings.Repeat("é", 501) },
			"has passed":                      func(e *cases.Exemption) { e.Expires = time.Now() },
			"no fault to acknowledge":         func(e *cases.Exemption) { e.Acknowledgement = true },
			"no domain b.test":                func(e *cases.Exemption) { e.Name = "b.test" },
			"no host a.test":                  func(e *cases.Exemption) { e.Scope = cases.HostScope },
			"no provider a.test":              func(e *cases.Exemption) { e.Scope = cases.ProviderScope },
			"a provider, but dead.example is": func(e *cases.Exemption) { e.Scope, e.Name = cases.ProviderScope, "ns.dead.example" },
		} {
			e := cases.Exemption{Subject: cases.Subject{Scope: cases.DomainScope, Name: "a.test"}, Reason: "why", Author: "ana"}
			change(&e)
			err := f.assessor().Exempt(t.Context(), &e)
			if !errors.Is(err, notice.ErrBadExemption) && !errors.Is(err, notice.ErrNotFound) || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
		if page, err := f.Exemptions("", 0); err != nil || page.Items != nil {
			t.Errorf("stored %v: %v", page.Items, err)
		}
	})
}
