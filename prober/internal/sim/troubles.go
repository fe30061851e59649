package sim

import (
	"fmt"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

func (p *provider) set(change func(*Server)) {
	for _, s := range p.servers {
		change(s)
	}
}

func (p *provider) setHosts(change func(*Host)) {
	for _, h := range p.hosts {
		change(h)
	}
}

func (p *provider) hasGlue() bool { return p.hosts[0].Name.Within(Zone) }

func (sc *Scenario) addLoss(p *provider, share float64) bool {
	changed := p.servers[0].Loss < share
	p.set(func(s *Server) { s.Loss = max(s.Loss, share) })
	return changed
}

// providerFaults make every link of a provider lame. Each returns its description.
var providerFaults = []func(*Scenario, *provider) string{
	func(sc *Scenario, p *provider) string {
		action := pick(sc, Drop, Drop, Drop, Reject, Refuse, ServFail)
		p.reason = reasonsOf[action]
		p.set(func(s *Server) { s.Down, s.WhenDown = Period{0, Forever}, action })
		return "is down: " + p.reason.String()
	},
	func(_ *Scenario, p *provider) string {
		p.reason = registry.CanonicalName
		p.setHosts(func(h *Host) { h.Alias = true })
		return "has aliases for hosts"
	},
	func(sc *Scenario, p *provider) string {
		after, missing := pick(sc, 0, 3*time.Second, 17*time.Second), sc.chance(0.3)
		p.setHosts(func(h *Host) { h.Failing, h.FailsAfter, h.Missing = Period{0, Forever}, after, missing })
		if missing {
			p.setHosts(func(h *Host) { h.Failing = Period{} })
		}
		if !p.hasGlue() {
			p.reason = registry.UnknownHostName
		}
		return fmt.Sprintf("has hosts that are missing (%t) or fail after %s", missing, after)
	},
	func(sc *Scenario, p *provider) string {
		tcp := pick(sc, Drop, Reject)
		p.reason = reasonsOf[tcp]
		p.set(func(s *Server) { s.UDPAction, s.TCP = Truncate, tcp })
		return "truncates, and has no TCP"
	},
	func(_ *Scenario, p *provider) string {
		p.lagging = Period{0, Forever}
		return "has a secondary that is stuck"
	},
}

// providerTroubles make a healthy provider look lame.
var providerTroubles = []func(*Scenario, *provider) string{
	func(sc *Scenario, p *provider) string {
		sc.addLoss(p, pick(sc, 0.05, 0.15, 0.3))
		return fmt.Sprint("loses ", p.servers[0].Loss)
	},
	addLimit, addLimit,
	func(sc *Scenario, p *provider) string {
		ban := Ban{
			Above:  Limit{Rate: pick(sc, 5, 20, 100), Burst: pick(sc, 10, 30)},
			Lasts:  pick(sc, 5*time.Second, 15*time.Second, time.Minute, 10*time.Minute),
			Action: pick(sc, Drop, Reject, Refuse),
		}
		p.set(func(s *Server) { s.Ban = ban })
		return fmt.Sprintf("bans for speed: %+v", ban)
	},
	func(sc *Scenario, p *provider) string {
		ban := Ban{Refusals: pick(sc, 5, 20), Lasts: pick(sc, time.Minute, 10*time.Minute), Action: pick(sc, Drop, Reject)}
		p.set(func(s *Server) { s.Ban, s.Lacking = ban, Refuse })
		return fmt.Sprintf("bans for refusals: %+v", ban)
	},
	func(sc *Scenario, p *provider) string {
		share, errs := pick(sc, 0.02, 0.1, 0.25), pick(sc, Refuse, ServFail, ReferUpward)
		p.set(func(s *Server) { s.Erratic, s.Errs = share, errs })
		return fmt.Sprint("has a bad back end for ", share)
	},
	func(sc *Scenario, p *provider) string {
		errs := pick(sc, Refuse, ServFail, Drop)
		p.set(func(s *Server) { s.BadPort, s.Errs = 4, errs })
		return "has a bad back end for some source ports"
	},
	func(sc *Scenario, p *provider) string {
		roundTrip := sc.seconds(1, 3.5)
		p.set(func(s *Server) { s.RoundTrip = roundTrip })
		return "answers after " + roundTrip.String()
	},
	func(sc *Scenario, p *provider) string {
		down, action := sc.during(pick(sc, sc.seconds(1, 7), sc.seconds(1, 7), sc.seconds(10, 60), Forever)), pick(sc, Drop, Reject, ServFail)
		p.set(func(s *Server) { s.Down, s.WhenDown = down, action })
		return fmt.Sprintf("is down for %v: %s", down, reasonsOf[action])
	},
	func(sc *Scenario, p *provider) string {
		// With the resolver's work and memory, it stays below the time of the second look.
		length := sc.seconds(1, 18)
		p.longBlip = sc.earlier && sc.chance(0.5)
		if p.longBlip {
			length = sc.seconds(30, 48)
		}
		after := pick(sc, 0, time.Second)
		p.setHosts(func(h *Host) { h.Failing, h.FailsAfter = Period{0, length}, after })
		return "has a zone that fails for " + length.String()
	},
	func(sc *Scenario, p *provider) string {
		p.lagging = Period{0, sc.seconds(1, 28)}
		return "has a secondary that lags for " + p.lagging.Until.String()
	},
	func(_ *Scenario, p *provider) string {
		p.setHosts(func(h *Host) { h.Bogus = true })
		return "has a zone that fails validation"
	},
	func(sc *Scenario, p *provider) string {
		if len(p.hosts[0].Servers) == 1 {
			after := pick(sc, 0, 17*time.Second)
			p.setHosts(func(h *Host) { h.IgnoresAAAA, h.FailsAfter = true, after })
		}
		return "may have a zone that ignores AAAA"
	},
	func(_ *Scenario, p *provider) string {
		p.set(func(s *Server) { s.UDPAction, s.TCP = Truncate, Refuse })
		return "answers only over TCP"
	},
	func(sc *Scenario, p *provider) string {
		if sc.earlier {
			p.wasGood = true
			p.set(func(s *Server) { s.UDPAction, s.TCP, s.Lacking = Drop, Refuse, Drop })
		}
		return "may have closed UDP since the sweep before"
	},
	func(sc *Scenario, p *provider) string {
		ban := Ban{Above: Limit{Rate: 5, Burst: 10}, Lasts: Forever}
		ban.Action = pick(sc, Drop, Reject)
		p.set(func(s *Server) { s.Ban = ban })
		for _, h := range p.hosts {
			dead := sc.AddServer()
			dead.Down, dead.WhenDown = Period{0, Forever}, Drop
			h.Servers = append(h.Servers, dead)
		}
		return "bans for good, and has a dead address beside each that works"
	},
}

func addLimit(sc *Scenario, p *provider) string {
	limit := Limit{Rate: pick(sc, 15, 30, 100), Burst: pick(sc, 5, 10, 50), Action: pick(sc, Drop, Truncate, Refuse, ServFail)}
	p.set(func(s *Server) { s.Limit = limit })
	return fmt.Sprintf("limits: %+v", limit)
}

// cutOff puts a share of the providers behind the uplink's outage: over IPv6, and perhaps over IPv4.
func (sc *Scenario) cutOff(share float64, ipv4 bool) {
	providers := slices.DeleteFunc(slices.Clone(sc.providers), func(p *provider) bool {
		return !ipv4 && !slices.ContainsFunc(p.servers, func(s *Server) bool { return s.Address.Is6() })
	})
	sc.random.Shuffle(len(providers), func(i, j int) { providers[i], providers[j] = providers[j], providers[i] })
	for _, p := range providers[:min(int(share*float64(len(providers)))+1, len(providers))] {
		for _, h := range p.hosts {
			for _, s := range h.Servers {
				s.CutOff = ipv4 || s.Address.Is6()
			}
		}
	}
}

func (sc *Scenario) outage() Period {
	return sc.during(pick(sc, sc.seconds(1, 10), sc.seconds(10, 45), Forever))
}

var uplinkTroubles = []func(*Scenario){
	func(sc *Scenario) {
		sc.Uplink.Outage = sc.outage()
		sc.Resolvers[0].Isolated = pick(sc, sc.Uplink.Outage, Period{})
		sc.Uplink.HidesZones = true
		sc.cutOff(1, true)
		sc.note("our uplink is down for %v, and the resolver's for %v", sc.Uplink.Outage, sc.Resolvers[0].Isolated)
	},
	func(sc *Scenario) {
		share := pick(sc, 0.75, 0.9)
		sc.Uplink.Outage = sc.outage()
		sc.Uplink.HidesZones = sc.earlier // or else nothing would tell it from dead zones
		sc.cutOff(share, true)
		sc.note("our uplink loses %v of the providers for %v", share, sc.Uplink.Outage)
	},
	func(sc *Scenario) {
		sc.Uplink.Outage = sc.during(sc.seconds(1, 7))
		sc.cutOff(0.25, true)
		sc.note("our uplink loses a few providers for %v", sc.Uplink.Outage)
	},
	func(sc *Scenario) {
		share := pick(sc, 0.9, 1)
		sc.Uplink.Outage = sc.outage()
		sc.cutOff(share, false)
		sc.note("our IPv6 loses %v of the providers for %v", share, sc.Uplink.Outage)
	},
	func(sc *Scenario) {
		sc.Uplink.NoIPv6Route = true
		sc.Witnesses = slices.DeleteFunc(sc.Witnesses, func(w registry.Witness) bool { return w.Address.Is6() })
		sc.note("we have no IPv6")
	},
	func(sc *Scenario) {
		sc.Uplink.Intercepted = sc.outage()
		sc.note("DNS is intercepted for %v", sc.Uplink.Intercepted)
	},
	func(sc *Scenario) {
		sc.Stopped = sc.during(sc.seconds(1, 30))
		sc.note("the process is stopped for %v", sc.Stopped)
	},
}

func (sc *Scenario) addFirewall() {
	sc.Uplink.Flows, sc.Uplink.FlowIdle = pick(sc, 1024, 2048), 30*time.Second
	sc.note("a firewall has room for %d flows", sc.Uplink.Flows)
}

var resolverTroubles = []func(*Scenario, *Resolver){
	func(sc *Scenario, r *Resolver) {
		r.Delay = sc.seconds(0.5, 4)
		sc.note("the resolver answers after %s", r.Delay)
	},
	func(sc *Scenario, r *Resolver) {
		r.Limit = Limit{Rate: pick(sc, 20, 100), Burst: pick(sc, 5, 20), Action: pick(sc, Drop, Refuse, ServFail)}
		sc.note("the resolver limits: %+v", r.Limit)
	},
	func(sc *Scenario, r *Resolver) {
		r.Swamped = pick(sc, 0.02, 0.2)
		sc.note("the resolver is swamped for %v", r.Swamped)
	},
	func(sc *Scenario, r *Resolver) {
		r.Loss = pick(sc, 0.02, 0.15)
		sc.note("the resolver loses %v", r.Loss)
	},
	func(sc *Scenario, r *Resolver) {
		r.FailureCache = pick(sc, 5*time.Second, 10*time.Second)
		sc.note("the resolver caches failures for %s", r.FailureCache)
	},
	func(sc *Scenario, r *Resolver) {
		r.Down, r.WhenDown = sc.outage(), pick(sc, Drop, Reject, Refuse, ServFail)
		if len(sc.Resolvers) == 1 && sc.chance(0.5) {
			sc.AddResolver()
		}
		sc.note("the first of %d resolvers is down for %v", len(sc.Resolvers), r.Down)
	},
}
