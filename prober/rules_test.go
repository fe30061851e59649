package prober

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/prober/internal/sim"
	"github.com/lamewatch/lamewatch/registry"
)

// The tests of this file each put one rule to the engine, in simulated time.

var always = sim.Period{Until: sim.Forever}

// story is a small simulated Internet, and the domains to check in it.
type story struct {
	*sim.Internet
	*testing.T
	domains []registry.Delegation
	job     Job
	adjust  func(*simulation)

	ran *simulation
	err error
}

// newStory starts with so many healthy, unrelated providers.
func newStory(t *testing.T, bystanders int) *story {
	s := &story{Internet: sim.New(), T: t, job: Job{Strict: true}, adjust: func(*simulation) {}}
	for n := range bystanders {
		s.provider(fmt.Sprint("bystander", n), 1)
	}
	return s
}

// provider adds ns.NAME.example with one server, and its customers NAME-0.test and so on.
func (s *story) provider(name string, customers int) (*sim.Server, []registry.Delegation) {
	server := s.AddServer()
	return server, s.customers(name, customers, s.AddHost(registry.Name("ns."+name+".example"), server))
}

func (s *story) customers(name string, count int, hosts ...*sim.Host) []registry.Delegation {
	for n := range count {
		s.domains = append(s.domains, s.Delegate(registry.Name(fmt.Sprintf("%s-%d.test", name, n)), hosts...))
	}
	return s.domains[len(s.domains)-count:]
}

// sweptBefore makes every link one that was good, and its addresses witnesses.
func (s *story) sweptBefore() {
	for _, d := range s.domains {
		for i := range d.NameServers {
			d.NameServers[i].WasGood = true
			for _, server := range s.Hosts[d.NameServers[i].Host].Servers {
				s.job.Witnesses = append(s.job.Witnesses, registry.Witness{Domain: d.Name, Host: d.NameServers[i].Host, Address: server.Address})
			}
		}
	}
}

func (s *story) sweep() {
	s.ran = newSimulation(s.T, s.Internet, 1)
	s.ran.job = s.job
	s.adjust(s.ran)
	s.err = s.ran.run(s.T, s.domains...)
}

// want sweeps if need be, and checks the codes that speak for each domain's links.
func (s *story) want(domains []registry.Delegation, codes ...registry.Code) {
	s.Helper()
	if s.ran == nil {
		s.sweep()
	}
	if s.err != nil {
		s.Fatal(s.err)
	}
	got := outcome{of: map[registry.Name]registry.Verdict{}}
	for _, v := range s.ran.verdicts {
		got.of[v.Domain] = v
	}
	got.wantAll(s.T, domains, codes...)
}

func (s *story) wantAbandoned(cause string) {
	s.Helper()
	s.sweep()
	if !errors.Is(s.err, ErrAbandoned) || !strings.Contains(s.err.Error(), cause) || s.ran.stats.Paused {
		s.Errorf("got %v, want it abandoned because %s", s.err, cause)
	}
	for _, v := range s.ran.verdicts {
		if slices.ContainsFunc(v.Links, func(l registry.LinkVerdict) bool { return l.State == registry.Lame }) {
			s.Errorf("%s was called lame", v.Domain)
		}
	}
}

func (s *story) wantDoneWithin(limit time.Duration) {
	s.Helper()
	if took := s.ran.network.Now(); took > limit {
		s.Errorf("it took %s of simulated time, want at most %s", took, limit)
	}
}

func leave(server *sim.Server, domains []registry.Delegation) {
	for _, d := range domains {
		delete(server.Zones, d.Name)
	}
}

func TestACustomerWhoLeftALimitingProviderIsFound(t *testing.T) {
	for _, action := range []sim.Action{sim.Drop, sim.Truncate, sim.Refuse, sim.ServFail} {
		s := newStory(t, 8)
		server, all := s.provider("limiting", 2000)
		server.Limit, server.TCP = sim.Limit{Rate: 100, Burst: 50, Action: action}, sim.Drop
		leave(server, all[1900:])
		s.want(all[:1900], registry.CodeAuthoritative)
		s.want(all[1900:], registry.CodeRefused)
		s.wantDoneWithin(2 * time.Minute)
	}
}

