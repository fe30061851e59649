package dnsworld

import (
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/miekg/dns"
	"golang.org/x/time/rate"

	"github.com/lamewatch/lamewatch/registry"
)

// Behaviour is one way in which a server departs from health. It answers a query
// itself, drops it, or hands it to next.
type Behaviour func(next dns.Handler) dns.Handler

func chain(behaviours []Behaviour, last dns.Handler) dns.Handler {
	for _, behaviour := range slices.Backward(behaviours) {
		last = behaviour(last)
	}
	return last
}

// Handle gives every query to a handler, which may write anything or nothing.
func Handle(handler dns.HandlerFunc) Behaviour {
	return func(dns.Handler) dns.Handler { return handler }
}

// When applies behaviours only to the queries that match.
func When(match func(dns.ResponseWriter, *dns.Msg) bool, behaviours ...Behaviour) Behaviour {
	return func(next dns.Handler) dns.Handler {
		matched := chain(behaviours, next)
		return dns.HandlerFunc(func(out dns.ResponseWriter, query *dns.Msg) {
			if match(out, query) {
				matched.ServeDNS(out, query)
			} else {
				next.ServeDNS(out, query)
			}
		})
	}
}

// For applies behaviours to the queries for a name and the names below it.
func For(zone registry.Name, behaviours ...Behaviour) Behaviour {
	return When(func(_ dns.ResponseWriter, query *dns.Msg) bool {
		name, _ := question(query)
		return name.Within(zone)
	}, behaviours...)
}

// OverUDP applies behaviours to UDP queries.
func OverUDP(behaviours ...Behaviour) Behaviour { return over("udp", behaviours) }

// OverTCP applies behaviours to TCP queries.
func OverTCP(behaviours ...Behaviour) Behaviour { return over("tcp", behaviours) }

func over(network string, behaviours []Behaviour) Behaviour {
	return When(func(out dns.ResponseWriter, _ *dns.Msg) bool { return out.LocalAddr().Network() == network }, behaviours...)
}

// First applies behaviours to the first n queries.
func First(n int, behaviours ...Behaviour) Behaviour {
	var seen atomic.Int64
	return When(func(dns.ResponseWriter, *dns.Msg) bool { return seen.Add(1) <= int64(n) }, behaviours...)
}

// Silent never replies.
func Silent() Behaviour { return Handle(func(dns.ResponseWriter, *dns.Msg) {}) }

// Loss drops a share, from 0 to 1, of UDP queries.
func Loss(share float64) Behaviour {
	var mu sync.Mutex
	random := rand.New(rand.NewPCG(1, 2))
	return OverUDP(When(func(dns.ResponseWriter, *dns.Msg) bool {
		mu.Lock()
		defer mu.Unlock()
		return random.Float64() < share
	}, Silent()))
}

// RateLimit drops the UDP queries that a token bucket does not admit.
func RateLimit(perSecond float64, burst int) Behaviour {
	limiter := rate.NewLimiter(rate.Limit(perSecond), burst)
	return OverUDP(When(func(dns.ResponseWriter, *dns.Msg) bool { return !limiter.Allow() }, Silent()))
}

// Edit changes each reply before it is sent.
func Edit(edit func(reply *dns.Msg)) Behaviour {
	return func(next dns.Handler) dns.Handler {
		return dns.HandlerFunc(func(out dns.ResponseWriter, query *dns.Msg) {
			next.ServeDNS(editingWriter{out, edit}, query)
		})
	}
}

type editingWriter struct {
	dns.ResponseWriter
	edit func(*dns.Msg)
}

func (w editingWriter) WriteMsg(reply *dns.Msg) error {
	w.edit(reply)
	return w.ResponseWriter.WriteMsg(reply)
}
