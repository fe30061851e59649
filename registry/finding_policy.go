package registry

import "slices"

// FindingPolicy is what an operator has decided about findings. The zero FindingPolicy
// gives each finding the severity of its kind.
type FindingPolicy struct {
	Severities map[FindingKind]Severity
}

// Apply holds the findings of a domain that has just been checked to the policy.
func (p *FindingPolicy) Apply(d *Domain) {
	if slices.ContainsFunc(d.Findings, func(f Finding) bool { return f != p.rated(f) }) {
		d.Findings = slices.DeleteFunc(mapped(d.Findings, p.rated), func(f Finding) bool { return f.Severity() == SeverityOff })
	}
}

func (p *FindingPolicy) rated(f Finding) Finding { return f.WithSeverity(p.Severities[f.Kind]) }

// ShowsFinding reports whether a client may know of a kind of finding. One that tells
// how to take a domain over is as secret as a list of lame domains.
func (p Policy) ShowsFinding(level AccessLevel, kind FindingKind) bool {
	return !kind.Takeover() || p.Lists.Includes(level)
}

// DiscloseFindings returns the findings that a client may see.
func (p Policy) DiscloseFindings(level AccessLevel, findings []Finding) []Finding {
	return slices.DeleteFunc(slices.Clone(findings), func(f Finding) bool { return !p.ShowsFinding(level, f.Kind) })
}