func TestLossAmongManyRefusalsIsNotTakenForSilence(t *testing.T) {
	s := newStory(t, 8)
	first, second := s.AddServer(), s.AddServer()
	all := s.customers("shedding", 1500, s.AddHost("ns1.shedding.example", first), s.AddHost("ns2.shedding.example", second))
	for _, server := range []*sim.Server{first, second} {
		server.Erratic, server.Loss = 0.2, 0.01
		leave(server, all[500:])
	}
	for _, d := range all[500:] {
		d.NameServers[0].WasLame, d.NameServers[1].WasLame = true, true
	}
	s.want(all[500:], registry.CodeRefused, registry.CodeRefused)
}

func TestAServerThatBansUsIsLeftAlone(t *testing.T) {
	for _, action := range []sim.Action{sim.Drop, sim.Reject, sim.Refuse} {
		s := newStory(t, 8)
		server, all := s.provider("strict", 3000)
		server.Ban = sim.Ban{Above: sim.Limit{Rate: 100, Burst: 400}, Lasts: sim.Forever, Action: action}
		s.sweep()
		s.want(all[:400], registry.CodeAuthoritative)
		s.want(all[600:], registry.CodeShutOut)
		s.wantDoneWithin(100 * time.Second)
		if server.Queries > 800 {
			t.Errorf("it was sent %d queries, of which it could answer 500", server.Queries)
		}
	}
}

func TestAfterABanOfAMinuteTheRestIsAskedSlowly(t *testing.T) {
	s := newStory(t, 8)
	server, all := s.provider("strict", 1500)
	server.Ban = sim.Ban{Above: sim.Limit{Rate: 100, Burst: 400}, Lasts: time.Minute, Action: sim.Drop}
	s.want(all, registry.CodeAuthoritative)
	if server.Bans != 1 {
		t.Errorf("we were banned %d times", server.Bans)
	}
}

func TestLinksThatWereLameAreAskedLast(t *testing.T) {
	s := newStory(t, 8)
	server, all := s.provider("guarded", 200)
	server.Ban = sim.Ban{Refusals: 5, Lasts: sim.Forever, Action: sim.Reject}
	leave(server, all[:20])
	for _, d := range all[:20] {
		d.NameServers[0].WasLame = true
	}
	s.want(all[20:], registry.CodeAuthoritative)
	s.want(all[:20], registry.CodeShutOut)
}

func TestOnlyTheNextSweepCallsAServerThatShutUsOutDead(t *testing.T) {
	s := newStory(t, 8)
	server, all := s.provider("gone", 2)
	server.Down, server.WhenDown = always, sim.Drop
	all[0].NameServers[0].ShutUsOut = true
	s.want(all[:1], registry.CodeShutOut)
	s.want(all[1:], registry.CodeTimeout)
}

func TestALinkThatWasGoodOutlastsALongerRestart(t *testing.T) {
	for _, action := range []sim.Action{sim.Drop, sim.Reject, sim.Refuse, sim.ServFail} {
		s := newStory(t, 8)
		server, all := s.provider("restarting", 50)
		server.Down, server.WhenDown = sim.Period{Until: 18 * time.Second}, action
		s.sweptBefore()
		s.want(all, registry.CodeAuthoritative)
	}
}

func TestARestartAndThenAShortOutageAreOutlasted(t *testing.T) {
	s := newStory(t, 8)
	server, all := s.provider("unlucky", 3)
	server.Down, server.WhenDown, server.CutOff = sim.Period{Until: 7 * time.Second}, sim.Drop, true
	s.Uplink.Outage = sim.Period{From: 7 * time.Second, Until: 14 * time.Second}
	s.want(all, registry.CodeAuthoritative)
}

// The repeats after an outage ask for addresses, and use up what the guard allows.
func TestABanBeforeTheFirstSOARecordIsNoLameness(t *testing.T) {
	s := newStory(t, 8)
	server, _ := s.provider("strict", 60)
	s.Uplink.Outage, server.CutOff = sim.Period{Until: time.Second}, true
	server.Ban = sim.Ban{Above: sim.Limit{Rate: 5, Burst: 10}, Lasts: 30 * time.Second, Action: sim.Refuse}
	s.sweep()
	for _, v := range s.ran.verdicts {
		if v.Links[0].State == registry.Lame {
			t.Errorf("%s was called lame: %+v", v.Domain, v.Links[0])
		}
	}
	if server.Bans == 0 {
		t.Error("we were never banned")
	}
}

