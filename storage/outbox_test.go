package storage_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/registry"
)

const (
	silent  = registry.CodeTimeout
	healthy = registry.CodeAuthoritative
	unknown = registry.CodeCannotSend
)

// eventTest is a registry with one receiver.
type eventTest struct {
	*alerttest.Registry
	t      *testing.T
	policy registry.EventPolicy
}

func newEventTest(t *testing.T, domains ...string) *eventTest {
	n := &eventTest{Registry: alerttest.NewRegistry(t, domains...), t: t}
	n.set(func(p *registry.EventPolicy) {
		*p = registry.EventPolicy{Lame: registry.Threshold{Sweeps: 2}, Partial: true, Hosts: 10}
	})
	return n
}

func (n *eventTest) set(change func(*registry.EventPolicy)) {
	change(&n.policy)
	n.Must(n.SetEventPolicy(&n.policy, []string{"r"}))
}

func (n *eventTest) take() []registry.Event {
	events, _, err := n.Events("r", 1000)
	n.Must(err)
	if len(events) > 0 {
		n.Must(n.Acknowledge("r", events[len(events)-1].Number))
	}
	return events
}

// expect takes the waiting events, each of which must read "KIND DOMAINS CAUSE".
func (n *eventTest) expect(want ...string) {
	n.t.Helper()
	var got []string
	for _, e := range n.take() {
		got = append(got, fmt.Sprintf("%s %d %s", e.Kind, e.Domains, e.Cause.Host+e.Cause.Domain))
	}
	if !slices.Equal(got, want) {
		n.t.Fatalf("on %s: events %q, want %q", time.Now().UTC().Format(time.DateOnly), got, want)
	}
}

// nextDay sweeps a day later, and expects these events.
func (n *eventTest) nextDay(want ...string) {
	n.t.Helper()
	alerttest.Tomorrow()
	n.Sweep()
	n.expect(want...)
}

func (n *eventTest) open(kind registry.EventKind) (domains int) {
	incidents, err := n.Incidents()
	n.Must(err)
	for _, i := range incidents {
		if i.Kind == kind && i.Ended.IsZero() {
			domains += i.Domains
		}
	}
	return domains
}

