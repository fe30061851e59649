package agent

import (
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/schedule"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
)

func TestSweepLeftToACommandStillRefreshesTheSources(t *testing.T) {
	path := filepath.Join(t.TempDir(), "co.csv")
	synctest.Test(t, func(t *testing.T) {
		r := alerttest.NewRegistry(t, "a.test ns.example")
		r.Must(os.WriteFile(path, []byte("new.co.test,ns.example\n"), 0o600))
		settings := config.Default().WithSources([]string{path})
		settings.Sweep.Recheck = schedule.Spec{}
		d := NewDaemon(newAgent(r.Store, settings, slog.New(slog.DiscardHandler)))

		unlock, err := d.lockSweeps(t.Context())
		r.Must(err)
		done := make(chan error)
		go func() { done <- d.scheduledSweep(t.Context()) }()
		synctest.Wait()
		r.Sweep()
		unlock()
		r.Must(<-done)
		if _, found, _ := r.Domain("new.co.test"); !found {
			t.Error("the source was not read")
		}
	})
}