func TestALargeProviderThatIsDownIsLame(t *testing.T) {
	s := newStory(t, 4)
	server, all := s.provider("large", 3000)
	server.Down, server.WhenDown = always, sim.Drop
	s.sweptBefore()
	s.want(all, registry.CodeTimeout)
	s.wantDoneWithin(time.Minute)
	if server.Queries > 5*len(all) {
		t.Errorf("it took %d queries", server.Queries)
	}
}

func TestSilenceOverUDPIsTriedOverTCP(t *testing.T) {
	s := newStory(t, 8)
	server, all := s.provider("filtered", 100)
	server.UDPAction = sim.Drop
	s.sweptBefore()
	s.want(all, registry.CodeAuthoritative)
}

func TestTCPIsTriedAfterAShortOutage(t *testing.T) {
	for _, customers := range []int{1, 100} {
		s := newStory(t, 8)
		server, all := s.provider("filtered", customers)
		server.UDPAction, server.CutOff = sim.Drop, true
		s.Uplink.Outage = sim.Period{Until: 9 * time.Second}
		s.sweptBefore()
		s.want(all, registry.CodeAuthoritative)
	}
}

func TestSilenceOnAVeryLossyPathIsUnchecked(t *testing.T) {
	s := newStory(t, 8)
	server, all := s.provider("lossy", 300)
	server.Loss, server.Lacking, server.TCP = 0.8, sim.Drop, sim.Drop
	leave(server, all[299:])
	s.sweep()
	for _, v := range s.ran.verdicts {
		if v.Links[0].State == registry.Lame {
			t.Errorf("%s was called lame: %+v", v.Domain, v.Links[0])
		}
	}
}

func TestAClosedPortIsSeenWhereSharedSocketsGetNoICMP(t *testing.T) {
	s := newStory(t, 8)
	server, all := s.provider("closed", 3)
	server.Down, server.WhenDown = always, sim.Reject
	s.adjust = func(run *simulation) { run.network.NoICMP = true }
	s.want(all, registry.CodePortUnreachable)
}

func TestLoadBalancersAreToldFromParkingServers(t *testing.T) {
	for _, fumbles := range []sim.Action{sim.Drop, sim.Refuse, sim.NoData, sim.DenyName, sim.ReferUpward} {
		s := newStory(t, 8)
		balancer, balanced := s.provider("balancer", 1)
		balancer.Zones[balanced[0].Name] = sim.Copy{Balancer: true, Fumbles: fumbles}
		parking, parked := s.provider("parking", 1)
		parking.Lacking = sim.Park
		leave(parking, parked)
		s.want(balanced, registry.CodeAddressOnly)
		s.want(parked, registry.CodeNoSOA)
	}
}

func TestEachDomainSetsItsOwnPatienceWithALookup(t *testing.T) {
	s := newStory(t, 8)
	_, first := s.provider("shaky", 1)
	s.customers("filler", 5000, s.AddHost("ns.filler.test", s.AddServer())) // so that the host has failed for the first before the second is read
	second := s.customers("known", 1, s.Hosts["ns.shaky.example"])
	second[0].NameServers[0].Resolved = true
	s.Hosts["ns.shaky.example"].Failing = sim.Period{Until: 55 * time.Second}
	s.job.SharedInput = true
	s.adjust = func(run *simulation) { run.config.Rate = 120 }
	s.want(first, registry.CodeHostLookupFailed)
	s.want(second, registry.CodeAuthoritative)
}

func TestAnOldLookupFailureIsLookedAtAgain(t *testing.T) {
	s := newStory(t, 8)
	_, early := s.provider("shaky", 1)
	s.customers("filler", 20_000, s.AddHost("ns.filler.test", s.AddServer()))
	late := s.customers("late", 1, s.Hosts["ns.shaky.example"])
	s.Hosts["ns.shaky.example"].Failing = sim.Period{Until: time.Minute}
	s.adjust = func(run *simulation) { run.config.Rate = 100 }
	s.want(early, registry.CodeHostLookupFailed)
	s.want(late, registry.CodeAuthoritative)
}

