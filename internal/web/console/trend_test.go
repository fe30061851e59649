package console

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/lamewatch/lamewatch/registry"
)

func TestPlotPlacesSweepsByTime(t *testing.T) {
	const day = 24 * time.Hour
	now := time.Now()
	sweep := func(ago time.Duration, lame, partial int) registry.SweepSummary {
		return registry.SweepSummary{Finished: now.Add(-ago), Result: registry.Tally{Domains: map[registry.State]int{
			registry.Lame: lame, registry.Partial: partial, registry.OK: 100 - lame - partial, registry.Unchecked: 500,
		}}}
	}
	unfinished, outOfOrder, tooOld := registry.SweepSummary{}, sweep(0, 90, 0), sweep(100*day, 90, 0)
	got := plot([]registry.SweepSummary{unfinished, sweep(0, 5, 0), sweep(day, 10, 19), outOfOrder, sweep(4*day, 15, 1), tooOld})
	if got.Lame != "0,25 75,50 100,75" || got.Partial != "0,95 75,5 100,100" || got.Movement() != "Down from 15.0% in 4 days" {
		t.Errorf("lame %q, partial %q: %s", got.Lame, got.Partial, got.Movement())
	}
	if plot([]registry.SweepSummary{unfinished, sweep(0, 5, 0)}) != nil {
		t.Error("one sweep made a line")
	}
}

func TestLevelsHoldAnyShare(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		share := ratio(rapid.IntRange(0, 1e6).Draw(t, "lame"), 1e6)
		ticks, ceiling := levelTicks(share)
		if ceiling < share-1e-9 || ceiling > max(2*share, 0.0005) || ceiling > 1+1e-9 || len(ticks) < 3 || len(ticks) > 7 || ticks[0].Label == ticks[1].Label {
			t.Fatalf("%v gets %v up to %v", share, ticks, ceiling)
		}
	})
}

func TestPercentNeverRoundsToNoneOrAll(t *testing.T) {
	for part, want := range map[int]string{0: "0%", 1: "<0.01%", 4200: "0.42%", 73_000: "7.3%", 999_999: "99.9%", 1e6: "100%"} {
		if got := percent(part, 1e6); got != want {
			t.Errorf("%d in a million is %s, want %s", part, got, want)
		}
	}
}

func TestEveryReasonAndFindingHasALabel(t *testing.T) {
	if len(reasonLabels) != len(registry.Reasons()) {
		t.Errorf("there are labels only for %v", reasonLabels)
	}
}
