// Package guard decides who sent a request and whether it may be served: it knows
// hosts and proxies, log-ins and sessions, cross-site requests and rate limits.
package guard

import (
	"net/http"
	"net/netip"
	"time"

	"github.com/lamewatch/lamewatch/internal/access"
	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

const (
	requestBurst   = 2 * time.Second  // how far a client may run ahead of its rate of requests
	actionBurst    = 20 * time.Second // and of actions
	rechecksAtOnce = 16

	publicTestsAtOnce = 8
	publicTestShares  = 5 // one anonymous client gets one of so many parts of their rate
)

// Guard stands before every route of one listener. It is safe for concurrent use.
type Guard struct {
	loopback    bool // the listener cannot be reached from elsewhere
	origins     http.CrossOriginProtection
	sessions    sessions
	passwords   passwordCache
	requests    limiter[netip.Prefix]
	actions     limiter[limitKey]
	anonymous   limiter[struct{}]
	rechecks    chan struct{}
	publicTests chan struct{}
}

// limitKey is an account, or the client of an operator who has none.
type limitKey struct {
	account string
	client  netip.Prefix
}

// New returns the guard of a listener on the given address.
func New(listener netip.Addr) *Guard {
	return &Guard{loopback: listener.IsLoopback(), rechecks: make(chan struct{}, rechecksAtOnce), publicTests: make(chan struct{}, publicTestsAtOnce)}
}

// Serve fills in the request's visitor, and serves the route if it may be served.
func (g *Guard) Serve(w http.ResponseWriter, r *site.Request, route site.Route) error {
	findClientAddress(r)
	if g.loopback && !knownHost(r) {
		// A page elsewhere can point its own name at 127.0.0.1, and so read from here.
		return site.Problemf(http.StatusMisdirectedRequest, "This server does not answer for the host %.200q. If that name is right, set http.url.", r.Host)
	}
	limits := &r.Settings.HTTP.Limits
	limited := !limits.Exempt.Contains(r.Addr)
	if limited && !r.Local {
		if wait := g.requests.take(access.ClientOf(r.Addr), limits.ClientRate, time.Second, requestBurst); wait > 0 {
			return site.TooMany(wait, "You have sent too many requests. Try again shortly.")
		}
	}
	if g.crossSite(r, route.Needs) {
		return site.Problemf(http.StatusForbidden, "This request came from another site, so it was not carried out.")
	}
	if err := g.identify(r); err != nil {
		return err
	}
	if !r.May(route.Needs) {
		return refusal(r, route.Needs)
	}
	testing := route.Needs == site.Test && r.Method == http.MethodPost // and not its empty form
	if limited && (route.Needs == site.Recheck || route.Needs == site.Sweep || testing) {
		if wait := g.takeAction(r); wait > 0 {
			return site.TooMany(wait, "There have been too many checks. Try again shortly.")
		}
	}
	if route.Needs == site.Recheck || testing {
		running := g.rechecks
		if r.Level < registry.Authenticated {
			running = g.publicTests
		}
		select {
		case running <- struct{}{}:
			defer func() { <-running }()
		default:
			return site.TooMany(5*time.Second, "Too many checks are running. Try again shortly.")
		}
	}
	return route.Serve(w, r)
}

// takeAction counts an action, or returns how long the visitor must wait. Anonymous clients
// can have any number of addresses, so they also share one rate, of which each gets a part.
func (g *Guard) takeAction(r *site.Request) (wait time.Duration) {
	limits := &r.Settings.HTTP.Limits
	if r.Level >= registry.Authenticated {
		return g.actions.take(limitKeyOf(r), limits.ActionRate, time.Minute, actionBurst)
	}
	if wait := g.actions.take(limitKeyOf(r), limits.PublicTestRate, publicTestShares*time.Minute, actionBurst); wait > 0 {
		return wait
	}
	return g.anonymous.take(struct{}{}, limits.PublicTestRate, time.Minute, actionBurst)
}

// crossSite reports whether another site made a browser ask for something with effects.
func (g *Guard) crossSite(r *site.Request, needs site.Right) bool {
	if own := r.Settings.HTTP.URL; own != "" && r.Header.Get("Origin") == string(own) {
		return false // a proxy may have changed the Host that it would be compared with
	}
	judged := *r.Request
	if needs == site.Probe {
		judged.Method = http.MethodPost // a GET by Prometheus's convention, though it sends queries
	}
	return g.origins.Check(&judged) != nil
}

func refusal(r *site.Request, right site.Right) error {
	if r.Account == "" {
		return site.Problemf(http.StatusUnauthorized, "This needs a log-in.")
	}
	promoted := *r
	for promoted.Level < registry.Privileged && !promoted.May(right) {
		promoted.Level++
	}
	return site.Problemf(http.StatusForbidden, "This needs %s access, and the account %s has %s access.", promoted.Level, r.Account, r.Level)
}

// identify takes a password, a session or a certificate, whichever comes first.
func (g *Guard) identify(r *site.Request) (err error) {
	accounts := r.Agent.Accounts()
	if g.loopback && r.Local && accounts.Empty() {
		r.Level = registry.Privileged
		return nil
	}
	if name, password, given := r.BasicAuth(); given {
		r.Identity, err = g.passwords.check(r, name, password)
		return err
	}
	if account, found := g.sessions.find(r); found {
		r.Identity, r.Session = accounts.Identity(account), true
	} else if r.TLS != nil && len(r.TLS.PeerCertificates) > 0 && !viaProxy(r) {
		r.Identity, _ = accounts.Holder(r.TLS.PeerCertificates[0])
	}
	return nil
}

func limitKeyOf(r *site.Request) limitKey {
	if r.Account != "" {
		return limitKey{account: r.Account}
	}
	return limitKey{client: access.ClientOf(r.Addr)}
}