func TestTheSecondLookAtALastHostOverlapsTheSweep(t *testing.T) {
	s := newStory(t, 8)
	for n := range 20 {
		s.customers(fmt.Sprint("filler", n), 1000, s.AddHost(registry.Name(fmt.Sprintf("ns.filler%d.test", n)), s.AddServer()))
	}
	_, last := s.provider("broken", 1)
	s.Hosts["ns.broken.example"].Failing = always
	s.adjust = func(run *simulation) { run.config.Rate = 400 }
	s.want(last, registry.CodeHostLookupFailed)
	s.wantDoneWithin(65 * time.Second) // the queries alone take 50
}

func TestDeadNamesDoNotOverrunTheResolver(t *testing.T) {
	s := newStory(t, 0)
	var healthy, dead []registry.Delegation
	for n := range 4000 {
		name := fmt.Sprint("p", n)
		_, domains := s.provider(name, 1)
		if n%4 > 0 {
			healthy = append(healthy, domains...)
			continue
		}
		h := s.Hosts[domains[0].NameServers[0].Host]
		h.Failing, h.FailsAfter, dead = always, 17*time.Second, append(dead, domains...)
	}
	s.want(healthy, registry.CodeAuthoritative)
	s.want(dead, registry.CodeHostLookupFailed)
	s.wantDoneWithin(150 * time.Second)
	if s.Resolvers[0].Overrun {
		t.Error("the resolver was given more than it can work on")
	}
}

func TestASlowLookupDoesNotHoldUpGlue(t *testing.T) {
	s := newStory(t, 8)
	h := s.AddHost("ns.glued.test", s.AddServer())
	h.Failing, h.FailsAfter = always, 17*time.Second
	s.want(s.customers("glued", 3, h), registry.CodeAuthoritative)
	s.wantDoneWithin(6 * time.Second)
}

func TestDenialsWithoutAnSOARecordProveNothing(t *testing.T) {
	s := newStory(t, 0)
	s.Resolvers[0].FiltersAAAA = true
	server, four := s.provider("four", 2)
	leave(server, four[1:])
	six := s.customers("six", 1, s.AddHost("ns.six.example", s.AddServer6()))
	s.want(four[:1], registry.CodeAuthoritative)
	s.want(four[1:], registry.CodeRefused)
	s.want(six, registry.CodeEmptyLookup)
}

func TestFailingResolvers(t *testing.T) {
	for _, action := range []sim.Action{sim.Drop, sim.Reject, sim.Refuse, sim.ServFail, sim.ReferUpward} {
		s := newStory(t, 0)
		s.Resolvers[0].Down, s.Resolvers[0].WhenDown = always, action
		all := s.customers("shop", 1, s.AddHost("ns.glued.test", s.AddServer()), s.AddHost("ns.outside.example", s.AddServer()))
		s.wantAbandoned("resolvers are failing")

		s.job.Strict, s.ran = false, nil
		s.want(all, registry.CodeAuthoritative, registry.CodeResolverFailing)
		s.wantDoneWithin(15 * time.Second)

		s.AddResolver()
		s.job.Strict, s.ran = true, nil
		s.want(all, registry.CodeAuthoritative, registry.CodeAuthoritative)
	}
}

func (s *story) cutOff(count int, outage sim.Period) {
	s.Uplink.Outage = outage
	for _, d := range s.domains[:count] {
		s.Hosts[d.NameServers[0].Host].Servers[0].CutOff = true
	}
}

func TestLosingMostProvidersBetweenSweepsAbandonsTheSweepUntilOverruled(t *testing.T) {
	s := newStory(t, 20)
	s.cutOff(12, always)
	s.sweptBefore()
	s.wantAbandoned("--trust-network")

	s.job.TrustNetwork, s.ran = true, nil
	s.want(s.domains[:12], registry.CodeTimeout)
	s.want(s.domains[12:], registry.CodeAuthoritative)
}

func TestAPassingOutageOnlyPausesTheSweep(t *testing.T) {
	for _, sweptBefore := range []bool{false, true} {
		s := newStory(t, 20)
		s.cutOff(20, sim.Period{Until: 40 * time.Second})
		if sweptBefore {
			s.sweptBefore()
		}
		s.want(s.domains, registry.CodeAuthoritative)
	}
}

