package web_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/registry"
)

// The requests that need each right.
var (
	forAll   = []string{"/login", "/static/base.css", "/api/v1/openapi.json", "/api/v1/glossary"}
	lookups  = []string{"/", "/search?q=healthy", "/domains/healthy.test", "/hosts/" + string(oldISP), "/api/v1/domains/healthy.test", "/api/v1/domains/healthy.test/history", "/api/v1/hosts/" + string(oldISP), "/api/v1/hosts/" + string(oldISP) + "/history"}
	overRDAP = []string{"/rdap/help", "/rdap/domain/healthy.test", "/rdap/nameserver/" + string(oldISP)}
	lists    = strings.Fields(`/domains /domains.csv /hosts /hosts.csv /registrars /registrars.csv /registrars/Pennywhistle /sweeps /sweeps.csv /sweeps/progress
		/api/v1/summary /api/v1/domains /api/v1/hosts /api/v1/registrars /api/v1/registrars/Pennywhistle /api/v1/top/hosts /api/v1/top/providers
		/api/v1/top/registrars /api/v1/changes /api/v1/sweeps
		/overdue /overdue.csv /domains/healthy.test/cases /api/v1/overdue /api/v1/domains/healthy.test/cases`)
	metrics    = []string{"/metrics", "/probe?target=healthy.test"}
	rechecks   = []string{"POST /domains/healthy.test/recheck", "POST /api/v1/domains/healthy.test/recheck"}
	sweeps     = []string{"POST /sweeps", "POST /api/v1/sweeps"}
	exemptions = []string{"/exemptions", "/api/v1/exemptions"}
	everything = slices.Concat(lookups, overRDAP, lists, metrics, rechecks, sweeps, exemptions)
)

func TestWhoMayDoWhat(t *testing.T) {
	t.Parallel()
	logins := accounts(t)
	as := func(account string) []visit { return []visit{remote, password(account, "secret")} }
	for _, c := range []struct {
		name, listener, settings string
		visits                   []visit
		may                      []string
	}{
		{"the operator", loopback, "", nil, everything},
		{"loopback once there are accounts", loopback, logins, nil, metrics},
		{"loopback to an open listener", everywhere, "", nil, metrics},
		{"loopback under a stranger's name", everywhere, "", []visit{host("rebound.example")}, nil},
		{"through an unknown proxy", loopback, "", []visit{header("X-Forwarded-For", "127.0.0.1")}, nil},
		{"through a known proxy that hides its client", loopback, "http: {proxies: [127.0.0.1]}", nil, nil},
		{"under the public name", loopback, "http: {url: 'https://lame.nic.example'}", []visit{host("lame.nic.example")}, nil},
		{"a stranger", everywhere, "", []visit{remote}, nil},
		{"a stranger who says localhost", everywhere, "", []visit{remote, host("localhost")}, nil},
		{"a stranger to whom IRIS is open", everywhere, "privacy: {lists: anonymous}", []visit{remote}, nil},
		{"public pages", everywhere, "http: {public_pages: true}", []visit{remote}, lookups},
		{"public RDAP", everywhere, "http: {public_rdap: true}", []visit{remote}, overRDAP},
		{"public lists", everywhere, "http: {public_pages: true}\nprivacy: {lists: anonymous}", []visit{remote}, slices.Concat(lookups, lists)},
		{"Prometheus", everywhere, "http: {metrics_from: [198.51.100.0/24]}", []visit{remote}, metrics},
		{"a stranger who names Prometheus", everywhere, "http: {metrics_from: [203.0.113.0/24]}", []visit{remote, header("X-Forwarded-For", "203.0.113.1")}, nil},
		{"Prometheus through proxies", everywhere, "http: {metrics_from: [203.0.113.0/24], proxies: [198.51.100.0/24]}", []visit{remote, header("X-Forwarded-For", "203.0.113.1, 198.51.100.9")}, metrics},
		{"a stranger through a proxy who names Prometheus", everywhere, "http: {metrics_from: [203.0.113.0/24], proxies: [198.51.100.7]}", []visit{remote, header("X-Forwarded-For", "203.0.113.1, 192.0.2.1")}, nil},
		{"an account", everywhere, logins, as("authenticated"), slices.Concat(lookups, overRDAP, lists, metrics, rechecks)},
		{"an account without lists", everywhere, logins + "privacy: {lists: privileged}", as("authenticated"), slices.Concat(lookups, overRDAP, rechecks)},
		{"staff", everywhere, logins + "privacy: {lists: privileged}", as("privileged"), everything},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newStage(t, c.listener, c.settings)
			for _, target := range slices.Concat(forAll, everything) {
				r := s.ask(target, c.visits...)
				switch may := slices.Contains(c.may, target) || slices.Contains(forAll, target); {
				case may && r.Code >= 400:
					t.Errorf("%s is refused with %d", target, r.Code)
				case !may && request(target, c.visits...).Header.Get("Authorization") != "":
					r.is(http.StatusForbidden)
				case !may:
					r.is(http.StatusUnauthorized).has("WWW-Authenticate", `Basic realm="lamewatch", charset="UTF-8"`)
				}
			}
			if started := s.sweepsStarted > 0; started != slices.Contains(c.may, sweeps[0]) {
				t.Errorf("%d sweeps were started", s.sweepsStarted)
			}
		})
	}
}

