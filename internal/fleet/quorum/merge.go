package quorum

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/registry"
)

// Merge makes one verdict from the opinions on a domain: one for each vantage that
// reported, the first vantage's first. Their evidence must name its vantage, and
// Merge may change it.
//
// A link that is ok anywhere is ok. Otherwise it is lame if quorum vantages say
// so, for whatever reasons, and unchecked if fewer do. A vantage that left the link
// unchecked has no vote, unless its evidence is a veto.
func Merge(opinions []registry.Verdict, quorum int) registry.Verdict {
	applyVetoes(opinions)
	if len(opinions) == 1 && len(opinions[0].Links) > 0 && (quorum <= 1 || !NeedsSecondOpinion(&opinions[0])) {
		return opinions[0]
	}
	delegated := slices.IndexFunc(opinions, func(v registry.Verdict) bool { return len(v.Links) > 0 })
	if delegated < 0 {
		return mergeUndelegated(opinions, quorum)
	}
	opinions = opinions[delegated:]
	base := &opinions[0]
	for i := range opinions[1:] {
		confirmStale(base, &opinions[1+i])
	}

	merged := registry.Verdict{Domain: base.Domain, Fetched: base.Fetched, Findings: findingsOn("", opinionOnDomain(opinions))}
	merged.Unsettled = opinionOnDomain(opinions).Unsettled
	for i := range base.Links {
		link, findings := mergeLink(base.Links[i].Host, opinions, quorum)
		merged.Links, merged.Findings = append(merged.Links, link), append(merged.Findings, findings...)
	}
	return merged
}

// mergeUndelegated decides on a name for which no vantage got name servers from the
// parent. That the parent has none is as serious as lameness, and needs the same quorum.
func mergeUndelegated(opinions []registry.Verdict, quorum int) registry.Verdict {
	for _, v := range opinions {
		if v.Fetched == nil {
			continue
		}
		quorum--
		if quorum <= 0 {
			return v
		}
	}
	return registry.Verdict{Domain: opinions[0].Domain}
}

// mergeLink takes the link's findings from one vantage, the first that found it
// ok, or else lame. What the others saw on the way to failing is not the host's fault.
func mergeLink(host registry.Name, opinions []registry.Verdict, quorum int) (registry.LinkVerdict, []registry.Finding) {
	var evidence []registry.Evidence
	var failures []string
	var served, failed *registry.Verdict
	for i := range opinions {
		link := linkOf(&opinions[i], host)
		if link == nil {
			continue
		}
		evidence = append(evidence, link.Evidence...)
		switch {
		case link.State == registry.Lame:
			e := registry.Strongest(link.Evidence)
			failures = append(failures, "from "+e.Vantage+": "+e.Code.Meaning())
			failed = cmp.Or(failed, &opinions[i])
		case link.State == registry.OK && served == nil:
			served = &opinions[i]
		}
	}

	link := registry.JudgeLink(host, evidence)
	if served == nil {
		if link.State == registry.Lame && len(failures) < quorum {
			link = registry.LinkVerdict{Host: host, Evidence: append(evidence, registry.Evidence{Code: registry.CodeNoQuorum})}
		}
		return link, findingsOn(host, cmp.Or(failed, &opinions[0]))
	}
	findings := findingsOn(host, served)
	if failures != nil {
		findings = append(findings, registry.Finding{Kind: registry.VantageFailing, Host: host, Detail: strings.Join(failures, "; ")})
	}
	return link, findings
}

// opinionOnDomain returns the opinion that speaks on the domain as a whole. Only a
// vantage that reached a server has seen the zone's keys and NS records.
func opinionOnDomain(opinions []registry.Verdict) *registry.Verdict {
	for i := range opinions {
		if state, _ := opinions[i].State(); state.Resolvable() {
			return &opinions[i]
		}
	}
	return &opinions[0]
}

func findingsOn(host registry.Name, v *registry.Verdict) (findings []registry.Finding) {
	for _, finding := range v.Findings {
		if finding.Host == host {
			findings = append(findings, finding)
		}
	}
	return findings
}

func linkOf(v *registry.Verdict, host registry.Name) *registry.LinkVerdict {
	for i := range v.Links {
		if v.Links[i].Host == host {
			return &v.Links[i]
		}
	}
	return nil
}
