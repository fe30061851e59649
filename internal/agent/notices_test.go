package agent

import (
	"fmt"
	"log/slog"
	"testing"
	"testing/synctest"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/registry"
)

func TestAttemptsAtOneRunOfNoticesShareItsCap(t *testing.T) {
	relay := alerttest.NewRelay(t, alerttest.RelayOptions{})
	settings, err := config.Parse("a.yml", fmt.Appendf(nil,
		"notices: {mode: send, first_day: 0, sweeps: 1, max_per_run: 2, schedule: '@daily'}\nsmtp: {server: %q, security: none, from: a@nic.test}", relay.Address), nil)
	if err != nil {
		t.Fatal(err)
	}
	synctest.Test(t, func(t *testing.T) {
		r := alerttest.NewRegistry(t, "a.test ns.dead|a@x.example", "b.test ns.dead|b@x.example", "c.test ns.dead|c@x.example")
		r.Answers["ns.dead"] = registry.CodeTimeout
		r.Sweep()
		a := newAgent(r.Store, settings, slog.New(slog.DiscardHandler))
		service := &noticeService{agent: a}
		expect := func(want alerts.NoticeStatus) {
			t.Helper()
			if err := service.attempt(t.Context()); (err != nil) != want.Failing || a.notices.snapshot() != want || len(relay.Mails()) != want.Sent {
				t.Fatalf("got %+v and %v, want %+v", a.notices.snapshot(), err, want)
			}
		}
		relay.Reply("b@x.example", 421)
		expect(alerts.NoticeStatus{Sent: 1, Failing: true, Deferred: 2})
		relay.Reply("b@x.example", 0)
		expect(alerts.NoticeStatus{Sent: 2, Deferred: 1})
		alerttest.Tomorrow()
		expect(alerts.NoticeStatus{Sent: 3})
	})
}
