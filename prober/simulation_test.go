package prober

import (
	"errors"
	"flag"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/prober/internal/sim"
	"github.com/lamewatch/lamewatch/registry"
)

var (
	seeds     = flag.Int("seeds", defaultSeeds, "how many simulated Internets to sweep")
	firstSeed = flag.Uint64("seed", 0, "the seed of the first")
	traced    = flag.String("trace", "", "log the queries to this address or for this name")
)

// simulation is one run of the real engine on a simulated network.
type simulation struct {
	config  Config
	job     Job
	network *sim.Network
	seed    uint64
	window  int
	omitted safeguard

	verdicts     []registry.Verdict
	observations []Observation
	stats        Stats
}

func newSimulation(t testing.TB, in *sim.Internet, seed uint64) *simulation {
	s := &simulation{network: in.Connect(seed), seed: seed, window: maxChecks, config: Config{
		AllowNets: prefixes("127.0.0.0/8", "fd53::/16"), Rate: DefaultRate, ServerRate: DefaultServerRate, SpillDir: t.TempDir(),
	}}
	for _, r := range in.Resolvers {
		s.config.Resolvers = append(s.config.Resolvers, r.Address)
	}
	if *traced != "" {
		s.network.Sent = func(at time.Duration, to netip.Addr, name registry.Name, qtype uint16) {
			if to.String() == *traced || string(name) == *traced {
				t.Log(at, to, name, qtype)
			}
		}
	}
	return s
}

// run is Prober.Run without its goroutines, so that a seed repeats exactly.
func (s *simulation) run(t testing.TB, delegations ...registry.Delegation) error {
	p, err := New(s.config)
	if err != nil {
		return err
	}
	const pageSize = 100
	pages, outputs := make(chan []registry.Delegation, len(delegations)/pageSize+1), make(chan output, 4*len(delegations)+64)
	for page := range slices.Chunk(delegations, pageSize) {
		pages <- page
	}
	close(pages)
	e := newEngine(p, s.job, s.network, rand.New(rand.NewPCG(s.seed, 2)), pages, outputs)
	e.omitted, e.intake.window = s.omitted, s.window
	e.at(24*time.Hour, func() { e.failure = errors.New("the run does not end") })
	err = e.run(t.Context())
	outputs <- e.output
	close(outputs)
	for out := range outputs {
		s.verdicts, s.observations = append(s.verdicts, out.verdicts...), append(s.observations, out.observations...)
	}
	s.stats = p.Stats()
	return err
}

// sweepInternet sweeps the Internet that a seed draws.
func sweepInternet(t testing.TB, seed uint64, omitted safeguard) (*sim.Scenario, *simulation, sim.Score) {
	sc := sim.Generate(seed)
	s := newSimulation(t, sc.Internet, seed)
	s.config.Rate, s.network.Stopped, s.omitted = sc.Rate, sc.Stopped, omitted
	s.job = Job{Strict: true, Witnesses: sc.Witnesses}
	err := s.run(t, sc.Delegations...)
	score := sc.Score(s.verdicts, errors.Is(err, ErrAbandoned))
	if err != nil && (!errors.Is(err, ErrAbandoned) || len(score.Other) > 0) {
		score.Other = append(score.Other, err.Error())
	}
	return sc, s, score
}

// To look into one: go test ./prober -run SeededInternets -seed N -seeds 1 -trace ADDRESS -v
func TestSeededInternets(t *testing.T) {
	var mu sync.Mutex
	var links, excused, falseLame, queries int
	var simulated, longest time.Duration
	var workers sync.WaitGroup
	for worker := range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for i := worker; i < *seeds; i += runtime.GOMAXPROCS(0) {
				seed := *firstSeed + uint64(i)
				sc, s, score := sweepInternet(t, seed, 0)
				if wrong := slices.Concat(score.FalseLame, score.Other); len(wrong) > 0 {
					t.Errorf("seed %d: %d healthy links called lame and %d other faults, in %s, where %s:\n%s", seed, len(score.FalseLame), len(score.Other),
						s.network.Now(), strings.Join(sc.Troubles, "; "), strings.Join(wrong[:min(len(wrong), 2)], "\n"))
				}
				mu.Lock()
				links, excused, falseLame = links+score.Links, excused+score.Excused, falseLame+len(score.FalseLame)
				queries, simulated, longest = queries+s.network.Queries, simulated+s.network.Now(), max(longest, s.network.Now())
				mu.Unlock()
			}
		})
	}
	workers.Wait()
	t.Logf("%d Internets, %d links, %d healthy called lame, %d unchecked with cause; %d queries in %s, the longest sweep %s",
		*seeds, links, falseLame, excused, queries, simulated.Round(time.Hour), longest.Round(time.Second))
}

