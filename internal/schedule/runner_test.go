package schedule_test

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lamewatch/lamewatch/internal/schedule"
)

// The fake clock starts at midnight UTC, and each timeline at 00:10.
func TestTimelines(t *testing.T) {
	const never = -1
	for _, c := range []struct {
		name    string
		spec    string
		lastRun time.Duration // before the start
		job     func(run int) error
		during  func(*schedule.Runner)
		want    string // when runs began, until 04:30
	}{
		{name: "a first run comes at once", spec: "@hourly", lastRun: never, want: "00:10 01:00 02:00 03:00 04:00"},
		{name: "nothing was missed", spec: "0 */2 * * *", lastRun: 5 * time.Minute, want: "02:00 04:00"},
		{name: "many missed runs are made up once", spec: "0 */2 * * *", lastRun: 100 * time.Hour, want: "00:10 02:00 04:00"},
		{name: "an interval survives a restart", spec: "@every 2h", lastRun: time.Hour, want: "01:10 03:10"},
		{name: "a last run in the future does not stall", spec: "0 */2 * * *", lastRun: -1000 * time.Hour, want: "02:00 04:00"},
		{name: "off", spec: "off", lastRun: never},
		{
			name: "slow runs never overlap", spec: "@hourly", want: "01:00 03:00",
			job: func(int) error { time.Sleep(80 * time.Minute); return nil },
		},
		{
			name: "an interval does not drift", spec: "@every 2h", want: "02:10 04:10",
			job: func(int) error { time.Sleep(10 * time.Minute); return nil },
		},
		{
			name: "retries back off, and end with success", spec: "0 */4 * * *", lastRun: never, want: "00:10 00:15 00:25 00:45 01:25 02:25 04:00",
			job: func(run int) error {
				if run <= 5 {
					return errors.New("no network")
				}
				return nil
			},
		},
		{
			name: "a panic stops nothing", spec: "0 */2 * * *", want: "02:00 02:05 04:00",
			job: func(run int) error {
				if run == 1 {
					panic("a bug")
				}
				return nil
			},
		},
		{
			name: "triggers during a run make one more", spec: "off", want: "00:10 00:40",
			job: func(int) error { time.Sleep(30 * time.Minute); return nil },
			during: func(r *schedule.Runner) {
				for range 3 {
					r.Trigger()
					time.Sleep(time.Minute)
				}
			},
		},
		{
			name: "a new schedule applies at once", spec: "@daily", want: "03:15",
			during: func(r *schedule.Runner) {
				time.Sleep(time.Hour)
				r.Set(parse(t, "15 3 * * *"), time.Minute)
			},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithTimeout(t.Context(), 270*time.Minute)
				defer cancel()
				time.Sleep(10 * time.Minute)
				lastRun := time.Now().Add(-c.lastRun)
				if c.lastRun == never {
					lastRun = time.Time{}
				}
				var runs []string
				runner := schedule.NewRunner(func(context.Context) error {
					runs = append(runs, time.Now().UTC().Format("15:04"))
					if c.job == nil {
						return nil
					}
					return c.job(len(runs))
				}, lastRun, slog.New(slog.DiscardHandler))
				runner.Set(parse(t, c.spec), 5*time.Minute)
				if c.during != nil {
					go c.during(runner)
				}
				runner.Run(ctx)
				if got := strings.Join(runs, " "); got != c.want {
					t.Errorf("runs at %q, want %q", got, c.want)
				}
			})
		})
	}
}