func TestEventTimelines(t *testing.T) {
	domains := []string{"a.test ns1.x", "b.test ns1.x", "c.test ns2.y ns3.z"}
	for name, timeline := range map[string]func(*eventTest){
		"a blip of one sweep raises nothing, however many rechecks see it": func(n *eventTest) {
			n.Answers["ns1.x"] = silent
			n.nextDay()
			n.Recheck()
			n.Recheck()
			n.expect()
			n.Answers["ns1.x"] = healthy
			n.nextDay()
			n.Answers["ns1.x"] = silent
			n.nextDay()
		},
		"blips of two name servers in turn raise nothing": func(n *eventTest) {
			n.Answers["ns2.y"] = silent
			n.nextDay()
			n.Answers["ns2.y"], n.Answers["ns3.z"] = healthy, silent
			n.nextDay()
		},
		"an unchecked result confirms nothing": func(n *eventTest) {
			n.Answers["ns1.x"], n.Answers["ns2.y"] = silent, silent
			n.nextDay()
			n.Answers["ns1.x"], n.Answers["ns2.y"] = unknown, unknown
			n.nextDay()
			n.nextDay()
		},
		"an abandoned sweep raises nothing until it is finished": func(n *eventTest) {
			n.Answers["ns1.x"] = silent
			n.nextDay()
			alerttest.Tomorrow()
			n.Must(n.Judge(n.BeginSweep).Abandon(errors.New("no network")))
			n.Recheck()
			n.Must(n.RaiseGoodNews(time.Now()))
			n.expect()
			n.nextDay("lame 2 ns1.x")
		},
		"what is fixed before the sweep ends raises nothing": func(n *eventTest) {
			n.Answers["ns1.x"] = silent
			n.nextDay()
			sweep := n.Judge(n.BeginSweep)
			n.Answers["ns1.x"] = healthy
			n.Recheck()
			n.Must(sweep.Finish(time.Now()))
			n.expect()
		},
		"a restart after the verdict loses nothing": func(n *eventTest) {
			n.Answers["ns1.x"] = silent
			n.nextDay()
			n.Judge(n.BeginSweep)
			n.Restart()
			n.Answers["ns1.x"] = unknown // the resumed sweep asks nothing again
			n.Sweep()
			n.Restart()
			n.expect("lame 2 ns1.x")
		},
		"lame is told once, then overdue on its day, then recovered by a recheck": func(n *eventTest) {
			n.set(func(p *registry.EventPolicy) { p.Overdue.Days = 3 })
			n.Answers["ns1.x"], n.Answers["ns2.y"] = silent, silent
			n.nextDay()
			n.nextDay("lame 2 ns1.x", "lame 1 ns2.y")
			n.nextDay()
			n.nextDay("overdue 2 ns1.x")
			n.nextDay()
			clear(n.Answers)
			time.Sleep(2 * alerttest.Day) // until so old a fault is due
			n.Recheck()
			n.expect("recovered 2 ns1.x", "recovered 1 ns2.y")
			n.nextDay()
		},
		"days are dates, whatever the hour of each sweep": func(n *eventTest) {
			n.set(func(p *registry.EventPolicy) { p.Lame = registry.Threshold{Sweeps: 1, Days: 2} })
			n.Answers["ns1.x"] = silent
			time.Sleep(time.Hour)
			n.Sweep()
			n.nextDay()
			n.nextDay("lame 2 ns1.x")
		},
		"recovery can wait for sweeps too": func(n *eventTest) {
			n.set(func(p *registry.EventPolicy) { p.Lame.Sweeps, p.Recovered.Sweeps = 1, 2 })
			n.Answers["ns1.x"] = silent
			n.nextDay("lame 2 ns1.x")
			for _, code := range []registry.Code{healthy, silent, healthy} {
				n.Answers["ns1.x"] = code
				n.nextDay()
			}
			n.nextDay("recovered 2 ns1.x")
		},
		"a partial domain is told again when its last server goes": func(n *eventTest) {
			n.Answers["ns2.y"] = silent
			n.nextDay()
			n.nextDay("lame 1 ns2.y")
			n.Answers["ns3.z"] = silent
			n.nextDay()
			n.nextDay("lame 1 ns2.y")
		},
		"partial domains can be left out": func(n *eventTest) {
			n.set(func(p *registry.EventPolicy) { p.Partial = false })
			n.Answers["ns2.y"] = silent
			n.nextDay()
			n.nextDay()
		},
		"a watched domain is its own cause, and small causes share one": func(n *eventTest) {
			n.set(func(p *registry.EventPolicy) { p.Hosts, p.Watch = 1, []registry.Name{"b.test"} })
			n.Answers["ns1.x"], n.Answers["ns2.y"] = silent, silent
			n.nextDay()
			n.nextDay("lame 1 ", "lame 1 b.test", "lame 1 ns1.x")
		},
		"a domain that goes is removed, and one that moves follows its cause": func(n *eventTest) {
			n.Answers["ns1.x"], n.Answers["ns4.w"] = silent, silent
			n.nextDay()
			n.nextDay("lame 2 ns1.x")
			n.Import("b.test ns4.w")
			n.Must(n.RaiseGoodNews(time.Now()))
			n.expect("removed 1 ns1.x")
			n.nextDay()
			n.nextDay("lame 1 ns4.w")
		},
		"a domain that goes while nobody listens is still closed": func(n *eventTest) {
			n.Answers["ns1.x"] = silent
			n.nextDay()
			n.nextDay("lame 2 ns1.x")
			n.Must(n.SetEventPolicy(nil, nil))
			n.Import("b.test ns2.y")
			n.Import("a.test ns2.y", "b.test ns2.y")
			n.nextDay()
			n.set(func(*registry.EventPolicy) {})
			n.nextDay("recovered 1 ns1.x", "removed 1 ns1.x")
		},
		"a policy that comes late tells what the next sweep confirms": func(n *eventTest) {
			n.Must(n.SetEventPolicy(nil, nil))
			n.Answers["ns1.x"] = silent
			for range 4 {
				n.nextDay()
			}
			n.set(func(p *registry.EventPolicy) { p.Overdue.Days = 3 })
			n.Answers["ns1.x"] = unknown
			n.nextDay()
			n.Answers["ns1.x"] = silent
			n.nextDay("lame 2 ns1.x", "overdue 2 ns1.x")
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { timeline(newEventTest(t, domains...)) })
		})
	}
}