func TestLoopbackRefusesForeignHosts(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "http: {public_pages: true}")
	for _, name := range []string{"localhost", "LOCALHOST.:80", "127.0.0.1:9715", "[::1]:9715"} {
		s.ask("/domains", host(name)).is(http.StatusOK)
	}
	for _, name := range []string{"rebound.example:9715", "localhost.rebound.example", "127.0.0.1.rebound.example", "192.0.2.1", ""} {
		for _, target := range slices.Concat(forAll, everything) {
			s.ask(target, host(name)).is(http.StatusMisdirectedRequest, "http.url")
		}
	}
}

func TestPublicPagesListNothing(t *testing.T) {
	t.Parallel()
	s := newStage(t, everywhere, "http: {public_pages: true, public_rdap: true}")
	for _, target := range slices.Concat(lookups, overRDAP) {
		s.ask(target, remote).lacks("customer0", "moved-away", "holder.example", "lame_links", "Lame for", "Pennywhistle")
	}
	for _, text := range []string{"customer", "192.0.2.99", "Pennywhistle"} {
		s.ask("/search?q="+text, remote).is(http.StatusNotFound).lacks("customer0")
	}
	s.ask("/domains/moved-away.test", remote).is(http.StatusOK, "allow queries from everyone").lacks("Check again now")
}

func TestARefusalNamesTheLevelNeeded(t *testing.T) {
	t.Parallel()
	s := newStage(t, everywhere, accounts(t)+"privacy: {lists: privileged}")
	s.ask("/api/v1/domains", remote, password("authenticated", "secret")).is(http.StatusForbidden, "needs privileged access")
}

