package agent

import (
	"log/slog"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/registry"
)

func TestHealthAndMetricsNameAProviderThatStaysUnchecked(t *testing.T) {
	r := alerttest.NewRegistry(t, "a.test ns.strict.example")
	r.Answers["ns.strict.example"] = registry.CodeShutOut
	r.Sweep()
	r.Sweep()
	d := NewDaemon(newAgent(r.Store, config.Default(), slog.New(slog.DiscardHandler)))

	var health strings.Builder
	r.Must(healthCall{}.answer(t.Context(), d, nil, &health))
	if !strings.Contains(health.String(), "strict.example: 1 link, shut-out") {
		t.Errorf("health says:\n%s", &health)
	}
	if snapshot, err := d.snapshot(); len(snapshot.Unchecked) != 1 {
		t.Errorf("the metrics have %+v, %v", snapshot.Unchecked, err)
	}
}
