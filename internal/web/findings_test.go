package web_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

func (s *stage) find(domain registry.Name, findings ...registry.Finding) {
	delegation, _, err := s.store.Delegation(domain)
	check(s, err)
	verdict := s.judge(delegation, time.Now())
	verdict.Findings = findings
	check(s, s.store.Record([]registry.Verdict{verdict}))
}

func TestAnOutageLeadsThePageAndIsShownOnce(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "")
	s.find("healthy.test", registry.Finding{Kind: registry.NoTCP, Host: anchor1},
		registry.Finding{Kind: registry.SignatureExpired, Host: anchor1, Detail: "last week"},
		registry.Finding{Kind: registry.SignatureExpired, Host: anchor2, Detail: "last week"})
	page := s.ask("/domains/healthy.test").is(http.StatusOK, "outage</span></h1>", "but resolvers fail on it", string(anchor1+", "+anchor2+":"), "· Found").Body.String()
	outage, servers, risk := strings.Index(page, "<code>signature-expired"), strings.Index(page, "<h2>Name servers"), strings.Index(page, "<code>no-tcp")
	if outage < 0 || outage > servers || servers > risk || strings.Count(page, "last week") != 1 {
		t.Errorf("the page is %s", page)
	}
}

func TestOnlyThoseWhoMayListAreToldOfATakeover(t *testing.T) {
	t.Parallel()
	s := newStage(t, everywhere, accounts(t)+"http: {public_pages: true, public_rdap: true}")
	s.find("far.test", registry.Finding{Kind: registry.HostDomainUnregistered, Host: "ns.far.example", Detail: "far.example does not exist"})
	for path, secret := range map[string]string{
		"/domains/far.test":                "Open to takeover",
		"/api/v1/domains/far.test":         "host-domain-unregistered",
		"/api/v1/domains/far.test/history": "host-domain-unregistered",
	} {
		s.ask(path, remote).is(http.StatusOK).lacks(secret, "does not exist")
		s.ask(path, remote, password("authenticated", "secret")).is(http.StatusOK, secret)
	}
	s.ask("/rdap/domain/far.test", remote).is(http.StatusOK).lacks("unregistered", "does not exist")
}
