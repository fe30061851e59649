package prober

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// findingCheck looks for some kinds of finding. It runs only in a job that is deep enough for them.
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
)

// subject is what one run of a findingCheck looks at. Link and probe are nil outside its scope.
type subject struct {
	*domainCheck
	of    *findingCheck
	link  *link
	probe *probe
}

// inspection is what the checks of one domain share, if they send queries.
type inspection struct {
	soas    map[*probe]*dns.SOA
	parent  *fact[liveDelegation] // nil until a finding depends on it
	awaited map[*findingCheck]int // the facts that each check still waits for
}

func (j *Job) validates() bool { return j.Deep || j.DNSSEC }

func findingChecksOf(job Job) []findingCheck {
	depth := registry.Verdict{Deep: job.Deep, DNSSEC: job.DNSSEC}
	return slices.DeleteFunc(findingChecks(), func(check findingCheck) bool { return !depth.LookedFor(check.reports[0]) })
}

func (c *domainCheck) inspected() *inspection {
	if c.inspection == nil {
		c.inspection = &inspection{soas: map[*probe]*dns.SOA{}, awaited: map[*findingCheck]int{}}
	}
	return c.inspection
}

// inspect runs the checks of findingChecks.
func (c *domainCheck) inspect() {
	e := c.engine
	c.verdict.DNSSEC = e.job.DNSSEC
	if e.job.Quick && e.job.validates() {
		c.cutShort = false
		e.timers.set(c.deadline, max(e.now, c.deadline.at)+e.timeouts(quickFindings))
	}
	for i := range e.findingChecks {
		c.runFindingCheck(&e.findingChecks[i])
	}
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
			if c.verdict.Links[i].State == registry.OK && (check.needs == eachAddress || p.evidence.Code == registry.CodeAuthoritative) {
				check.run(subject{c, check, l, p})
			}
		}
	}
}

// at narrows the subject to one address.
func (s subject) at(p *probe) subject { return subject{s.domainCheck, s.of, p.link, p} }

// answering returns the addresses from which a resolver gets the zone's data, up to date
// or not. All is false if there may be more, among those that were left unchecked.
func (s subject) answering() (addresses []subject, all bool) {
	all = !slices.ContainsFunc(s.verdict.Links, func(l registry.LinkVerdict) bool {
		return l.State == registry.Unchecked && !slices.ContainsFunc(l.Evidence, isUnreachableFamily)
	})
	for p := range s.eachProbe {
		if code := p.evidence.Code; code.State() == registry.OK || code == registry.CodeSerialBehind {
			addresses = append(addresses, s.at(p))
		} else if p.mayWork() || code == registry.CodeExcluded {
			all = false
		}
	}
	return addresses, all
}

// isUnreachableFamily is no doubt about a domain, or a prober without IPv6 would never find an outage.
func isUnreachableFamily(e registry.Evidence) bool {
	return e.Code == registry.CodeCannotSend || e.Code == registry.CodeFamilySilent
}

// report adds a finding on the subject's host, or on the domain if it has none.
func (s subject) report(kind registry.FindingKind, detail string) {
	if !slices.Contains(s.of.reports, kind) {
		s.engine.failure = fmt.Errorf("the finding %s is missing from its row of findingChecks", kind)
	}
	finding := registry.Finding{Kind: kind, Detail: detail}
	if s.link != nil {
		finding.Host = s.link.Host
	}
	s.verdict.Findings = append(s.verdict.Findings, finding)
}

// leaveUnsettled says that the check could not tell, so that its earlier findings stand.
func (s subject) leaveUnsettled() { s.verdict.Unsettled |= registry.SetOfKinds(s.of.reports...) }

// fact is something that is found out once, for all the checks that need it.
type fact[T any] struct {
	found future
	value T
}

func newFact[T any](find func(found func(T))) *fact[T] {
	f := new(fact[T])
	find(func(value T) {
		f.value = value
		f.found.finish()
	})
	return f
}

// facts holds those of one kind, for the rest of a run.
type facts[K comparable, T any] map[K]*fact[T]

func (all *facts[K, T]) of(key K, find func(found func(T))) *fact[T] {
	if *all == nil {
		*all = facts[K, T]{}
	}
	if (*all)[key] == nil {
		(*all)[key] = newFact(find)
	}
	return (*all)[key]
}

// sharedFacts do not depend on the domain that first needs them.
type sharedFacts struct {
	tcp         facts[*server, answer]
	recursion   facts[*server, answer]
	edns        facts[*server, ednsSupport]
	bogusHosts  facts[*host, answer]
	orphanHosts facts[*host, *dns.Msg]
	referrals   facts[registry.Name, *dns.Msg]
}

// given goes on with a check once a fact is known. A quick check may end before that.
func given[T any](s subject, f *fact[T], then func(T)) {
	awaited := s.inspected().awaited
	awaited[s.of]++
	s.await(&f.found, func() {
		awaited[s.of]--
		then(f.value)
	})
}

func (c *domainCheck) tidyFindings() {
	if c.inspection != nil {
		for check, open := range c.inspection.awaited {
			if open > 0 {
				subject{domainCheck: c, of: check}.leaveUnsettled()
			}
		}
	}
	found := c.verdict.Findings
	if len(found) < 2 {
		return
	}
	slices.SortFunc(found, func(a, b registry.Finding) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Host, b.Host), cmp.Compare(a.Detail, b.Detail))
	})
	found = slices.Compact(found)
	c.verdict.Findings = slices.DeleteFunc(slices.Clone(found), func(f registry.Finding) bool {
		return slices.ContainsFunc(found, func(other registry.Finding) bool { return explains(other, f) })
	})
}

// explains reports whether a finding is only another sign of the same fault.
func explains(cause, f registry.Finding) bool {
	switch f.Kind {
	case registry.EDNSBlocked, registry.EDNSFailing, registry.EDNSNoncompliant:
		return cause.Host == f.Host && (cause.Kind == registry.DNSSECUnanswered || cause.Kind == registry.DNSSECPartial && f.Kind == registry.EDNSFailing)
	default:
		return false
	}
}