// These draw troubles that seldom come together.
func TestRareInternets(t *testing.T) {
	for seed, what := range map[uint64]string{
		895:   "many dead servers behind a full firewall",
		1362:  "a parking server with a bad back end",
		6841:  "a bad back end behind a full firewall",
		6879:  "an outage from the start, whose end a newly asked server shows",
		10745: "a back end that refuses, while a firewall drops the other ports",
	} {
		if _, _, score := sweepInternet(t, seed, 0); len(score.FalseLame)+len(score.Other) > 0 {
			t.Errorf("seed %d, %s: %q", seed, what, slices.Concat(score.FalseLame, score.Other))
		}
	}
}

func TestASeedRepeatsExactly(t *testing.T) {
	for seed := range uint64(5) {
		_, first, _ := sweepInternet(t, seed, 0)
		_, second, _ := sweepInternet(t, seed, 0)
		if !reflect.DeepEqual(first.verdicts, second.verdicts) || first.network.Now() != second.network.Now() {
			t.Errorf("seed %d: two runs differ", seed)
		}
	}
}

// Each safeguard must be needed, and the simulator must be able to tell.
func TestOmittingASafeguardBreaksSomeSeed(t *testing.T) {
	const seedsToTry = 500
	broken := safeguard(0)
	for _, c := range []struct {
		omitted safeguard
		name    string
		seed    uint64 // where to start looking, to save time
	}{
		{secondLooks, "secondLooks", 0},
		{measuredChance, "measuredChance", 0},
		{controls, "controls", 0},
		{shutOutHold, "shutOutHold", 112},
		{slowingDown, "slowingDown", 386},
		{lateReplies, "lateReplies", 0},
		{tcpLook, "tcpLook", 0},
		{severalPorts, "severalPorts", 0},
		{apexAddress, "apexAddress", 0},
		{siblingName, "siblingName", 0},
		{lastingFailure, "lastingFailure", 0},
		{lookupSecondLook, "lookupSecondLook", 0},
		{lookupPatience, "lookupPatience", 145},
		{denialNeedsSOA, "denialNeedsSOA", 19},
		{selfTests, "selfTests", 0},
		{newFlowTests, "newFlowTests", 34},
		{earlierWitnesses, "earlierWitnesses", 0},
		{silentFamilyRule, "silentFamilyRule", 42},
		{interceptionRule, "interceptionRule", 42},
		{liveParent, "liveParent", 0},
		{serialSecondLook, "serialSecondLook", 0},
		{otherAddressDoubt, "otherAddressDoubt", 19},
		{resolverLimit, "resolverLimit", 90},
	} {
		broken |= c.omitted
		t.Run(c.name, func(t *testing.T) {
			for seed := c.seed; seed < c.seed+seedsToTry; seed++ {
				if _, _, score := sweepInternet(t, seed, c.omitted); len(score.FalseLame)+len(score.Other) > 0 {
					if _, _, with := sweepInternet(t, seed, 0); len(with.FalseLame)+len(with.Other) == 0 {
						t.Logf("seed %d: %d healthy links called lame, and %d other faults", seed, len(score.FalseLame), len(score.Other))
						return
					}
				}
			}
			t.Errorf("%d Internets are swept well without it", seedsToTry)
		})
	}
	if broken != allSafeguards {
		t.Errorf("the safeguards %b are not tried", allSafeguards&^broken)
	}
}
