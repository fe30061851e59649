package web_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/registry"
)

// caseStage has swept the sample registry yesterday and today, which is enough for overdue.
func caseStage(t testing.TB, listener, settings string) *stage {
	s := emptyStage(t, listener, "notices: {first_day: 0, reminder_days: [], overdue_day: 1, sweeps: 1}\n"+settings)
	storagetest.Import(t, s.store, registry.Source{Zone: "test"}, sampleRecords()...)
	s.sweep(time.Now().Add(-day))
	s.sweep(time.Now())
	return s
}

func (s *stage) assessor() *notice.Assessor { return setup.Assessor(s.Config(), s.store) }

func (s *stage) review() {
	check(s, s.assessor().TakeLooks(s.Context(), alerttest.Looks(s.store, cases.Unresolvable)))
	check(s, s.assessor().Review(s.Context()))
}

// playCases has moved-away.test warned and overdue, and the hostile domain exempt.
func (s *stage) playCases() {
	check(s, s.store.UpdateCases([]registry.Name{"moved-away.test"}, func(o *cases.Open) error {
		o.AddSent(registry.Notice{Address: "tech@holder.example", Count: 1, First: o.Since, Last: o.Since}, 0)
		o.NoteLook(cases.Look{At: time.Now(), Result: cases.Unresolvable}, o.Hosts)
		return nil
	}))
	s.review()
	for _, name := range []registry.Name{hostileDomain, longDomain} {
		check(s, s.assessor().Exempt(s.Context(), &cases.Exemption{
			Subject: cases.Subject{Scope: cases.DomainScope, Name: name}, Reason: "secret " + hostile, Author: "ana", Expires: time.Now().Add(day),
		}))
	}
}

func TestTheOverdueList(t *testing.T) {
	t.Parallel()
	s := caseStage(t, loopback, "")
	s.ask("/overdue").is(http.StatusOK, "No domain is on this list")
	s.ask("/domains/moved-away.test").is(http.StatusOK, "Not overdue", cases.NoLastLook.Meaning())
	s.playCases()
	s.ask("/overdue").is(http.StatusOK, "moved-away.test", "customer002.test", "nobody was warned", "to tech@holder.example").lacks("customer001.test")
	s.ask("/overdue?stage=waiting").is(http.StatusOK, "customer001.test", cases.NotLame.Meaning()).lacks("moved-away.test")
	s.ask("/overdue?stage=exempt").is(http.StatusOK, "by ana").lacks("<img src=x")
	s.ask("/overdue?stage=late").is(http.StatusBadRequest, "choose from")
	s.ask("/api/v1/summary").is(http.StatusOK, `"exempt":2`, `"overdue":41`)
	if rows := s.ask("/overdue.csv").is(http.StatusOK, "\nmoved-away.test,test,Northgate Names,").Body.String(); strings.Count(rows, "\n") != 1+41 {
		t.Errorf("the download has:\n%s", rows)
	}
	s.ask("/api/v1/overdue?registrar=northgate+names").is(http.StatusOK, `"domain":"moved-away.test"`, `"warned":true`).lacks("customer")

	// A list does not wait for the next review to drop a domain.
	check(t, s.store.NoteRefresh("test", time.Now(), http.ErrServerClosed))
	s.ask("/api/v1/overdue").is(http.StatusOK, `"items":[]`)
	s.ask("/domains/moved-away.test").is(http.StatusOK, cases.SourceFailing.Meaning())
}

