package prober

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// findingCheck looks for some kinds of finding. If they are deep, it runs only in a deep job.
type findingCheck struct {
	needs   scope
	reports []registry.FindingKind
	run     func(subject)
}

// scope says what a findingCheck is run for.
type scope uint8

const (
	eachDomain scope = iota
	eachLink
	eachAddress        // of the links that are ok
	eachServingAddress // those that gave the domain's SOA record
	eachServingLink    // with the first such address
)

// subject is what one run of a findingCheck looks at. Link and probe are nil outside its scope.
type subject struct {
	*domainCheck
	of    *findingCheck
	link  *link
	probe *probe
}

// inspect runs the checks of findingChecks.
func (c *domainCheck) inspect() {
	e := c.engine
	if e.job.Quick && e.job.Deep {
		c.cutShort = false
		e.timers.set(c.deadline, e.now+e.timeouts(quickFindings))
	}
	for i := range e.findingChecks {
		c.runFindingCheck(&e.findingChecks[i])
	}
}

func findingChecksOf(job Job) []findingCheck {
	return slices.DeleteFunc(findingChecks(), func(check findingCheck) bool { return check.reports[0].Deep() && !job.Deep })
}

func (c *domainCheck) runFindingCheck(check *findingCheck) {
	if check.needs == eachDomain {
		check.run(subject{c, check, nil, nil})
		return
	}
	for i := range c.links {
		l := &c.links[i]
		if check.needs == eachLink {
			check.run(subject{c, check, l, nil})
			continue
		}
		for p := range l.eachProbe {
			if c.verdict.Links[i].State != registry.OK || check.needs != eachAddress && p.evidence.Code != registry.CodeAuthoritative {
				continue
			}
			check.run(subject{c, check, l, p})
			if check.needs == eachServingLink {
				break
			}
		}
	}
}

// report adds a finding on the subject's host, or on the domain if it has none.
func (s subject) report(kind registry.FindingKind, detail string) {
	if !slices.Contains(s.of.reports, kind) {
		s.engine.failure = fmt.Errorf("the finding %s is missing from its row of findingChecks", kind)
	}
	finding := registry.Finding{Kind: kind, Detail: detail}
	if s.link != nil && !kind.DependsOnNS() {
		finding.Host = s.link.Host
	}
	s.verdict.Findings = append(s.verdict.Findings, finding)
}

// query puts a further question to the subject's address. The reply is nil if none
// came, which proves nothing, and is no finding.
func (s subject) query(what question, then func(*dns.Msg)) {
	s.askThen(s.engine.now, s.probe.server, what, standard{tries: fewTries}, func(r result) { then(parse(r.message)) })
}

func (c *domainCheck) tidyFindings() {
	if c.cutShort {
		c.verdict.Deep = false // or the findings that were not looked for would count as gone
		c.verdict.Findings = slices.DeleteFunc(c.verdict.Findings, func(f registry.Finding) bool { return f.Kind.Deep() })
	}
	if len(c.verdict.Findings) > 1 {
		slices.SortFunc(c.verdict.Findings, func(a, b registry.Finding) int {
			return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Host, b.Host), cmp.Compare(a.Detail, b.Detail))
		})
		c.verdict.Findings = slices.Compact(c.verdict.Findings)
	}
}
