package fleet

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/internal/testing/testenv"
	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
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
	agent, oslo, certificate := sure(nkeys.CreateUser()), sure(nkeys.CreateUser()), transporttest.NewCertificate(t, "nats")
	text := strings.NewReplacer(
		"$AGENT_KEY", sure(agent.PublicKey()), "$OSLO_KEY", sure(oslo.PublicKey()),
		"nats.pem", strconv.Quote(certificate.File), "nats.key", strconv.Quote(certificate.KeyFile),
	).Replace(examples(t, "text")[0])
	users := sure(server.ProcessConfigFile(writeFile(t, []byte(text)))).Nkeys
	b := newTestbed(t, steady, func(o *server.Options) { o.Nkeys = users })
	as := func(user nkeys.KeyPair, settings NATS) NATS {
		settings.Credentials = writeFile(t, fmt.Appendf(nil, "%s\n%s\n", sure(user.Seed()), sure(user.PublicKey())))
		return settings
	}
	domains := b.customers(5)
	wire, settings := b.wire()
	c := sure(Connect(as(agent, settings), b.logger("agent")))
	t.Cleanup(c.Close)
	a, asOslo := testAgent{c, wire, b}, as(oslo, settings)

	var working sync.WaitGroup
	defer working.Wait()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	working.Go(func() { _ = Work(ctx, asOslo, "oslo", b.proberConfig(), b.logger("oslo")) })

	// Lima never answers, so the run stays open to be looked at.
	_, settings = b.wire()
	lima := sure(connect(as(agent, settings), "lima", b.logger("lima")))
	defer lima.close()
	limasBucket := &bucket{connection: lima}
	b.must(putEntry(ctx, limasBucket, workerKeys+"lima.fake", message.WorkerStatus{Version: message.Version}))
	exclude := message.Restrictions{ExcludeHosts: []registry.Name{"shy.example"}}
	s := a.start(Policy{Vantages: []message.Vantage{"oslo", "lima"}, AskAll: true, Restrictions: exclude}, domains)
	b.await("oslo has acknowledged its batch", func() bool {
		for _, stream := range a.streams() {
			if consumer, err := a.js().Consumer(ctx, stream, vantageConsumer("oslo")); err == nil && consumer.CachedInfo().AckFloor.Consumer > 0 {
				return true
			}
		}
		return false
	})
	limasBucket.remove(ctx, workerKeys+"lima.fake")
	s.finish().want(registry.OK, domains...)
}
