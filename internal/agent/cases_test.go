package agent

import (
	"log/slog"
	"testing"
	"testing/synctest"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/registry"
)

// A command may have been given no settings, and then takes notices to be off.
func TestOnlyTheServingAgentRaisesOverdue(t *testing.T) {
	settings, err := config.Parse("a.yml", []byte("notices: {overdue_day: 4, source_max_age: 0}\nprober: {resolvers: ['127.0.0.1:9']}"), nil)
	if err != nil {
		t.Fatal(err)
	}
	synctest.Test(t, func(t *testing.T) {
		r := alerttest.NewRegistry(t, "a.test ns.dead")
		r.Must(r.SetEventPolicy(&registry.EventPolicy{Reviewed: true}, []string{"r"}))
		r.Answers["ns.dead"] = registry.CodeTimeout
		a := newAgent(r.Store, settings, slog.New(slog.DiscardHandler))
		eventsAfterADay := func() int {
			alerttest.Tomorrow()
			r.Sweep()
			r.Must(a.Assessor().TakeLooks(t.Context(), alerttest.Looks(r.Store, cases.Unresolvable)))
			r.Must(a.reviewCases(t.Context(), settings)) // no look is left for it to take
			_, waiting, err := r.Events("r", 1)
			r.Must(err)
			return waiting
		}
		for range 6 {
			if got := eventsAfterADay(); got != 1 {
				t.Fatalf("%d events, want only that it is lame", got)
			}
		}
		NewDaemon(a)
		if got := eventsAfterADay(); got != 2 {
			t.Errorf("%d events, want it overdue too", got)
		}
	})
}
