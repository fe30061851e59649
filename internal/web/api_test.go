package web_test

import (
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/registry"
)

type page[T any] struct {
	Items []T
	Next  string
}

// walk follows a list's cursors to its end.
func walk[T any](s *stage, path string) (all []T) {
	s.Helper()
	for cursor := ""; ; {
		p := decode[page[T]](s.ask(path + "&cursor=" + url.QueryEscape(cursor)).is(http.StatusOK))
		all, cursor = append(all, p.Items...), p.Next
		if cursor == "" {
			return all
		}
	}
}

func TestPagingGivesEachItemOnce(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "")
	for hours := range 5 {
		s.sweep(time.Now().Add(time.Duration(hours) * time.Hour))
	}
	for _, list := range []string{"domains", "hosts", "registrars", "changes", "sweeps"} {
		whole := walk[json.RawMessage](s, "/api/v1/"+list+"?limit=1000")
		paged := walk[json.RawMessage](s, "/api/v1/"+list+"?limit=3")
		if len(whole) < 4 || string(must(json.Marshal(whole))) != string(must(json.Marshal(paged))) {
			t.Errorf("%s: %d items at once, and %d others by pages", list, len(whole), len(paged))
		}
	}
}

func TestChangesSinceADate(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "")
	for since, want := range map[string]bool{"2000-01-01": true, "2100-01-01": false, "2100-01-01T00:00:00Z": false} {
		if changes := walk[json.RawMessage](s, "/api/v1/changes?since="+since); (len(changes) > 0) != want {
			t.Errorf("since %s there are %d changes", since, len(changes))
		}
	}
}

func TestFilters(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "")
	const third = customers / 3
	for query, want := range map[string]int{
		"domains?state=LAME":                                third + 2,
		"domains?state=lame&state=ok&prefix=CUSTOMER":       2 * third,
		"domains?state=lame,partial&prefix=customer":        2 * third,
		"domains?registrar=pennywhistle&state=&reason=":     customers,
		"domains?reason=queryTimeout&prefix=c":              third,
		"domains?host=NS2.anchordns.example.":               third + 1,
		"domains?host=ns2.anchordns.example&lame_link=true": 0,
		"domains?finding=single-name-server":                2,
		"domains?lame_for=15d":                              third + 2,
		"domains?lame_for=30d":                              0,
		"domains?zone=other":                                0,
		"domains?prefix=" + url.QueryEscape("Bücher"):       1,
		"hosts?provider=anchordns.example":                  2,
		"hosts?address=::ffff:192.0.2.99":                   2,
		"hosts?state=lame&prefix=timeout":                   1,
	} {
		if got := len(walk[json.RawMessage](s, "/api/v1/"+query)); got != want {
			t.Errorf("%s selects %d, want %d", query, got, want)
		}
	}
}

func TestBadRequestsNameTheirCause(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "")
	for target, cause := range map[string]string{
		"domains?sate=lame":                    "sate",
		"domains?state=broken":                 "choose from",
		"domains?reason=other&reason=other":    "2 times",
		"domains?limit=1001":                   "from 1 to 1000",
		"domains?limit=-1":                     "from 1 to 1000",
		"domains?lame_for=soon":                "not a duration",
		"domains?lame_link=maybe":              "false, true",
		"domains?host=a..b":                    "empty label",
		"domains?state=%zz":                    "malformed",
		"domains/a..b":                         "empty label",
		"domains/%ff.test":                     "UTF-8",
		"domains/" + strings.Repeat("a", 5000): "longer than",
		"hosts?address=192.0.2.1&state=ok":     "combined",
		"changes?since=yesterday":              "like 2026-01-31",
		"changes?cursor=xyz":                   "cursor",
		"sweeps?cursor=xyz":                    "cursor",
	} {
		s.ask("/api/v1/"+target).is(http.StatusBadRequest, cause).has("Content-Type", "application/problem+json")
	}
	s.ask("/api/v2/domains").is(http.StatusNotFound, "openapi.json")
}

func TestRecheck(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "")
	recheck := func(code registry.Code) (bool, registry.State) {
		s.answers = func(_, _ registry.Name) []registry.Evidence { return sampleAnswers("", hostWith(code)) }
		result := decode[struct {
			Conclusive bool
			Domain     registry.Domain
		}](s.ask("POST /api/v1/domains/moved-away.test/recheck").is(http.StatusOK))
		return result.Conclusive, result.Domain.State
	}
	if conclusive, state := recheck(registry.CodeCannotSend); conclusive || state != registry.Lame {
		t.Errorf("the prober's own trouble gave %t, %s", conclusive, state)
	}
	s.ask("POST /domains/moved-away.test/recheck").leadsTo("/domains/moved-away.test?recheck=inconclusive")
	s.ask("/domains/moved-away.test?recheck=inconclusive").is(http.StatusOK, "the earlier one stands")
	s.ask("/domains/moved-away.test?recheck=done").lacks(`class="notice"`)
	if conclusive, state := recheck(registry.CodeAuthoritative); !conclusive || state != registry.OK {
		t.Errorf("a fixed server gave %t, %s", conclusive, state)
	}
}

func TestSweepsDoNotQueueUp(t *testing.T) {
	t.Parallel()
	emptyStage(t, loopback, "").ask("POST /api/v1/sweeps").is(http.StatusConflict, "nothing to sweep")
	s := newStage(t, loopback, "")
	s.ask("POST /api/v1/sweeps").is(http.StatusAccepted)
	s.running = true
	s.ask("POST /api/v1/sweeps").is(http.StatusConflict, "running")
	if s.sweepsStarted != 1 {
		t.Errorf("%d sweeps were started", s.sweepsStarted)
	}
}

func TestEachVantageHasItsResult(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "")
	type vantage struct{ Name, State, Reason string }
	links := decode[struct {
		NameServers []struct {
			State    string
			Vantages []vantage
		}
	}](s.ask("/api/v1/domains/far.test")).NameServers
	want := []vantage{{"nairobi", "lame", "queryTimeout"}, {"oslo", "ok", ""}}
	if links[0].State != "ok" || !slices.Equal(links[0].Vantages, want) || links[1].Vantages != nil {
		t.Errorf("the links are %+v", links)
	}
	s.ask("/domains/far.test").is(http.StatusOK, "<bdi>nairobi</bdi>", "<bdi>oslo</bdi>", "No answer")
}

func TestOneVantageAloneMakesNothingLame(t *testing.T) {
	t.Parallel()
	s := emptyStage(t, loopback, "")
	storagetest.Import(t, s.store, registry.Source{Zone: "test"}, delegate("far.test", "", anchor1)...)
	check(t, s.store.Record([]registry.Verdict{{Domain: "far.test", Checked: time.Now(), Links: []registry.LinkVerdict{{Host: anchor1, Evidence: []registry.Evidence{
		{Address: sampleAddress, Code: registry.CodeRefused, Vantage: "oslo"}, {Code: registry.CodeNoQuorum},
	}}}}}))
	s.ask("/domains/far.test").is(http.StatusOK, "far.test is unchecked", "<bdi>oslo</bdi>", registry.CodeNoQuorum.Meaning()).lacks("No address", "allow queries")
	s.ask("/api/v1/domains/far.test").is(http.StatusOK, `"state":"unchecked"`, `"vantages":[{"name":"oslo","state":"lame","reason":"queryRefused"}]`)
	s.ask("/rdap/domain/far.test").is(http.StatusOK).lacks("delegation check", "Lame")
}
