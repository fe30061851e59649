package fleet

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/internal/testenv"
	"github.com/lamewatch/lamewatch/registry"
)

func manual(t *testing.T) string {
	return string(sure(os.ReadFile(filepath.Join(testenv.Root(t), "docs", "fleet.md"))))
}

func examples(t *testing.T, language string) (all []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(manual(t), -1) {
		all = append(all, match[1])
	}
	if all == nil {
		t.Fatalf("the manual has no example in %s", language)
	}
	return all
}

func TestTheManualsSettingsAreValid(t *testing.T) {
	for _, example := range examples(t, "yaml") {
		if _, err := config.Parse("fleet.md", []byte(example), nil); err != nil {
			t.Error(err)
		}
	}
}

func TestTheManualNamesEveryMetric(t *testing.T) {
	m, gatherer := newMetrics(), prometheus.NewRegistry()
	gatherer.MustRegister(m.all...)
	m.of("oslo")
	m.workers.WithLabelValues("oslo", "ready")
	m.queries.WithLabelValues("oslo", "answered")
	families := sure(gatherer.Gather())
	for _, family := range families {
		if !strings.Contains(manual(t), "| `"+family.GetName()) {
			t.Errorf("%s is missing", family.GetName())
		}
	}
	if listed := strings.Count(manual(t), "| `lamewatch_"); listed != len(families) {
		t.Errorf("it lists %d metrics, and there are %d", listed, len(families))
	}
}

func TestTheManualsPermissionsSuffice(t *testing.T) {
	text := regexp.MustCompile(`\$\w+_PASSWORD`).ReplaceAllString(examples(t, "text")[0], "s3cret")
	users := sure(server.ProcessConfigFile(writeFile(t, []byte(text)))).Users
	b := newTestbed(t, steady, func(o *server.Options) { o.Users = users })
	domains := b.customers(5)
	wire, settings := b.wire()
	c := sure(Connect(loggedIn(settings, "agent:s3cret"), b.logger("agent")))
	t.Cleanup(c.Close)
	a, asOslo := testAgent{c, wire, b}, loggedIn(settings, "oslo:s3cret")

	var working sync.WaitGroup
	defer working.Wait()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	working.Go(func() { _ = Work(ctx, asOslo, "oslo", b.proberConfig(), b.logger("oslo")) })

	// Lima never answers, so the run stays open to be looked at.
	_, settings = b.wire()
	lima := sure(connect(loggedIn(settings, "agent:s3cret"), "lima", b.logger("lima")))
	defer lima.close()
	limasBoard := &board{connection: lima}
	b.must(putNotice(ctx, limasBoard, workerKeys+"lima.impostor", message.Presence{Version: message.Version}))
	exclude := message.Exclusions{Hosts: []registry.Name{"shy.example"}}
	s := a.start(Policy{Vantages: []message.Vantage{"oslo", "lima"}, AskAll: true, Exclude: exclude}, domains)
	b.await("oslo has acknowledged its batch", func() bool {
		for _, stream := range a.streams() {
			if consumer, err := a.js.Consumer(ctx, stream, vantageConsumer("oslo")); err == nil && consumer.CachedInfo().AckFloor.Consumer > 0 {
				return true
			}
		}
		return false
	})
	limasBoard.takeDown(ctx, workerKeys+"lima.impostor")
	s.finish().want(registry.OK, domains...)
}
