package storage

import (
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// suspicionLasts is for how long a finding stands that no check can repeat.
const suspicionLasts = 30 * 24 * time.Hour

// SetFindingPolicy says how to rate the findings of each domain whose verdict is stored
// from now on. The policy must not be changed afterwards.
func (s *Store) SetFindingPolicy(policy *registry.FindingPolicy) { s.findingPolicy.Store(policy) }

// reviewFindings follows each verdict that is stored.
func (u *updater) reviewFindings(before, after *domainRecord) {
	if u.findingPolicy == nil {
		return
	}
	isSuspicion := func(f registry.Finding) bool { return f.Kind.Suspicion() }
	if after.Checked.Sub(after.suspected) > suspicionLasts && slices.ContainsFunc(after.Findings, isSuspicion) {
		after.DropFindings(isSuspicion)
		after.suspected = time.Time{}
	}
	if found := u.findingPolicy.Suspicions(&before.Domain, &after.Domain); found != nil {
		after.Findings, after.suspected = registry.MergeFindings(slices.Concat(after.Findings, found)), after.Checked
	}
	u.findingPolicy.Apply(&after.Domain)
}

// caseKinds returns the kinds of finding that keep a case open. An import has no policy, and opens no case.
func (u *updater) caseKinds(c *cases.Case) registry.KindSet {
	switch {
	case u.findingPolicy != nil:
		return u.findingPolicy.OpenCases
	case c.Fault == cases.Finding:
		return ^registry.KindSet(0)
	}
	return 0
}

// appendFindingChanges adds to a domain's history the urgent findings that have come or gone.
func appendFindingChanges(b []byte, before, after *domainRecord) []byte {
	was, is := before.UrgentKinds(), after.UrgentKinds()
	for kind := range (was ^ is).All {
		b = append(wire.AppendString(b, ""), findingChange, byte(kind), byte(after.State), wire.Flag(was.Has(kind), 1))
	}
	return b
}

// findingChange stands in the place of a change's first state. The kind, the domain's state
// and whether the finding has gone then stand in the places that follow.
const findingChange = 0xff

func asFindingChange(c registry.Change) registry.Change {
	return registry.Change{At: c.At, Domain: c.Domain, From: c.To, To: c.To, Finding: registry.FindingKind(c.FromReason), Cleared: c.Reason != 0}
}

// appendFindings stores a finding once for each of its servers.
func appendFindings(b []byte, findings []registry.Finding) []byte {
	count := 0
	for _, f := range findings {
		for range f.PerHost {
			count++
		}
	}
	b = wire.AppendInt(b, count)
	for _, f := range findings {
		for each := range f.PerHost {
			b = wire.AppendString(wire.AppendString(append(b, byte(f.Kind)), each.Host), f.Detail)
		}
	}
	return b
}

func readFindings(r *wire.Reader) (findings []registry.Finding) {
	for range r.Len() {
		findings = append(findings, registry.Finding{Kind: registry.FindingKind(r.Byte()), Host: registry.Name(r.Text()), Detail: r.Text()})
	}
	return registry.MergeFindings(findings)
}

func appendSeverities(b []byte, findings []registry.Finding) []byte {
	for _, f := range findings {
		if f.Severity() != f.Kind.Severity() {
			b = append(b, byte(f.Kind), byte(f.Severity()))
		}
	}
	return b
}

func readSeverities(r *wire.Reader, findings []registry.Finding) {
	for r.More() {
		kind, severity := registry.FindingKind(r.Byte()), registry.Severity(r.Byte())
		for i, f := range findings {
			if f.Kind == kind {
				findings[i] = f.WithSeverity(severity)
			}
		}
	}
}