func TestWhenNobodyAnswers(t *testing.T) {
	s := newStory(t, manyProviders)
	s.cutOff(manyProviders, always)
	s.wantAbandoned("no name server answers")

	s.job.Strict, s.ran = false, nil
	s.want(s.domains, registry.CodeFamilySilent)

	s.domains, s.ran = s.domains[:2], nil
	s.want(s.domains, registry.CodeTimeout)
}

func TestAnInterceptedNetworkMakesNothingLame(t *testing.T) {
	for _, from := range []time.Duration{0, 5 * time.Second} {
		s := newStory(t, 0)
		for n := range 1000 {
			s.provider(fmt.Sprint("p", n), 1)
		}
		s.Uplink.Intercepted = sim.Period{From: from, Until: sim.Forever}
		s.adjust = func(run *simulation) { run.config.Rate = 300 }
		s.wantAbandoned("may intercept DNS")
	}
}

func TestOnlyTheFamilyThatFailsIsUnchecked(t *testing.T) {
	for want, outage := range map[registry.Code]sim.Period{
		registry.CodeFamilySilent: always, registry.CodeFamilyOutage: {From: 2 * time.Second, Until: sim.Forever},
	} {
		s := newStory(t, 0)
		var four, six []*sim.Host
		for n := range 10 {
			four = append(four, s.AddHost(registry.Name(fmt.Sprintf("four.p%d.example", n)), s.AddServer()))
			six = append(six, s.AddHost(registry.Name(fmt.Sprintf("six.p%d.example", n)), s.AddServer6()))
			six[n].Servers[0].CutOff = n > 0
		}
		for round := range 100 {
			for n := range 10 {
				s.customers(fmt.Sprint(round, "p", n), 1, four[n], six[n])
			}
		}
		s.Uplink.Outage = outage
		s.adjust = func(run *simulation) { run.config.Rate = 200 }
		left := s.domains[len(s.domains)-2:][:1]
		leave(four[8].Servers[0], left)
		s.want(s.domains[len(s.domains)-1:], registry.CodeAuthoritative, want)
		s.want(left, registry.CodeRefused, want)
	}
}

func TestARecheckDoesNotTrustAFamilyThatSweepsNeverReached(t *testing.T) {
	s := newStory(t, 1)
	s.sweptBefore()
	unreached := s.AddServer6()
	unreached.CutOff, s.Uplink.Outage = true, always
	s.domains = s.customers("six", 1, s.AddHost("ns.six.example", unreached))
	s.want(s.domains, registry.CodeFamilySilent)
}

func TestARecheckOfDeadProvidersIsNoOutage(t *testing.T) {
	s := newStory(t, 3)
	s.sweptBefore()
	s.domains = nil
	for n := range 50 {
		server, domains := s.provider(fmt.Sprint("dead", n), 1)
		server.Down, server.WhenDown, domains[0].NameServers[0].WasLame = always, sim.Drop, true
	}
	s.want(s.domains, registry.CodeTimeout)
}

func TestTheLiveParentIsAskedBeforeALinkTurnsLame(t *testing.T) {
	s := newStory(t, 8)
	server, all := s.provider("before", 4)
	s.sweptBefore()
	leave(server, all[1:])
	s.Delegated[all[1].Name] = []registry.Name{"ns.after.example"}
	delete(s.Delegated, all[2].Name)
	s.want(all[1:2], registry.CodeSourceOutdated)
	s.want(all[2:], registry.CodeRefused)

	s.Parent.Down, s.Parent.WhenDown, s.ran = always, sim.Drop, nil
	s.want(all[1:], registry.CodeRefused)
}

func TestAParentsDenialCountsOnlyIfNoServerRefers(t *testing.T) {
	s := newStory(t, 0)
	_, all := s.provider("new", 12)
	for range 5 {
		s.AddParentServer().Parent = map[registry.Name][]registry.Name{} // it has not got the new zone yet
	}
	s.domains = []registry.Delegation{listed("free.test")}
	for _, d := range all {
		s.domains = append(s.domains, listed(d.Name))
	}
	s.want(all, registry.CodeAuthoritative)
	i := slices.IndexFunc(s.ran.verdicts, func(v registry.Verdict) bool { return v.Domain == "free.test" })
	if state, _ := s.ran.verdicts[i].State(); state != registry.Undelegated {
		t.Errorf("free.test is %s", state)
	}
}

