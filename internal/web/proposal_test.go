package web_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/web"
)

const (
	postTest    = "POST /test"
	postAPITest = "POST /api/v1/delegation-tests"
)

func proposing(domain, nameServers, ds string) visit {
	return form(url.Values{"domain": {domain}, "nameservers": {nameServers}, "ds": {ds}}.Encode())
}

// stage puts the real agent behind requests that can seem to come from anywhere.
func (s serving) stage(t *testing.T) *stage {
	reached := http.NotFoundHandler()
	return &stage{TB: t, Handler: web.New(s.Daemon, web.Options{Listener: netip.MustParseAddr(loopback), Metrics: reached, Probe: reached})}
}

func TestATestBeforeDelegation(t *testing.T) {
	t.Parallel()
	agent := serve(t, "limits: {action_rate: 0}", "")
	agent.world.Delegate("new.test", anchor1) // its servers have the zone, and the registry does not
	s := agent.stage(t)
	servers := fmt.Sprintf("\r\n %s \r\n", strings.ToUpper(string(anchor1)))

	s.ask(postTest, proposing("new.test", servers, "")).is(http.StatusOK, "Passed.", "single-name-server")
	s.ask(postTest, proposing("new.test", servers+string(oldISP), "")).is(http.StatusOK, "Failed.", "allow queries from everyone")
	s.ask(postTest, proposing("new.test", servers, "new.test. IN DS 4711 13 2 C0FFEE")).is(http.StatusOK, "Failed.", "no-matching-dnskey")
	s.ask(postTest, proposing("new.test", servers+"ns.new.test", "")).is(http.StatusOK, "Failed.", "missing-glue")
	s.ask(postAPITest, form(fmt.Sprintf(`{"domain":"new.test","nameservers":[{"host":"ns.new.test","addresses":[%q]}]}`, agent.broken.Addr))).
		is(http.StatusOK, `"failed"`, `"queryRefused"`)
	s.ask("/api/v1/domains/new.test").is(http.StatusNotFound)

	s.ask(postTest, proposing("healthy.test", string(oldISP), "")).is(http.StatusOK, "Failed.")
	if stored := decode[struct{ State string }](s.ask("/api/v1/domains/healthy.test")); stored.State != "ok" {
		t.Errorf("a test made the stored domain %s", stored.State)
	}
}

func TestAStrangersTestAsksOnlyPublicAddresses(t *testing.T) {
	t.Parallel()
	agent := serve(t, "public_tests: true, limits: {public_test_rate: 0}", accounts(t))
	own, s := agent.broken, agent.stage(t) // in allow_nets, as sweeps need
	udpBefore, tcpBefore := own.Queries()
	for _, servers := range []string{string(oldISP), "ns.new.test " + own.Addr.String(), "ns.new.test ::ffff:" + own.Addr.String()} {
		s.ask(postTest, proposing("new.test", servers, "")).is(http.StatusOK, "Failed.", "special-address")
	}
	if udp, tcp := own.Queries(); udp != udpBefore || tcp != tcpBefore {
		t.Errorf("it got %d queries", udp+tcp-udpBefore-tcpBefore)
	}
}

func TestTestsTogetherKeepToALowRateForEachAddress(t *testing.T) {
	t.Parallel()
	agent := serve(t, "limits: {action_rate: 0}", "")
	s, began := agent.stage(t), time.Now()
	before, _ := agent.broken.Queries()
	var tests sync.WaitGroup
	for i := range 2 {
		var servers strings.Builder
		for j := range 13 {
			fmt.Fprintf(&servers, "ns%d.new%d.test %s\n", j, i, agent.broken.Addr)
		}
		tests.Go(func() {
			s.ask(postTest, proposing(fmt.Sprintf("new%d.test", i), servers.String(), "")).is(http.StatusOK)
		})
	}
	tests.Wait()
	after, _ := agent.broken.Queries()
	if most := 20 * (time.Since(began).Seconds() + 0.5); after == before || float64(after-before) > most {
		t.Errorf("one address got %d queries, want some, and at most %.0f", after-before, most)
	}
}

func TestAProposalThatCannotBeTestedIsExplained(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "http: {limits: {action_rate: 0}}")
	for cause, proposal := range map[string]visit{
		"give the domain":            proposing(" ", "ns.example", ""),
		"not a name in this registr": proposing("shop.example", "ns.example", ""),
		"at least one name server":   proposing("shop.test", "\n", ""),
		"needs a name":               proposing("shop.test", "127.0.0.1", ""),
		"ns2.example":                proposing("shop.test", "ns1.example ns2.example", ""),
		"needs a key tag":            proposing("shop.test", "ns.example", "1 2 3"),
		"cannot be read":             proposing("shop.test", strings.Repeat("a", 9000), ""),
	} {
		s.ask(postTest, proposal).is(http.StatusBadRequest, cause)
	}
	s.ask(postTest, proposing(hostile, "</textarea><img>", hostile)).is(http.StatusBadRequest, "&lt;/textarea&gt;").lacks("<img src=x", "<img>")
	for _, body := range []string{"", "[]", `{"domain":"shop.test","nameservers":[{"host":"ns.example"}],"dss":[]}`, `{"domain":"shop.test"} {}`} {
		s.ask(postAPITest, form(body)).is(http.StatusBadRequest, "one JSON object")
	}
	s.ask(postTest, proposing("shop.test", "ns.example", ""), header("Sec-Fetch-Site", "cross-site")).is(http.StatusForbidden)
	if s.proposals > 0 {
		t.Errorf("%d of them were tested", s.proposals)
	}
}

func TestWhoMayTestAndHowOften(t *testing.T) {
	t.Parallel()
	proposal, account := proposing("shop.test", string(anchor1), ""), password("authenticated", "secret")
	s := newStage(t, everywhere, accounts(t)+"http: {public_pages: true}")
	for _, target := range []string{"/test", postTest, postAPITest} {
		s.ask(target, remote, proposal).is(http.StatusUnauthorized)
	}
	s.ask("/", remote).lacks(`"/test"`)

	s.configure(accounts(t) + "http: {public_tests: true, limits: {action_rate: 3, public_test_rate: 15}}")
	served := func(visits ...visit) bool {
		w := httptest.NewRecorder()
		s.ServeHTTP(w, request(postTest, append([]visit{remote, proposal}, visits...)...))
		if w.Code != http.StatusOK && w.Code != http.StatusTooManyRequests {
			t.Errorf("status %d", w.Code)
		}
		return w.Code == http.StatusOK
	}
	count := func(visitOf func(i int) visit) (n int) {
		for i := range 20 {
			if served(visitOf(i)) {
				n++
			}
		}
		return n
	}
	one := count(func(int) visit { return remote })
	many := count(func(i int) visit { return from(fmt.Sprint("203.0.113.", i)) })
	loggedIn := count(func(int) visit { return account })
	if one < 1 || one > 2 || many < 3 || one+many > 7 || loggedIn < 1 || loggedIn > 2 {
		t.Errorf("of 20 tests each, one stranger got %d, twenty strangers %d, and an account %d", one, many, loggedIn)
	}
	s.ask("/test?domain=linked.test", remote).is(http.StatusOK, `value="linked.test"`)
}
