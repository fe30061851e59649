package web_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func (s *stage) logIn(visits ...visit) (session visit) {
	s.Helper()
	r := s.ask("POST /login", append(visits, form("account=privileged&password=secret&next=/sweeps"))...).leadsTo("/sweeps")
	cookie := must(http.ParseSetCookie(r.Header().Get("Set-Cookie")))
	return func(r *http.Request) { r.AddCookie(cookie) }
}

func TestSessions(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		logins := accounts(t)
		s := emptyStage(t, everywhere, logins)
		const toLogin = "/login?next=%2Fdomains%3Fstate%3Dlame"
		list := func(session visit) reply { return s.ask("/domains?state=lame", remote, browser, session) }
		list(header("Cookie", "__Host-lamewatch=guess")).leadsTo(toLogin).has("WWW-Authenticate", "")

		session := s.logIn(remote)
		list(session).is(http.StatusOK, "Log out")
		s.ask("POST /logout", remote, session).leadsTo("/")
		list(session).leadsTo(toLogin)

		session = s.logIn(remote)
		s.configure(strings.Replace(logins, "level: privileged", "level: authenticated", 1))
		list(session).is(http.StatusOK)
		s.ask("POST /sweeps", remote, session).is(http.StatusForbidden)
		time.Sleep(12 * time.Hour)
		list(session).leadsTo(toLogin)

		for _, changed := range []string{accounts(t), ""} { // a new hash, and no account
			session = s.logIn(remote)
			s.configure(changed)
			list(session).leadsTo(toLogin)
		}
	})
}

func TestSessionCookie(t *testing.T) {
	t.Parallel()
	s := emptyStage(t, everywhere, accounts(t))
	cookie := must(http.ParseSetCookie(s.ask("POST /login", remote, form("account=privileged&password=secret")).Header().Get("Set-Cookie")))
	if !strings.HasPrefix(cookie.Name, "__Host-") || !cookie.Secure || !cookie.HttpOnly || cookie.SameSite != http.SameSiteLaxMode {
		t.Errorf("the cookie is %v", cookie)
	}
}

func TestLoginLeadsNowhereElse(t *testing.T) {
	t.Parallel()
	s := emptyStage(t, everywhere, accounts(t))
	for _, next := range []string{"", "https://other.example/", "//other.example", `/\other.example`, "/\t/other.example", "javascript:x"} {
		s.ask("POST /login", remote, form("account=privileged&password=secret&next="+url.QueryEscape(next))).leadsTo("/")
	}
	s.ask("POST /domains/a.test/recheck", remote, browser).leadsTo("/login?next=%2Fdomains%2Fa.test")
	s.ask("POST /login", remote, form("account="+strings.Repeat("x", 1<<20))).is(http.StatusBadRequest, "too large")
}

func TestPasswordsNeedEncryption(t *testing.T) {
	t.Parallel()
	logins := accounts(t)
	s := emptyStage(t, everywhere, logins)
	plain, right := from("198.51.100.7"), password("privileged", "secret")
	s.ask("/api/v1/summary", remote, right).is(http.StatusOK)
	s.ask("/api/v1/summary", right).is(http.StatusOK) // loopback
	s.ask("/api/v1/summary", plain, right, header("X-Forwarded-Proto", "https")).is(http.StatusForbidden, "HTTPS")
	s.ask("POST /login", plain, form("account=privileged&password=secret")).is(http.StatusForbidden, "HTTPS")
	s.ask("/login", plain).is(http.StatusOK, "not encrypted").lacks(`type="password"`)

	s.configure(logins + "http: {proxies: [198.51.100.7]}")
	s.ask("/api/v1/summary", plain, right, header("X-Forwarded-Proto", "https")).is(http.StatusOK)
	s.ask("/api/v1/summary", remote, right, header("X-Forwarded-Proto", "http")).is(http.StatusForbidden)
	s.configure(logins + "http: {plain_logins: true}")
	s.ask("/api/v1/summary", plain, s.logIn(plain)).is(http.StatusOK)
}

func TestGuessesAreThrottledAcrossFormAndHeader(t *testing.T) {
	t.Parallel()
	s := emptyStage(t, everywhere, accounts(t))
	s.ask("/api/v1/summary", remote, password("privileged", "secret")).is(http.StatusOK)
	for range 2 {
		s.ask("POST /login", remote, form("account=privileged&password=guess")).is(http.StatusForbidden, "is wrong")
	}
	for range 3 {
		s.ask("/api/v1/summary", remote, password("privileged", "guess")).is(http.StatusUnauthorized)
	}
	// Even the password that was right a moment ago, or guessing could go on.
	s.ask("/api/v1/summary", remote, password("privileged", "secret")).is(http.StatusTooManyRequests).has("Retry-After", "60")
	s.ask("/api/v1/summary", remote, from("203.0.113.1"), password("privileged", "secret")).is(http.StatusOK)
}

func TestRememberedPasswordEndsWithItsAccount(t *testing.T) {
	t.Parallel()
	s := emptyStage(t, everywhere, accounts(t))
	s.ask("/api/v1/summary", remote, password("privileged", "secret")).is(http.StatusOK)
	s.configure("accounts: [{name: privileged, certificates: [" + strings.Repeat("ab", 32) + "]}]")
	s.ask("/api/v1/summary", remote, password("privileged", "secret")).is(http.StatusUnauthorized)
}
