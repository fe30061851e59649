package site

import (
	"net/netip"

	"github.com/lamewatch/lamewatch/registry"
)

// Visitor is who sent a request, and how it came.
type Visitor struct {
	registry.Identity
	Addr      netip.Addr
	Local     bool // from this machine, to one of its loopback names, and through no proxy
	Encrypted bool // under TLS, ours or a trusted proxy's
	Session   bool // logged in at the console, and so can log out
}

// Right is something that a visitor may be allowed.
type Right uint8

// The rights. The zero Right is nobody's, so a route that names none is closed.
const (
	Enter   Right = iota + 1 // what tells nothing of the registry
	LookUp                   // one domain or host, by its name
	RDAP                     // the same, over RDAP
	List                     // lists, rankings and totals
	Metrics                  // /metrics, which names lame hosts
	Probe                    // /probe, which also sends queries
	Recheck
	Sweep
	Test   // before delegation, which asks servers that the visitor names
	Exempt // read and change the exemptions
)

// May reports whether the visitor has a right.
func (r *Request) May(right Right) bool {
	web, loggedIn := &r.Settings.HTTP, r.Level >= registry.Authenticated
	lists := r.Settings.Policy().Lists.Includes(r.Level)
	switch right {
	case Enter:
		return true
	case LookUp:
		return loggedIn || web.PublicPages
	case RDAP:
		return loggedIn || web.PublicRDAP
	case List:
		return lists && r.May(LookUp)
	case Metrics, Probe:
		return lists && loggedIn || r.Local || web.MetricsFrom.Contains(r.Addr)
	case Recheck:
		return loggedIn
	case Test:
		return loggedIn || web.PublicTests
	case Sweep, Exempt:
		return r.Level >= registry.Privileged
	}
	return false
}

// MaySendPassword reports whether a password is safe on its way here. As in IRIS,
// it is not to cross a network in the clear.
func (r *Request) MaySendPassword() bool {
	return r.Encrypted || r.Local || r.Settings.HTTP.PlainLogins
}
