package sim

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// The limits of what the rules ask of a prober, with the default timeout.
const (
	longestRestart = 8 * time.Second // a server that is down for longer, before we have heard it, is lame
	longestBan     = time.Minute     // we need not wait for a longer ban, nor for many
	mostBans       = 4               // for a speed that we could have kept below
	slowestRate    = 10
	longestPause   = 50 * time.Second
)

// Score is what a sweep got wrong.
type Score struct {
	FalseLame []string // healthy links that were called lame
	Other     []string // links left unjudged without cause, wrong reasons, and the like
	Links     int
	Excused   int // the links that the rules allow to be unchecked, and were
}

// Score compares a sweep's verdicts with the truth. It goes by what happened in the
// simulation, and never by the excuse that the prober gives.
func (sc *Scenario) Score(verdicts []registry.Verdict, abandoned bool) (score Score) {
	if abandoned && !sc.lastingTrouble() {
		score.Other = append(score.Other, "the sweep was abandoned without cause")
	}
	if !abandoned && len(verdicts) != len(sc.Delegations) {
		score.Other = append(score.Other, fmt.Sprintf("%d verdicts on %d domains", len(verdicts), len(sc.Delegations)))
	}
	if slices.ContainsFunc(sc.Resolvers, func(r *Resolver) bool { return r.Overrun }) {
		score.Other = append(score.Other, "a resolver was given more than it can work on")
	}
	for _, s := range sc.Servers {
		if s.Bans > mostBans && s.Ban.Lasts >= longestBan && s.Ban.Above.Rate > slowestRate {
			score.Other = append(score.Other, fmt.Sprintf("%s had to ban us for our speed %d times", s.Address, s.Bans))
		}
	}
	for _, v := range verdicts {
		for _, got := range v.Links {
			sc.scoreLink(&score, v, got)
		}
	}
	return score
}

func (sc *Scenario) scoreLink(score *Score, v registry.Verdict, got registry.LinkVerdict) {
	want, h := sc.truth[link{v.Domain, got.Host}], sc.Hosts[got.Host]
	complaint := func() string {
		var text strings.Builder
		fmt.Fprintf(&text, "%s at %s %q: want %q (moved: %t), got", v.Domain, got.Host, want.provider.troubles, want.reason, want.moved)
		for _, e := range got.Evidence {
			fmt.Fprintf(&text, " [%s %s %s in %d tries]", e.Address, e.Code, e.Seen, e.Tries)
		}
		return text.String()
	}
	score.Links++
	switch {
	case got.State == registry.Lame && !slices.ContainsFunc(h.Servers, func(s *Server) bool { return !s.downUnheard(got.Reason) && !s.unreachable(sc) }):
		// For all that anyone could see, it was down.
	case got.Reason == registry.UnknownHostName && want.unresolved:
	case got.State == registry.Lame && (want.reason == 0 || want.moved):
		score.FalseLame = append(score.FalseLame, complaint())
	case got.State == registry.Unchecked && (want.moved || sc.couldNotKnow(h)):
		score.Excused++
	case got.State == registry.Lame && sc.failsInTwoWays(h, v.Checked.Sub(start)):
		// It is lame, and either reason is true.
	case got.State == registry.OK && want.reason == registry.SOAVersionNotInSync && sc.referenceUnseen(v):
	case got.State != registry.Unchecked && want.reason == registry.CanonicalName && h.Name.Within(Zone) && sc.resolverSlowOrFailing():
		// A lookup does not hold up the glue.
	case got.State == registry.Unchecked, got.Reason != want.reason:
		score.Other = append(score.Other, complaint())
	}
}

// downUnheard reports whether the server was down for long, before it had served us.
func (s *Server) downUnheard(reason registry.Reason) bool {
	return s.Down.Until-s.Down.From > longestRestart && (s.ServedAt == 0 || s.ServedAt > s.Down.Until) && reasonsOf[s.WhenDown] == reason
}

func (s *Server) unreachable(sc *Scenario) bool {
	return s.Address.Is6() && (sc.Uplink.NoIPv6Route || s.CutOff && s.ServedAt == 0) && s.Down.Until != 0
}

// failsInTwoWays reports whether a host has another fault beside its lasting one. A limiter
// is none once the server has served something, which shows its errors for what they are.
func (sc *Scenario) failsInTwoWays(h *Host, until time.Duration) bool {
	return sc.Uplink.Flows > 0 || sc.Uplink.Outage != Period{} || sc.Uplink.Intercepted != Period{} || slices.ContainsFunc(h.Servers, func(s *Server) bool {
		limits := (s.Limit.Rate > 0 || s.Bans > 0) && (s.ServedAt == 0 || s.ServedAt > until)
		return limits || s.Erratic > 0 || s.BadPort > 0 || s.Down.Until != 0 && s.Down != Period{0, Forever}
	})
}

// couldNotKnow reports whether the rules let a host's links stay unchecked.
func (sc *Scenario) couldNotKnow(h *Host) bool {
	return slices.ContainsFunc(h.Servers, func(s *Server) bool {
		banned := s.Bans > 0 && (s.Ban.Lasts > longestBan || s.Bans > 2)
		died := s.Down.From > 0 && s.Down.Until-s.Down.From > longestBan
		fellSilent := s.ServedAt == 0 && s.Lacking == Drop && (s.Erratic > 0 || s.BadPort > 0 || s.WhenDown == ServFail) // as after a ban
		return banned || died || fellSilent
	}) || sc.mostlyUnreachable() || sc.Uplink.Intercepted.Until > Forever/2
}

// mostlyUnreachable reports whether our uplink lost most of a family, either for long or before we knew it.
func (sc *Scenario) mostlyUnreachable() bool {
	outage := sc.Uplink.Outage
	return outage.Until-outage.From > longestPause || outage.Until-outage.From > longestRestart && !sc.earlier
}

func (sc *Scenario) lastingTrouble() bool {
	long := func(p Period) bool { return p.Until-p.From > longestPause }
	return long(sc.Uplink.Outage) || long(sc.Uplink.Intercepted) || len(sc.Resolvers) == 1 && long(sc.Resolvers[0].Down)
}

func (sc *Scenario) referenceUnseen(v registry.Verdict) bool {
	return slices.ContainsFunc(v.Links, func(l registry.LinkVerdict) bool { return l.State != registry.OK })
}

func (sc *Scenario) resolverSlowOrFailing() bool {
	r := sc.Resolvers[0]
	return r.Delay > time.Second || r.Limit.Rate > 0 || r.Swamped > 0 || r.Loss > 0 || r.Down != Period{} || r.Isolated != Period{} ||
		sc.Uplink.Outage != Period{} || sc.Stopped != Period{}
}
