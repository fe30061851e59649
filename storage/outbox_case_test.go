package storage_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/registry"
)

func (n *eventTest) assessor() *notice.Assessor {
	policy := &notice.Policy{Policy: cases.Policy{Days: []int{1}, OverdueDay: 3, MaxAge: 2 * alerttest.Day}}
	return &notice.Assessor{Policy: policy, Store: n.Store, Now: time.Now, Configured: func(registry.Source) bool { return true }}
}

// review has every last look find the same, and expects these events.
func (n *eventTest) review(look cases.LookResult, want ...string) {
	n.t.Helper()
	n.Must(n.assessor().TakeLooks(n.t.Context(), alerttest.Looks(n.Store, look)))
	n.Must(n.assessor().Review(n.t.Context()))
	n.Must(n.RaiseGoodNews(time.Now()))
	n.expect(want...)
}

func (n *eventTest) incidents(lame, overdue int) {
	n.t.Helper()
	if got := [2]int{n.open(registry.EventLame), n.open(registry.EventOverdue)}; got != [2]int{lame, overdue} {
		n.t.Fatalf("the incidents have %v domains, want %d and %d", got, lame, overdue)
	}
}

func TestEventsFollowTheCases(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := newEventTest(t, "a.test ns1.x", "b.test ns1.x", "c.test ns2.y")
		n.set(func(p *registry.EventPolicy) { p.Reviewed = true })
		exempt := func(scope cases.Scope, name registry.Name) {
			n.Must(n.assessor().Exempt(t.Context(), &cases.Exemption{Subject: cases.Subject{Scope: scope, Name: name}, Reason: "why", Author: "ana"}))
		}
		exempt(cases.HostScope, "ns2.y")
		n.Answers["ns1.x"], n.Answers["ns2.y"] = silent, silent

		n.ClockError = 300 * alerttest.Day // must not hold the events up
		n.nextDay()
		n.ClockError = 0
		n.nextDay("lame 2 ns1.x")
		for range 4 {
			n.nextDay()
		}
		n.review("")
		n.review(cases.Unresolvable, "overdue 2 ns1.x")
		n.incidents(2, 2)

		exempt(cases.DomainScope, "a.test")
		n.review(cases.Unresolvable)
		n.incidents(1, 1)
		n.nextDay()
		n.review(cases.Resolves)
		n.incidents(1, 0)

		n.Must(n.assessor().EndExemption(t.Context(), cases.Subject{Scope: cases.HostScope, Name: "ns2.y"}))
		n.nextDay("lame 1 ns2.y")
		clear(n.Answers)
		n.nextDay("recovered 1 ns1.x", "recovered 1 ns2.y")
	})
}