func TestWhoSeesWhatOfACase(t *testing.T) {
	t.Parallel()
	s := caseStage(t, everywhere, accounts(t)+"http: {public_pages: true}")
	s.playCases()
	s.ask("/domains/moved-away.test", remote).is(http.StatusOK, "The time to repair it ran out").lacks("holder.example", "Notice sent")
	s.ask("/api/v1/domains/moved-away.test", remote).is(http.StatusOK, `"deadline":`)
	s.ask("/domains/"+string(longDomain), remote).is(http.StatusOK).lacks("xempt", "may act")
	for _, target := range []string{"/overdue?stage=all&limit=1000", "/api/v1/overdue?stage=all&limit=1000"} {
		s.ask(target, remote, password("authenticated", "secret")).is(http.StatusOK, "moved-away.test").lacks("holder.example", "secret", "by ana", `"ana"`)
		s.ask(target, remote, password("privileged", "secret")).is(http.StatusOK, "holder.example", "secret", "ana")
	}
	s.ask("/domains/moved-away.test/cases", remote, password("authenticated", "secret")).is(http.StatusOK, "Notice sent").lacks("holder.example")
}

func TestADumpsLabelsHideACase(t *testing.T) {
	t.Parallel()
	s := caseStage(t, everywhere, accounts(t)+"http: {public_pages: true}")
	s.playCases()
	private := &registry.Domain{Labels: registry.VerdictLabels{State: registry.Labels{Private: true}}}
	storagetest.Import(t, s.store, registry.Source{Zone: "test", Dump: true}, registry.Record{Kind: registry.RecordDomain, Owner: "moved-away.test", Standing: private})
	account := password("authenticated", "secret")
	s.ask("/api/v1/overdue", remote, account).is(http.StatusOK, "customer002.test").lacks("moved-away")
	s.ask("/overdue.csv", remote, account).is(http.StatusOK, "customer002.test").lacks("moved-away")
	s.ask("/api/v1/domains/moved-away.test/cases", remote, account).is(http.StatusOK).lacks("lame")
	s.ask("/domains/moved-away.test", remote).is(http.StatusOK).lacks("may now act")
	s.ask("/api/v1/domains/moved-away.test", remote).is(http.StatusOK).lacks("deadline")
}

func TestExemptions(t *testing.T) {
	t.Parallel()
	s := caseStage(t, everywhere, accounts(t))
	s.review()
	ask := func(target, body string) reply {
		return s.ask(target, remote, password("privileged", "secret"), form(body))
	}
	for body, want := range map[string]string{
		`{"name":"moved-away.test","reason":"why"}`:                             "not an expiry",
		`{"name":"moved-away.test","expires":"1d"}`:                             "needs its reason",
		`{"name":"moved-away.test","reason":"why","expires":"1d","author":"x"}`: "unknown field",
		`{"scope":"status","name":"ok","reason":"why","expires":"1d"}`:          "nknown scope",
		`name=moved-away.test`:                                                  "JSON",
	} {
		ask("POST /api/v1/exemptions", body).is(http.StatusBadRequest, want)
	}
	for _, target := range []string{"POST /exemptions", "POST /api/v1/exemptions", "DELETE /api/v1/exemptions/domain/moved-away.test"} {
		s.ask(target, remote, password("authenticated", "secret")).is(http.StatusForbidden)
	}
	ask("POST /api/v1/exemptions", `{"scope":"host","name":"`+string(oldISP)+`","reason":"outage","expires":"2d"}`).is(http.StatusOK, `"author":"privileged"`)
	ask("/api/v1/overdue", "").is(http.StatusOK).lacks("moved-away.test")
	ask("/api/v1/domains/moved-away.test", "").is(http.StatusOK, `"state":"lame"`)
	ask("POST /exemptions", "scope=host&remove=true&name="+string(oldISP)).leadsTo("/exemptions")
	ask("/api/v1/overdue", "").is(http.StatusOK, "moved-away.test")
	ask("POST /exemptions", "name=mvoed.test&reason=typed+once&expires=1d").is(http.StatusNotFound, "no domain mvoed.test", `value="typed once"`)
	s.ask("POST /exemptions", remote, password("privileged", "secret"), form("name=moved-away.test&reason=why&expires=1d"), header("Sec-Fetch-Site", "cross-site")).is(http.StatusForbidden)
}