func TestAQuickCheckEndsSoonAndSaysWhatItLeftOpen(t *testing.T) {
	s := newStory(t, 0)
	silent := func() *sim.Server {
		server := s.AddServer()
		server.Down, server.WhenDown = always, sim.Drop
		return server
	}
	dead := s.customers("dead", 1, s.AddHost("ns1.dead-0.test", silent()), s.AddHost("ns.dead.example", silent()))
	hanging := s.AddHost("ns.hangs.example", silent())
	hanging.Failing, hanging.FailsAfter = always, 17*time.Second
	good, lagging := s.AddHost("ns.good.example", s.AddServer()), s.AddHost("ns.lagging.example", s.AddServer())
	unresolved, behind := s.customers("unresolved", 1, good, hanging), s.customers("behind", 1, good, lagging)
	lagging.Servers[0].Zones[behind[0].Name] = sim.Copy{Behind: always}
	for i := range s.domains {
		s.domains[i].AskParent = true
	}
	s.job = Job{Quick: true, Deep: true, Observe: func(Observation) {}}
	s.want(dead, registry.CodeTimeout, registry.CodeTimeout)
	s.want(unresolved, registry.CodeAuthoritative, registry.CodeCutShort)
	s.want(behind, registry.CodeAuthoritative, registry.CodeCutShort)
	s.wantDoneWithin(15 * time.Second)

	var finals []bool
	for _, o := range s.ran.observations {
		if o.Host == "ns.dead.example" && o.Evidence.Code == registry.CodeTimeout {
			finals = append(finals, o.Final)
		}
	}
	if !slices.Equal(finals, []bool{false, true}) {
		t.Errorf("a silent address was observed as final: %v", finals)
	}
}

func TestANetworksOwnRateHolds(t *testing.T) {
	s := newStory(t, 0)
	first, all := s.provider("touchy", 300)
	second, _ := s.provider("neighbour", 300)
	other, _ := s.provider("other", 300)
	leave(first, all[:30])
	sent := map[bool][]time.Duration{}
	s.adjust = func(run *simulation) {
		run.config.NetRates = []NetRate{{netip.MustParsePrefix("127.1.0.0/16"), 400}, {netip.PrefixFrom(first.Address, 23), 20}}
		run.network.Sent = func(at time.Duration, to netip.Addr, _ registry.Name, _ uint16) {
			if limited := to == first.Address || to == second.Address; limited || to == other.Address {
				sent[limited] = append(sent[limited], at)
			}
		}
	}
	s.want(all[:30], registry.CodeRefused)
	for i, at := range sent[true][210:] {
		if took := at - sent[true][i]; took < 10*time.Second {
			t.Fatalf("210 queries went in %s, at a rate of 20 a second", took)
		}
	}
	if last := sent[false][299]; last > 5*time.Second {
		t.Errorf("another network was still asked after %s", last)
	}
}

func TestASlowProviderDoesNotHoldUpTheOthers(t *testing.T) {
	s := newStory(t, 0)
	limited, _ := s.provider("limited", 600)
	limited.Limit = sim.Limit{Rate: 20, Burst: 5, Action: sim.Drop}
	s.provider("unresolved", 600)
	s.Hosts["ns.unresolved.example"].Failing = sim.Period{Until: 20 * time.Second}
	_, quick := s.provider("quick", 50)
	s.adjust = func(run *simulation) { run.window = 256 } // each slow provider's domains outnumber it
	s.want(s.domains, registry.CodeAuthoritative)
	i := slices.IndexFunc(s.ran.verdicts, func(v registry.Verdict) bool { return v.Domain == quick[49].Name })
	if i > 200 {
		t.Errorf("the last domain of the quick provider came after %d others", i)
	}
}

func TestAListLongerThanTheWindow(t *testing.T) {
	s := newStory(t, 0)
	s.provider("listed", 400)
	for i, d := range s.domains {
		s.domains[i] = listed(d.Name)
	}
	s.adjust = func(run *simulation) { run.window = 200 }
	s.want(s.domains, registry.CodeAuthoritative)
}
