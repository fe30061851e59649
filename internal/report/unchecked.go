package report

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/lamewatch/lamewatch/registry"
)

// Advice tells an operator what to do about links that are unchecked for a cause,
// which was met at an address. It is empty if there is nothing to suggest.
func Advice(cause registry.Code, address netip.Addr) string {
	network := "CIDR"
	if address.IsValid() {
		network = registry.NetworkOf(address).String()
	}
	switch cause {
	case registry.CodeShutOut, registry.CodeErratic, registry.CodeTooLossy:
		return "Ask the provider to allow the prober's address, or set a lower rate with --net-rate " + network + "=N."
	case registry.CodeCannotSend, registry.CodeFamilySilent, registry.CodeFamilyOutage:
		return "Check the prober's own routes and firewall for this address family."
	case registry.CodeResolverFailing, registry.CodeEmptyLookup:
		return "Check that the prober's resolvers work, and that they do not filter or limit its lookups."
	case registry.CodeSourceOutdated:
		return "Import a newer copy of the zone."
	case registry.CodeParentUnanswered:
		return "Check that the parent zone's servers answer the prober, or import the zone itself."
	case registry.CodeNoQuorum:
		return "Check that every vantage has a worker that is ready."
	case registry.CodeCutShort:
		return "Run lamewatch check --wait to take the second look."
	}
	return ""
}

// StayUnchecked describes the links that stay unchecked sweep after sweep, given
// their totals by cause and their largest groups. It is empty if there are none.
func StayUnchecked(byCause map[registry.Code]int, largest []registry.UncheckedLinks) string {
	total := UncheckedCount(byCause)
	if total == 0 {
		return ""
	}
	heading := fmt.Sprintf("%s could not be checked in two or more sweeps in a row:\n", Count(total, "link"))
	return heading + uncheckedGroups(total, largest) + "List the domains with: lamewatch report --stays-unchecked\n"
}

// UncheckedCount adds up totals by cause, without the links that the operator excluded.
func UncheckedCount(byCause map[registry.Code]int) (total int) {
	for cause, links := range byCause {
		if cause != registry.CodeExcluded {
			total += links
		}
	}
	return total
}

// shutOut says who shut the prober out of a sweep, if anyone did.
func shutOut(sweep *registry.SweepSummary) string {
	if sweep.ShutOutLinks == 0 {
		return ""
	}
	heading := fmt.Sprintf("It left %s unchecked, because servers stopped answering. They have failed, or have blocked us:\n", Count(sweep.ShutOutLinks, "link"))
	return heading + uncheckedGroups(sweep.ShutOutLinks, sweep.ShutOutBy)
}

// uncheckedGroups gives a line to each group, and the advice for each cause once.
func uncheckedGroups(total int, groups []registry.UncheckedLinks) string {
	var lines, advice strings.Builder
	advised := map[string]bool{"": true}
	for _, g := range groups {
		where := ""
		if g.Address.IsValid() {
			where = ", for example at " + g.Address.String()
		}
		fmt.Fprintf(&lines, "  %s: %s, %s%s\n", g.Provider, Count(g.Links, "link"), g.Code, where)
		if general := Advice(g.Code, netip.Addr{}); !advised[general] {
			advised[general] = true
			fmt.Fprintf(&advice, "For %s: %s\n", g.Code, Advice(g.Code, g.Address))
		}
		total -= g.Links
	}
	if total > 0 {
		fmt.Fprintf(&lines, "  others: %s\n", Count(total, "link"))
	}
	return lines.String() + advice.String()
}

// streak explains why the latest sweeps have not judged a link.
func (p *page) streak(link *registry.Link) {
	s := link.Unchecked
	if s == nil {
		return
	}
	sweeps, cause := "the last sweep", s.Code.Meaning()
	if s.Repeated() {
		sweeps = "the last " + Count(s.Sweeps, "sweep")
	}
	if s.Seen != 0 {
		cause += " (what we saw: " + s.Seen.Meaning() + ")"
	}
	if s.Address.IsValid() {
		sweeps += ", at " + s.Address.String()
	}
	p.labelled("Unchecked", "in "+sweeps+": "+cause)
	if s.Was != registry.Unchecked {
		p.labelled("Expired", "it was "+s.Was.String()+" before "+minute(s.Since)+", which is too long ago to count")
	}
	if advice := Advice(s.Code, s.Address); advice != "" {
		p.labelled("Advice", advice)
	}
}
