package fleet

import (
	"flag"
	"os"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/lamewatch/lamewatch/internal/testing/natstest"
	"github.com/lamewatch/lamewatch/registry"
)

var natsProgram = flag.String("nats-server", "", "make the clusters of this `program`, and not of the built-in server")

func TestSweepsGoOnWithANodeOfTheClusterDown(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		singleReplica bool // the bucket is there already, as earlier releases made it
		ofTheRun      bool
		signal        os.Signal // only after a shutdown does the cluster know at once that the node is gone
	}{
		"the only one that has the bucket": {singleReplica: true, signal: os.Kill},
		"the leader of the bucket":         {signal: os.Interrupt},
		"the leader of the run's stream":   {ofTheRun: true, signal: os.Kill},
	} {
		t.Run(name, func(t *testing.T) {
			b := newTestbed(t, hasty)
			b.cluster = natstest.NewCluster(t, *natsProgram)
			_, settings := b.wire()
			settings.Wait = true
			operator := sure(connect(settings, "operator", b.logger("operator")))
			defer operator.close()
			b.await("the cluster works", func() bool { return operator.jetStreamAnswers(t.Context()) })
			b.await("the bucket is as the case needs it", func() bool {
				if !c.singleReplica {
					return true
				}
				_, err := operator.js().CreateKeyValue(t.Context(), jetstream.KeyValueConfig{Bucket: bucketName, TTL: b.timing.lease})
				return err == nil
			})
			leaderOf := func(name string) (node string) {
				b.await(name+" has a leader", func() bool {
					if stream, err := operator.js().Stream(t.Context(), name); err == nil {
						node = stream.CachedInfo().Cluster.Leader
					}
					return node != ""
				})
				return node
			}

			domains := b.customers(600)
			b.worker("oslo", atRate(300))
			a := b.agent()
			s := a.start(Policy{}, domains)
			s.awaitDone(5)
			stream := bucketStream
			if c.ofTheRun {
				stream = a.streams()[0]
			}
			node := leaderOf(stream)
			b.cluster.Stop(node, c.signal)
			s.finish().want(registry.OK, domains...)

			few := domains[:10]
			a.start(Policy{}, few).finish().want(registry.OK, few...)
			b.cluster.Start(node)
			a.start(Policy{}, domains).finish().want(registry.OK, domains...)
		})
	}
}
