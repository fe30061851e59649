package rdap

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// The events and statuses of NIC.br's extension.
const (
	actionCheck       = "delegation check"
	actionLastCorrect = "last correct delegation check"

	statusCorrect  = "ns aa"
	statusServFail = "ns fail"
	statusOther    = "ns error"
)

var statusOfReason = map[registry.Reason]string{
	registry.QueryTimeout:           "ns timeout",
	registry.NonAuthoritativeAnswer: "ns noaa",
	registry.UnknownDomainName:      "ns udn",
	registry.UnknownHostName:        "ns uh",
	registry.QueryRefused:           "ns query refused",
	registry.ConnectionRefused:      "ns connection refused",
	registry.CanonicalName:          "ns cname",
	registry.SOAVersionNotInSync:    "ns soaVersion",
}

func checkStatuses() []string {
	return slices.Concat([]string{statusCorrect}, slices.Sorted(maps.Values(statusOfReason)), []string{statusServFail, statusOther})
}

// checkEvents describes a link's last check and its last good one, if it has had them.
func checkEvents(link *registry.Link) (events []event) {
	if link.State != registry.Unchecked && !link.Checked.IsZero() {
		events = append(events, event{Action: actionCheck, Date: link.Checked, Status: []string{checkStatus(link)}})
	}
	return appendEvent(events, actionLastCorrect, link.LastGood)
}

func checkStatus(link *registry.Link) string {
	switch {
	case link.State == registry.OK:
		return statusCorrect
	case registry.Strongest(link.Evidence).Code == registry.CodeServFail:
		return statusServFail
	}
	return cmp.Or(statusOfReason[link.Reason], statusOther)
}

// explainState gives the verdict on a domain as a whole, which no event does. A dump may
// give one without dates, or without any for its links.
func explainState(d *registry.Domain) []notice {
	text, judged := map[registry.State]string{
		registry.OK:      "No name server is lame.",
		registry.Partial: "Some name servers are lame, and others serve the domain.",
		registry.Lame:    "No name server serves the domain.",
	}[d.State]
	if !judged {
		return explainWithheld(d.Withheld)
	}
	return append([]notice{{Title: "State: " + d.State.String(), Description: []string{text}}}, explainWithheld(d.Withheld)...)
}

func explainWithheld(parts []registry.VerdictPart) []notice {
	if len(parts) == 0 {
		return nil
	}
	return []notice{truncated("The registry withholds all or part of the result of its checks.")}
}

func truncated(why string) notice {
	return notice{Type: "object truncated due to authorization", Description: []string{why}}
}

// explainUnchecked warns that a link's events, if it has any, are from before the latest sweeps.
func explainUnchecked(streak *registry.UncheckedStreak) []notice {
	if !streak.Repeated() {
		return nil
	}
	text := fmt.Sprintf("The last %d sweeps could not judge this name server: %s.", streak.Sweeps, streak.Code.Meaning())
	return []notice{{Title: "Unchecked: " + streak.Code.String(), Description: []string{text}}}
}
