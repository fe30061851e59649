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

func TestARelayAtItsLimitIsLeftAlone(t *testing.T) {
	const addresses, limit, sample = 60, 30, 20
	var domains []string
	for i := range addresses {
		domains = append(domains, fmt.Sprintf("d%d.test ns.dead|%[1]d@x.example", i))
	}
	for _, reply := range []struct {
		code     int
		enhanced [3]int
	}{{450, [3]int{4, 7, 1}}, {450, [3]int{4, 2, 1}}, {550, [3]int{5, 4, 5}}} {
		relay := alerttest.NewRelay(t, alerttest.RelayOptions{})
		settings, err := config.Parse("a.yml", fmt.Appendf(nil,
			"notices: {mode: send, first_day: 0, sweeps: 1}\nsmtp: {server: %q, security: none, from: a@nic.test}", relay.Address), nil)
		if err != nil {
			t.Fatal(err)
		}
		synctest.Test(t, func(t *testing.T) {
			r := alerttest.NewRegistry(t, domains...)
			r.Answers["ns.dead"] = registry.CodeTimeout
			r.Sweep()
			service := &noticeService{agent: newAgent(r.Store, settings, slog.New(slog.DiscardHandler))}
			expect := func(want alerts.NoticeStatus) {
				t.Helper()
				err := service.attempt(t.Context()) // an error makes the runner back off
				if got := service.agent.notices.snapshot(); (err != nil) != want.Failing || got != want || relay.Attempts() != want.Sent+want.Refused {
					t.Fatalf("%v: got %+v and %v after %d attempts, want %+v", reply, got, err, relay.Attempts(), want)
				}
			}
			relay.Limit(limit, reply.code, reply.enhanced)
			expect(alerts.NoticeStatus{Sent: limit, Refused: sample, Deferred: addresses - limit - sample, Failing: true})
			relay.Limit(addresses, reply.code, reply.enhanced)
			expect(alerts.NoticeStatus{Sent: addresses, Refused: sample})
		})
	}
}
