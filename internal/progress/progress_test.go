package progress_test

import (
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lamewatch/lamewatch/internal/progress"
)

// resumedSweep takes up a sweep at 50,000 of 80,000 domains, and does 1,000 a second.
func resumedSweep(display progress.Display, seconds int64) {
	meter := display.Start()
	defer meter.Stop()
	for second := range seconds {
		meter.Update(progress.Reading{Stage: "sweeping", Done: 50_000 + 1000*second, Total: 80_000, Paused: second > 15, LastTook: 95 * time.Second})
		time.Sleep(time.Second - time.Microsecond)
	}
}

func TestASweepShowsItsRateAndHowLongTheLastTook(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		resumedSweep(progress.Display{Log: slog.New(slog.NewTextHandler(&log, nil)), Every: 10 * time.Second}, 25)
		for _, want := range []string{`"60,000 of 80,000, 1,000/s, last time 1m35s in all"`, `"70,000 of 80,000, paused: our network is failing"`} {
			if !strings.Contains(log.String(), want) {
				t.Errorf("no %s in:\n%s", want, &log)
			}
		}
	})
}

func TestAFileShowsTimeLeftUntilItStalls(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var terminal strings.Builder
		meter := progress.Display{Terminal: &terminal}.Start()
		meter.Update(progress.Reading{Stage: "reading", Total: 1e6, Bytes: true})
		meter.Update(progress.Reading{Stage: "reading", Done: 990e3, Total: 1e6, Bytes: true})
		time.Sleep(3 * time.Second)
		meter.Stop()
		if drawn := terminal.String(); !strings.Contains(drawn, "left") || strings.LastIndex(drawn, "left") > strings.Index(drawn, " 0 kB/s") {
			t.Errorf("drew %q", drawn)
		}
	})
}

func TestBarIsDrawnAndTakenAway(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var terminal strings.Builder
		resumedSweep(progress.Display{Terminal: &terminal}, 0)
		if terminal.Len() > 0 {
			t.Errorf("quick work drew %q", &terminal)
		}
		resumedSweep(progress.Display{Terminal: &terminal}, 5)
		drawn := terminal.String()
		if !strings.Contains(drawn, "█") || !strings.Contains(drawn, "sweeping 54,000 of 80,000, ") || !strings.HasSuffix(drawn, progress.ClearLine) {
			t.Errorf("drew %q", drawn)
		}
	})
}
