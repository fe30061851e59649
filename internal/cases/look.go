package cases

import (
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// Look is the last look at a lame domain. It asks the live parent and the resolvers, and
// so sees what a stale source or a strict verdict would hide.
type Look struct {
	At     time.Time  `json:"at"`
	Result LookResult `json:"result"`
}

// LookResult is what a [Look] found. Its values are stored.
type LookResult string

// The results. A look that found none of them is not recorded.
const (
	Unresolvable LookResult = "unresolvable" // the parent has the same hosts, and no resolver gets an answer
	Resolves     LookResult = "resolves"     // as through an alias or a parking server
	Moved        LookResult = "moved"        // the parent has other hosts, or none
)

var lookEntries = map[LookResult]EntryKind{Unresolvable: LookedUnresolvable, Resolves: LookedResolves, Moved: LookedMoved}

func (l Look) contradicts() bool { return l.Result == Resolves || l.Result == Moved }

// NoteLook records a look at the delegation to some hosts, unless the case has moved on since.
func (c *Case) NoteLook(look Look, hosts []registry.Name) {
	if c.Fault != Lame || !slices.Equal(hosts, c.Hosts) {
		return
	}
	if look.Result != c.Look.Result {
		c.note(Entry{At: look.At, Kind: lookEntries[look.Result]})
	}
	c.Look = look
}

// NeedsLook reports whether something waits for a new look: a notice, the overdue list, or
// the count of days. One look a day is enough.
func (p *Policy) NeedsLook(c *Case, s *Standing, now time.Time) bool {
	recent := DateOf(c.Look.At) == DateOf(now) && within(p.MaxAge/2, c.Look.At, now)
	if c.Fault != Lame || recent || s.IsStale() || s.Has(IsExempt) {
		return false
	}
	onlyTheLook := !slices.ContainsFunc(s.Obstacles, func(o Obstacle) bool { return o != NoLastLook })
	mayGetMail := s.Stage == Unreachable && s.OldEnough && c.Look.At.IsZero() // if it resolves, an address within it works
	return onlyTheLook || c.Look.contradicts() || mayGetMail || p.Warn && len(s.Notices) > 0
}
