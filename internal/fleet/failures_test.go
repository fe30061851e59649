package fleet

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

func TestALostWorkersBatchesGoToAnother(t *testing.T) {
	for name, c := range map[string]struct {
		timing timing
		lose   func(testWorker)
	}{
		"it is killed":  {hasty, testWorker.kill},
		"it is stopped": {steady, func(w testWorker) { w.stop() }}, // no lease runs out, so it must have handed them back
	} {
		t.Run(name, func(t *testing.T) {
			b := newTestbed(t, c.timing)
			domains := b.customers(600)
			first := b.worker("oslo", atRate(50))
			s := b.agent().start(Policy{}, domains)
			s.awaitDone(5)
			b.worker("oslo")
			c.lose(first)
			s.finish().want(registry.OK, domains...)
		})
	}
}

func TestALostVantagesFirstOpinionsGoToAnother(t *testing.T) {
	b := newTestbed(t, hasty)
	domains := b.customers(600)
	oslo, a := b.worker("oslo", atRate(50)), b.agent()
	s := a.start(Policy{}, domains)
	s.awaitDone(5)
	b.worker("lima")
	oslo.kill()
	s.finish().want(registry.OK, domains...)
}

func TestAWorkerCutOffFromNATSStopsSending(t *testing.T) {
	b := newTestbed(t, hasty)
	domains := b.customers(2000, healthyHost(0))
	oslo := b.worker("oslo", atRate(20))
	b.agent().start(Policy{}, domains).awaitDone(1)
	oslo.Cut()
	asked, since := 0, time.Now()
	b.await("the server is left alone", func() bool {
		if udp, _ := b.healthy[0].Queries(); udp != asked {
			asked, since = udp, time.Now()
		}
		return time.Since(since) > hasty.lease/2
	})
	if asked > len(domains)/2 {
		t.Errorf("it went on for %d queries", asked)
	}
}

func TestRepeatsCountOnce(t *testing.T) {
	b := newTestbed(t, steady)
	domains := b.customers(10)
	oslo, a := b.fakeWorker("oslo", message.Version), b.agent()
	s := a.start(Policy{}, domains)

	// Half is reported twice, and then the whole batch is delivered again.
	batch, msg := oslo.take()
	b.must(oslo.say(reportOn(batch.Delegations[:5], registry.CodeRefused)))
	b.must(oslo.say(reportOn(batch.Delegations[:5], registry.CodeRefused)))
	b.must(msg.Nak())
	b.worker("oslo")
	s.finish().want(registry.Lame, domains[:5]...)
	s.want(registry.OK, domains[5:]...)
	if got := testutil.ToFloat64(a.metrics.discarded); got < 5 {
		t.Errorf("%v verdicts were discarded, want the 5 repeats at least", got)
	}
}

func TestOneVantageTwiceIsNoQuorum(t *testing.T) {
	b := newTestbed(t, steady)
	domains := b.customers(1)
	oslo, lima, a := b.fakeWorker("oslo", message.Version), b.fakeWorker("lima", message.Version), b.agent()
	s := a.start(Policy{Vantages: []message.Vantage{"oslo", "lima"}, Quorum: 2}, domains)
	oslo.take()
	b.must(oslo.say(reportOn(domains, registry.CodeTimeout)))
	lima.take()
	b.must(oslo.say(reportOn(domains, registry.CodeTimeout)))
	b.must(lima.say(reportOn(domains, registry.CodeCannotSend)))
	s.finish().want(registry.Unchecked, domains...)
}

func TestALateResultOfAnEarlierSweepIsRefused(t *testing.T) {
	b := newTestbed(t, steady)
	domains := b.customers(10)
	oslo, a := b.fakeWorker("oslo", message.Version), b.agent()
	earlier := a.start(Policy{}, domains)
	oslo.take()
	late := *oslo
	earlier.cancel()
	<-earlier.over
	if !errors.Is(earlier.err, context.Canceled) {
		t.Fatalf("got %v", earlier.err)
	}

	s := a.start(Policy{}, domains)
	b.await("the next sweep has its stream", func() bool { return a.streams() != nil })
	if late.say(reportOn(domains, registry.CodeRefused)) == nil {
		t.Error("NATS took the late result")
	}
	b.worker("oslo")
	s.finish().want(registry.OK, domains...)
}

func TestUnusableReportsAreAskedForAgain(t *testing.T) {
	b := newTestbed(t, steady)
	domains := b.customers(4)
	oslo, a := b.fakeWorker("oslo", message.Version), b.agent()
	s := a.start(Policy{}, domains)
	_, msg := oslo.take()
	whole, otherVersion := reportOn(domains, registry.CodeRefused), reportOn(domains, registry.CodeRefused)
	otherVersion[0]++
	otherHosts := []registry.Delegation{{Name: domains[0].Name, NameServers: []registry.NameServer{{Host: "ns.other.example"}}}}
	for _, data := range [][]byte{whole[:len(whole)-1], otherVersion, reportOn(otherHosts, registry.CodeRefused)} {
		b.must(oslo.say(data))
	}
	b.must(msg.Ack())

	b.worker("oslo")
	s.finish().want(registry.OK, domains...)
	if bad, discarded := testutil.ToFloat64(a.metrics.badMessages), testutil.ToFloat64(a.metrics.discarded); bad != 2 || discarded != 1 {
		t.Errorf("counted %v bad messages and %v discarded verdicts, want 2 and 1", bad, discarded)
	}
}

