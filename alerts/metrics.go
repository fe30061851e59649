package alerts

import (
	"cmp"
	"maps"
	"slices"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/lamewatch/lamewatch/registry"
)

// An address registry's dump can bring thousands of zones. Beyond the largest,
// they share a label that no name can have. So do the smaller providers.
const (
	mostZones  = 100
	otherLabel = "(other)"
)

var (
	domainsDesc   = describe("domains", "Domains by state.", "zone", "state")
	linksDesc     = describe("links", "Pairs of a domain and one of its name servers.", "zone")
	lameLinksDesc = describe("lame_links", "Lame pairs of a domain and a name server, by reason.", "zone", "reason")
	findingsDesc  = describe("findings", "Domains with a risk that does not make them lame, by kind.", "zone", "kind")
	severityDesc  = describe("finding_info", "Always 1; the labels say how severe a kind of finding is, and what it says of a takeover.", "kind", "severity", "takeover")
	hostsDesc     = describe("hosts", "Name server hosts by state.", "state")
	casesDesc     = describe("cases", "Faulty domains by the stage of their case.", "stage")

	topHostDesc   = describe("top_host_lame_domains", "Domains for which a host is lame, for the hosts with the most.", "host")
	uncheckedDesc = describe("unchecked_links", "Links that two or more sweeps in a row left unchecked.", "cause", "provider")

	watchedStateDesc   = describe("watched_domain_state", "1 for the state that a watched domain is in, and 0 for the others.", "domain", "state")
	watchedSweepsDesc  = describe("watched_domain_sweeps", "Sweeps in a row that found a watched domain in its state.", "domain")
	watchedSinceDesc   = describe("watched_domain_since_timestamp_seconds", "Since when a watched domain has been in its state; 0 if never checked.", "domain")
	watchedCheckedDesc = describe("watched_domain_checked_timestamp_seconds", "When a watched domain was last judged; 0 if never.", "domain")
	watchedFindingDesc = describe("watched_domain_finding", "1 for each kind of finding that a watched domain has.", "domain", "kind")
	watchedUnknownDesc = describe("watched_unknown_domains", "Names on the watch list that are not in the database.")

	snapshotDesc = describe("snapshot", "The state that the other metrics are drawn from.")
)

// NewCollector returns the lamewatch_* metrics. Each scrape calls snapshot once,
// which must be cheap and safe for concurrent use. Its error fails the scrape.
func NewCollector(snapshot func() (Snapshot, error)) prometheus.Collector {
	return collector(func(out scrape) {
		s, err := snapshot()
		if err != nil {
			out <- prometheus.NewInvalidMetric(snapshotDesc, err)
			return
		}
		out.totals(s.Totals)
		out.findingInfo(s.Severities)
		for stage, count := range s.Cases {
			out.count(casesDesc, count, stage)
		}
		for _, host := range s.TopHosts {
			out.count(topHostDesc, host.LameLinks, string(host.Name))
		}
		out.unchecked(s.Totals.UncheckedLinks, s.Unchecked)
		for i := range s.Watched {
			out.watched(&s.Watched[i])
		}
		out.count(watchedUnknownDesc, s.Unknown)
		out.health(&s)
	})
}

// totals gives zeros too, so that a series exists before its first lame domain.
func (s scrape) totals(totals registry.Totals) {
	for zone, tallies := range byZoneLabel(totals.Zones) {
		sum := func(figure func(registry.Tally) int) (n int) {
			for _, tally := range tallies {
				n += figure(tally)
			}
			return n
		}
		for _, state := range registry.States() {
			s.count(domainsDesc, sum(func(t registry.Tally) int { return t.Domains[state] }), zone, state.String())
		}
		s.count(linksDesc, sum(func(t registry.Tally) int { return t.Links }), zone)
		for _, reason := range registry.Reasons() {
			s.count(lameLinksDesc, sum(func(t registry.Tally) int { return t.LameLinks[reason] }), zone, reason.String())
		}
		for _, kind := range registry.FindingKinds() {
			s.count(findingsDesc, sum(func(t registry.Tally) int { return t.Findings[kind] }), zone, kind.String())
		}
	}
	for _, state := range []registry.State{registry.Unchecked, registry.OK, registry.Lame} {
		s.count(hostsDesc, totals.Hosts[state], state.String())
	}
}

func (s scrape) findingInfo(severities map[registry.FindingKind]registry.Severity) {
	for _, kind := range registry.FindingKinds() {
		takeover := "no"
		if kind.Suspicion() {
			takeover = "suspected"
		} else if kind.Takeover() {
			takeover = "possible"
		}
		s.flag(severityDesc, true, kind.String(), cmp.Or(severities[kind], kind.Severity()).String(), takeover)
	}
}

// unchecked gives the largest groups a series each, and the rest one for each cause.
func (s scrape) unchecked(byCause map[registry.Code]int, largest []registry.UncheckedLinks) {
	rest := map[registry.Code]int{}
	for _, code := range registry.Codes() {
		if code.State() == registry.Unchecked {
			rest[code] = 0
		}
	}
	maps.Copy(rest, byCause)
	for _, group := range largest {
		s.count(uncheckedDesc, group.Links, group.Code.String(), string(group.Provider))
		rest[group.Code] -= group.Links
	}
	for code, links := range rest {
		s.count(uncheckedDesc, max(links, 0), code.String(), otherLabel) // a commit may come between the two reads
	}
}

func byZoneLabel(zones map[registry.Name]registry.Tally) map[string][]registry.Tally {
	largestFirst := slices.SortedFunc(maps.Keys(zones), func(a, b registry.Name) int {
		return cmp.Or(cmp.Compare(zones[b].DomainCount(), zones[a].DomainCount()), cmp.Compare(a, b))
	})
	labelled := map[string][]registry.Tally{}
	for i, zone := range largestFirst {
		label := string(zone)
		if i >= mostZones {
			label = otherLabel
		}
		labelled[label] = append(labelled[label], zones[zone])
	}
	return labelled
}

func (s scrape) watched(d *registry.Domain) {
	name := string(d.Name)
	for _, state := range registry.States() {
		s.flag(watchedStateDesc, d.State == state, name, state.String())
	}
	s.count(watchedSweepsDesc, d.Sweeps, name)
	s.time(watchedSinceDesc, d.Since, name)
	s.time(watchedCheckedDesc, d.Checked, name)
	for _, kind := range registry.FindingKinds() {
		if slices.ContainsFunc(d.Findings, func(f registry.Finding) bool { return f.Kind == kind }) {
			s.flag(watchedFindingDesc, true, name, kind.String())
		}
	}
}