func TestContactsFollowThePolicyAndTheirLabels(t *testing.T) {
	t.Parallel()
	contact := func(labels registry.Labels) registry.Record {
		return registry.Record{Kind: registry.RecordEntity, Entity: &registry.Entity{
			Key: registry.EntityKey{Kind: registry.EntityContact, ID: "c1"}, Identifier: registry.Identifier{Class: registry.ClassContact, Name: "C1"},
			Party: registry.Party{Emails: []registry.Labelled[string]{{Value: "Tech@Holder.example", Labels: labels}}},
		}}
	}
	referring := registry.Record{Kind: registry.RecordEntity, Entity: &registry.Entity{
		Key:        registry.EntityKey{Kind: registry.EntityDomain, ID: "healthy.test"},
		References: []registry.Reference{{Role: registry.RoleTechnical, Identifier: registry.Identifier{Class: registry.ClassContact, Name: "c1"}}},
	}}
	referringElsewhere := registry.Record{Kind: registry.RecordEntity, Entity: &registry.Entity{
		Key:        referring.Entity.Key,
		References: []registry.Reference{{Role: registry.RoleTechnical, Identifier: registry.Identifier{Class: registry.ClassContact, Name: "c2"}}},
	}}
	const nobody = registry.Privileged + 1
	for _, c := range []struct {
		name, policy string
		dump         []registry.Record
		seenFrom     registry.AccessLevel
	}{
		{"by default", "authenticated", nil, registry.Authenticated},
		{"opened", "anonymous", nil, registry.Anonymous},
		{"closed", "privileged", nil, registry.Privileged},
		{"unlabelled", "authenticated", []registry.Record{referring, contact(registry.Labels{})}, registry.Authenticated},
		{"special access", "anonymous", []registry.Record{referring, contact(registry.Labels{SpecialAccess: true})}, registry.Privileged},
		{"private", "anonymous", []registry.Record{referring, contact(registry.Labels{Private: true})}, nobody},
		{"private, as a network's contact", "anonymous", []registry.Record{contact(registry.Labels{Private: true})}, nobody},
		{"private, standing in for the domain's own", "anonymous", []registry.Record{referringElsewhere, contact(registry.Labels{Private: true})}, nobody},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newStage(t, everywhere, accounts(t)+"http: {public_pages: true, public_rdap: true}\nprivacy: {lists: anonymous, personal_data: "+c.policy+"}")
			if c.dump != nil {
				storagetest.Import(t, s.store, registry.Source{Zone: "test", Dump: true}, c.dump...)
			}
			for level := range nobody {
				visits := []visit{remote}
				if level > registry.Anonymous {
					visits = append(visits, password(level.String(), "secret"))
				}
				for _, target := range []string{"/domains/healthy.test", "/api/v1/domains/healthy.test", "/rdap/domain/healthy.test"} {
					body := s.ask(target, visits...).is(http.StatusOK).Body.String()
					if seen := strings.Contains(body, "tech@holder.example"); seen != (level >= c.seenFrom) {
						t.Errorf("%s shows the contact at the level %s: %t", target, level, seen)
					}
				}
				for _, target := range lists {
					s.ask(target, visits...).is(http.StatusOK).lacks("holder.example")
				}
			}
		})
	}
}

func TestActionsRefuseOtherSites(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "http: {url: 'https://lame.nic.example', limits: {action_rate: 0}}")
	actions := slices.Concat(rechecks, sweeps, []string{"POST /login", "POST /logout", "/probe?target=healthy.test"})
	for _, target := range actions {
		for _, foreign := range []visit{
			header("Sec-Fetch-Site", "cross-site"), header("Sec-Fetch-Site", "same-site"),
			header("Origin", "http://localhost:8080"), header("Origin", "null"),
		} {
			s.ask(target, foreign).is(http.StatusForbidden, "another site")
		}
	}
	if s.sweepsStarted > 0 {
		t.Error("another site started a sweep")
	}
	for _, own := range []visit{header("Sec-Fetch-Site", "same-origin"), header("Origin", "http://localhost:9715"), header("Origin", "https://lame.nic.example")} {
		s.ask("POST /sweeps", own).leadsTo("/")
	}
	s.ask("/domains/healthy.test", header("Sec-Fetch-Site", "cross-site")).is(http.StatusOK) // a link in a mail
	s.ask("/api/v1/domains/healthy.test/recheck").is(http.StatusMethodNotAllowed).has("Allow", "POST")
}

func TestRateLimits(t *testing.T) {
	t.Parallel()
	s := newStage(t, everywhere, accounts(t)+"http: {limits: {action_rate: 1}}")
	as := func(account string) []visit { return []visit{remote, password(account, "secret")} }
	s.ask(rechecks[1], as("privileged")...).is(http.StatusOK)
	for _, target := range slices.Concat(rechecks, sweeps) {
		if r := s.ask(target, as("privileged")...).is(http.StatusTooManyRequests); r.Header().Get("Retry-After") == "" {
			t.Errorf("%s does not say when to try again", target)
		}
	}
	s.ask(rechecks[1], as("authenticated")...).is(http.StatusOK)

	s.configure("http: {public_rdap: true, limits: {client_rate: 1, exempt: [203.0.113.0/24]}}")
	refused := func(visits ...visit) bool {
		for range 20 {
			if s.ask("/rdap/help", visits...).Code == http.StatusTooManyRequests {
				return true
			}
		}
		return false
	}
	if !refused(remote) || refused(remote, from("203.0.113.1")) || refused() {
		t.Error("only the stranger should have been slowed")
	}
	s.ask("/rdap/help", remote, from("192.0.2.1")).is(http.StatusOK)
}