func TestNATSRestarts(t *testing.T) {
	for name, keepsStore := range map[string]bool{"with its store": true, "without its store": false} {
		t.Run(name, func(t *testing.T) {
			b := newTestbed(t, hasty)
			shy := b.AddHost("ns.shy.example")
			domains, excluded := b.customers(800), b.customers(1, "ns.shy.example")
			b.worker("oslo", atRate(1000))
			s := b.agent().start(Policy{Restrictions: message.Restrictions{ExcludeHosts: []registry.Name{"shy.example"}}}, append(domains, excluded...))
			s.awaitDone(10)
			b.nats.Stop()
			if !keepsStore {
				b.store = t.TempDir()
			}
			b.must(b.nats.Start(b.store))
			s.finish().want(registry.OK, domains...)
			if udp, _ := shy.Queries(); udp > 0 {
				t.Error("the exclusion list was lost")
			}
		})
	}
}

func TestTheAgentRestarts(t *testing.T) {
	b := newTestbed(t, hasty)
	domains := b.customers(600)
	b.worker("oslo", atRate(1000))
	killed := b.agent()
	before := killed.start(Policy{}, domains)
	before.awaitDone(10)
	killed.Cut()
	before.cancel()
	<-before.over

	// The database gives the next agent what has no verdict yet.
	var left []registry.Delegation
	for _, d := range domains {
		if _, done := before.verdicts[d.Name]; !done {
			left = append(left, d)
		}
	}
	a := b.agent()
	a.start(Policy{}, left).finish().want(registry.OK, left...)
	b.await("the killed agent's stream is removed", func() bool { return a.streams() == nil })
}

func TestASweepThatCannotGoOnIsAbandoned(t *testing.T) {
	for cause, prepare := range map[string]func(*testbed){
		"no worker is alive (waited 100ms)":        func(*testbed) {},
		"no worker is alive at the configured":     func(b *testbed) { b.fakeWorker("lima", message.Version) },
		"withdrawn: its messages are of version 9": func(b *testbed) { b.fakeWorker("oslo", 9) },
		"no connection to NATS":                    func(b *testbed) { b.nats.Stop() },
	} {
		t.Run(cause, func(t *testing.T) {
			b := newTestbed(t, steady)
			prepare(b)
			s := b.agent().start(Policy{Vantages: []message.Vantage{"oslo"}, Patience: 100 * time.Millisecond}, b.customers(1))
			<-s.over
			if !errors.Is(s.err, prober.ErrAbandoned) || !strings.Contains(s.err.Error(), cause) {
				t.Errorf("got %v", s.err)
			}
		})
	}
}

func TestWorkersThatTakeNothingEndTheSweep(t *testing.T) {
	b := newTestbed(t, hasty)
	oslo := b.fakeWorker("oslo", message.Version)
	s := b.agent().start(Policy{Patience: 100 * time.Millisecond}, b.customers(1))
	b.await("the sweep ends", func() bool {
		time.Sleep(hasty.heartbeat)
		_ = putEntry(t.Context(), oslo.bucket, workerKeys+"oslo.fake", message.WorkerStatus{Version: message.Version})
		return isClosed(s.over)
	})
	if !errors.Is(s.err, prober.ErrAbandoned) {
		t.Errorf("got %v", s.err)
	}
}

func TestAWorkerRefusesARunThatItDoesNotUnderstand(t *testing.T) {
	b := newTestbed(t, steady)
	b.worker("oslo")
	a := b.agent()
	b.must(putEntry(t.Context(), a.bucket, runKeys+"option", map[string]any{"version": message.Version, "only_tcp": true}))
	stream := &ownStream{runStream: runStream{a.connection, "restriction"}, restrictionParts: [][]byte{[]byte(`{"exclude_as":[64496]}`)}}
	b.must(putEntry(t.Context(), a.bucket, runKeys+stream.id, message.Run{Version: message.Version, RestrictionParts: 1}))
	_, err := stream.ensure(t.Context())
	b.must(err)

	for id, field := range map[string]string{"option": "only_tcp", "restriction": "exclude_as"} {
		b.await("the agent knows that oslo refuses "+field, func() bool {
			workers := a.workers.Load().forRun(id)
			return len(workers.ready(nil)) == 0 && strings.Contains(workers.whyNone().Error(), field)
		})
	}
	domains := b.customers(3)
	a.start(Policy{}, domains).finish().want(registry.OK, domains...)
}
