package agent

import (
	"fmt"
	"log/slog"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// worldSettings returns settings that reach a test's own DNS, with further keys of the section "prober".
func worldSettings(t *testing.T, world *dnsworld.World, proberKeys string) *config.Config {
	t.Helper()
	settings, err := config.Parse(filepath.Join(t.TempDir(), "a.yml"), []byte(world.Config()+"  "+proberKeys+"\ndb: a.db\n"), nil)
	if err != nil {
		t.Fatal(err)
	}
	return settings
}

func TestAllProbersOfAnAgentShareTheRateLimits(t *testing.T) {
	const probers, domainsEach, rate = 4, 50, 200
	world := dnsworld.ForTest(t)
	world.AddHost("ns.big.example")
	var domains []registry.Delegation
	for i := range domainsEach {
		domains = append(domains, world.Delegate(registry.Name(fmt.Sprintf("d%d.test", i)), "ns.big.example"))
	}
	a := newAgent(nil, config.Default(), slog.New(slog.DiscardHandler))

	var runs errgroup.Group
	started := time.Now()
	for i := range probers {
		settings := worldSettings(t, world, fmt.Sprintf("server_rate: %d\n  timeout: %ds", rate, 5+i))
		a.setConfig(settings)
		run, err := a.newRunner(settings)
		if err != nil {
			t.Fatal(err)
		}
		runs.Go(func() error {
			return run(t.Context(), prober.Job{Next: onePage(domains...), Emit: func([]registry.Verdict) error { return nil }})
		})
	}
	// A loaded machine can only make it slower.
	err := runs.Wait()
	if got := probers * domainsEach / time.Since(started).Seconds(); err != nil || got > 1.2*rate {
		t.Errorf("the server got %.0f queries a second, with a limit of %d: %v", got, rate, err)
	}
}
