package registry

import (
	"fmt"
	"net/netip"
	"slices"
	"time"
)

// FindingPolicy is what an operator has decided about findings. The zero FindingPolicy
// gives each finding the severity of its kind.
type FindingPolicy struct {
	Severities map[FindingKind]Severity

	// OpenProviders let anyone add any zone. Each stands for the hosts below it too.
	OpenProviders []Name

	// RevivedAfter is for how many days a link must have been lame for its return to be
	// suspect. With zero, none is.
	RevivedAfter int

	// OpenCases holds the kinds of finding that open a case, if they are urgent.
	OpenCases KindSet

	// ASOf returns the autonomous system of an address, or 0. It may be nil.
	ASOf func(netip.Addr) uint32
}

// Apply holds the findings of a domain that has just been checked to the policy, and
// adds those that only the policy can tell.
func (p *FindingPolicy) Apply(d *Domain) {
	added := append(p.claimableLinks(d), p.singleAS(d)...)
	if added != nil {
		d.DropFindings(func(f Finding) bool {
			return f.Kind == ZoneClaimable || f.Kind == SingleAS || f.Kind == LameAtProvider && p.openProviderOf(f.Host) != ""
		})
		d.Findings = MergeFindings(append(d.Findings, added...))
	}
	if slices.ContainsFunc(d.Findings, func(f Finding) bool { return f != p.rated(f) }) {
		d.Findings = slices.DeleteFunc(mapped(d.Findings, p.rated), func(f Finding) bool { return f.Severity() == SeverityOff })
	}
}

// Suspicions returns the signs of a takeover between one check of a domain and the next.
func (p *FindingPolicy) Suspicions(before, after *Domain) (found []Finding) {
	for i := range before.Links {
		was, is := &before.Links[i], after.link(before.Links[i].Host)
		if was.State != Lame || is == nil {
			continue
		}
		unregistered, open := before.findingOn(was.Host, HostDomainUnregistered), before.findingOn(was.Host, LameAtProvider, ZoneClaimable)
		switch {
		case !is.Checked.Equal(after.Checked) || Strongest(is.Evidence).Code == CodeHostLookupFailed: // nothing is known of it
		case unregistered && !after.findingOn(was.Host, HostDomainUnregistered):
			found = append(found, Finding{Kind: HostDomainRegistered, Host: was.Host, Detail: string(was.Host.Provider()) + " exists since " + dateOf(after.Checked)})
		case is.State == OK && p.RevivedAfter > 0 && was.Days() >= p.RevivedAfter && (before.State == Lame || open):
			found = append(found, Finding{Kind: Revived, Host: was.Host, Detail: "lame from " + dateOf(was.Since) + " to " + dateOf(is.Since)})
		}
	}
	return found
}

func dateOf(t time.Time) string { return t.UTC().Format(time.DateOnly) }

func (d *Domain) findingOn(host Name, kinds ...FindingKind) bool {
	return slices.ContainsFunc(d.Findings, func(f Finding) bool { return slices.Contains(kinds, f.Kind) && slices.Contains(f.Servers(), host) })
}

func (p *FindingPolicy) openProviderOf(host Name) Name {
	if i := slices.IndexFunc(p.OpenProviders, host.Within); i >= 0 {
		return p.OpenProviders[i]
	}
	return ""
}

func (p *FindingPolicy) claimableLinks(d *Domain) (found []Finding) {
	for i := range d.Links {
		link := &d.Links[i]
		if link.State != Lame || !Strongest(link.Evidence).Code.LacksZone() || link.Host.Within(d.Name) {
			continue
		}
		if provider := p.openProviderOf(link.Host); provider != "" {
			found = append(found, Finding{Kind: ZoneClaimable, Host: link.Host, Detail: "anyone may add a zone at " + string(provider)})
		}
	}
	return found
}

// singleAS is silent unless the system of every address is known, and if a closer tie has been found.
func (p *FindingPolicy) singleAS(d *Domain) []Finding {
	if p.ASOf == nil || len(d.Links) < 2 || slices.ContainsFunc(d.Findings, func(f Finding) bool { return f.Kind == SingleNetwork }) {
		return nil
	}
	var only uint32
	for i := range d.Links {
		if len(d.Links[i].Evidence) == 0 {
			return nil
		}
		for _, e := range d.Links[i].Evidence {
			system := p.ASOf(e.Address)
			if system == 0 || only != 0 && system != only {
				return nil
			}
			only = system
		}
	}
	return []Finding{{Kind: SingleAS, Detail: fmt.Sprintf("every address is in AS%d", only)}}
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
