package storage

import (
	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// SetFindingPolicy says how to rate the findings of each domain whose verdict is stored
// from now on. The policy must not be changed afterwards.
func (s *Store) SetFindingPolicy(policy *registry.FindingPolicy) { s.findingPolicy.Store(policy) }

// reviewFindings follows each verdict that is stored.
func (u *updater) reviewFindings(after *domainRecord) {
	if u.findingPolicy != nil {
		u.findingPolicy.Apply(&after.Domain)
	}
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