func TestOneDeadHostIsOneEvent(t *testing.T) {
	const count = 40_000
	domains := make([]string, count)
	for i := range domains {
		domains[i] = fmt.Sprintf("d%05d.test ns.dead.example a%d.vanity.example", i, i%2000)
	}
	n := newEventTest(t, domains...)
	n.set(func(p *registry.EventPolicy) { p.Lame.Sweeps = 1 })
	n.Answers["ns.dead.example"] = silent
	for i := range 1000 {
		n.Answers[registry.Name(fmt.Sprintf("a%d.vanity.example", i))] = registry.CodeRefused
	}
	n.Sweep()
	events := n.take()
	if len(events) != 1 {
		t.Fatalf("%d events", len(events))
	}
	e := events[0]
	if want := (registry.Cause{Host: "ns.dead.example", Reason: registry.QueryTimeout}); e.Cause != want ||
		e.Domains != count || e.Partial != count/2 || e.Open != count || len(e.Sample) != 100 || e.Sample[0] != "d00000.test" {
		t.Errorf("got %+v", e)
	}
}

func TestEventsWaitForEveryReceiver(t *testing.T) {
	n := newEventTest(t, "a.test ns1.x")
	n.policy.Lame.Sweeps = 1
	n.Must(n.SetEventPolicy(&n.policy, []string{"r", "slow"}))
	for _, code := range []registry.Code{silent, healthy} {
		n.Answers["ns1.x"] = code
		n.Sweep()
	}
	n.expect("lame 1 ns1.x", "recovered 1 ns1.x")

	n.Must(n.SetEventPolicy(nil, nil)) // as after a start without the configuration
	n.Must(n.SetEventPolicy(&n.policy, []string{"r", "slow", "new"}))
	for receiver, want := range map[string]int{"r": 0, "slow": 2, "new": 0, "stranger": 0} {
		if events, waiting, err := n.Events(receiver, 1); err != nil || waiting != want || len(events) != min(want, 1) {
			t.Errorf("%s has %d of %d events, want %d: %v", receiver, len(events), waiting, want, err)
		}
	}
}

// Whatever has happened, a few steady sweeps make the incidents count exactly the faulty domains.
func TestIncidentsFollowTheVerdicts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		random, hosts := rand.New(rand.NewPCG(1, 2)), []registry.Name{"ns1.x", "ns2.y", "ns3.z"}
		host := func() registry.Name { return hosts[random.IntN(len(hosts))] }
		n := newEventTest(t, "a.test ns1.x")
		n.set(func(p *registry.EventPolicy) { p.Hosts, p.Overdue.Days = 2, 4 })
		answer := func() { n.Answers[host()] = []registry.Code{silent, silent, healthy, unknown}[random.IntN(4)] }
		steps := []func(){n.Sweep, n.Sweep, n.Recheck, n.Restart, answer, answer, func() {
			n.Import("a.test ns1.x ns2.y", fmt.Sprint("b.test ", host(), " ", host()), fmt.Sprint(random.IntN(2), ".test ns3.z"))
		}}
		for round := range 30 {
			for range 12 {
				time.Sleep(6 * time.Hour)
				steps[random.IntN(len(steps))]()
			}
			maps.DeleteFunc(n.Answers, func(_ registry.Name, code registry.Code) bool { return code == unknown })
			for range 3 {
				alerttest.Tomorrow()
				n.Sweep()
			}
			states := n.Totals().Domains
			if open := n.open(registry.EventLame); open != states[registry.Lame]+states[registry.Partial] {
				t.Fatalf("round %d: incidents count %d domains, and the verdicts are %v", round, open, states)
			}
			n.Must(n.Verify(t.Context()))
		}
	})
}

func TestTheOutboxDoesNotGrow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := &eventTest{Registry: alerttest.NewRegistry(t, "a.test ns1.x", "b.test ns2.y"), t: t}
		flap := func(want int) {
			t.Helper()
			for _, code := range []registry.Code{silent, silent, healthy, silent, silent, healthy} {
				n.Answers["ns1.x"] = code
				alerttest.Tomorrow()
				n.Sweep()
				n.take()
			}
			if records, err := n.OutboxRecords(); err != nil || records != want {
				t.Fatalf("%d records, want %d: %v", records, want, err)
			}
		}
		n.Must(n.SetEventPolicy(nil, nil))
		flap(0)
		n.policy = registry.EventPolicy{Lame: registry.Threshold{Sweeps: 2}, Hosts: 1}
		n.Must(n.SetEventPolicy(&n.policy, nil)) // only Alertmanager listens
		flap(2)                                  // the head, and the incident that has just ended
		n.set(func(*registry.EventPolicy) {})
		flap(2)
	})
}
