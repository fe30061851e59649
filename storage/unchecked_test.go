package storage

import (
	"net/netip"
	"testing"

	"github.com/lamewatch/lamewatch/registry"
)

func TestLinksThatStayUnchecked(t *testing.T) {
	s := newStore(t)
	s.load(testZone, append(numbered(3, "ns.strict.example"), ns("a.test", "ns.lossy.example"), ns("b.test", "ns.left-out.example"))...)
	trouble := faults{"ns.strict.example": registry.CodeShutOut, "ns.lossy.example": registry.CodeTooLossy, "ns.left-out.example": registry.CodeExcluded}
	address := netip.MustParseAddr("192.0.2.53")
	strict := registry.UncheckedLinks{Provider: "strict.example", Code: registry.CodeShutOut, Links: 3, Address: address}
	lossy := registry.UncheckedLinks{Provider: "lossy.example", Code: registry.CodeTooLossy, Links: 1, Address: address}

	s.sweep(day(1), nil)
	s.sweep(day(2), trouble)
	check(t, s.Record(trouble.judge(day(2), found(s.Delegation("a.test")))))
	equal(t, "after one sweep and a single check", must(s.UncheckedLinks(10)), nil)
	last, _ := s.LastSweep()
	equal(t, "the sweep's summary", []any{last.ShutOutLinks, last.ShutOutBy}, []any{3, []registry.UncheckedLinks{strict}})

	s.sweep(day(3), trouble)
	s.reopen()
	equal(t, "after two sweeps", must(s.UncheckedLinks(10)), []registry.UncheckedLinks{strict, lossy})
	equal(t, "totals", s.Totals().UncheckedLinks, map[registry.Code]int{registry.CodeShutOut: 3, registry.CodeTooLossy: 1, registry.CodeExcluded: 1})
	link := s.domain("d0000.test").Links[0]
	equal(t, "the earlier verdict", link.Status, registry.Status{State: registry.OK, Checked: day(1), LastGood: day(1), Since: day(1)})
	equal(t, "streak", *link.Unchecked, registry.UncheckedStreak{Sweeps: 2, Since: day(2), Last: day(3), Code: registry.CodeShutOut, Seen: registry.CodeTimeout, Address: address})

	check(t, s.Record(faults{}.judge(day(3), found(s.Delegation("a.test")))))
	equal(t, "after a verdict", must(s.UncheckedLinks(10)), []registry.UncheckedLinks{strict})
	s.sweep(day(4), nil)
	last, _ = s.LastSweep()
	equal(t, "after a good sweep", []int{len(s.Totals().UncheckedLinks), last.ShutOutLinks, len(last.ShutOutBy)}, []int{0, 0, 0})
}

func TestUncheckedCause(t *testing.T) {
	for want, other := range map[registry.Code]registry.Code{
		registry.CodeExcluded: registry.CodeCannotSend, registry.CodeFamilySilent: registry.CodeOtherAddressUnchecked, registry.CodeShutOut: registry.CodeExcluded,
	} {
		equal(t, "cause", uncheckedCause([]registry.Evidence{{Code: other}, {Code: want}}).Code, want)
		equal(t, "cause, in the other order", uncheckedCause([]registry.Evidence{{Code: want}, {Code: other}}).Code, want)
	}
}
