package registry

import (
	"slices"
	"strings"
	"time"
)

// Filter selects the domains that meet all of its conditions. The zero Filter
// selects every domain.
type Filter struct {
	States    []State // any of these
	Zone      Name
	Registrar string // in any letter case
	Finding   FindingKind
	Prefix    string // of the name in canonical form

	// These four describe one link, which the domain must have.
	Host      Name
	LameLink  bool
	Reason    Reason
	Unchecked bool // it stays unchecked, sweep after sweep

	// LameSince selects domains that have been in their state since this time or
	// longer. The state must be Lame, unless States says otherwise.
	LameSince time.Time
}

// Match reports whether the filter selects d.
func (f *Filter) Match(d *Domain) bool {
	switch {
	case len(f.States) > 0 && !slices.Contains(f.States, d.State),
		f.Zone != "" && f.Zone != d.Zone,
		f.Registrar != "" && FoldRegistrar(f.Registrar) != FoldRegistrar(d.Registrar),
		f.Finding != 0 && !slices.ContainsFunc(d.Findings, func(x Finding) bool { return x.Kind == f.Finding }),
		!strings.HasPrefix(string(d.Name), f.Prefix):
		return false
	}
	return f.matchAge(d) && f.matchLinks(d.Links)
}

func (f *Filter) matchAge(d *Domain) bool {
	if f.LameSince.IsZero() {
		return true
	}
	return (len(f.States) > 0 || d.State == Lame) && !d.Since.IsZero() && !d.Since.After(f.LameSince)
}

func (f *Filter) matchLinks(links []Link) bool {
	if f.Host == "" && !f.LameLink && f.Reason == 0 && !f.Unchecked {
		return true
	}
	return slices.ContainsFunc(links, func(l Link) bool {
		return (f.Host == "" || f.Host == l.Host) && (!f.LameLink || l.State == Lame) &&
			(f.Reason == 0 || f.Reason == l.Reason) && (!f.Unchecked || l.Unchecked.Repeated())
	})
}

// FoldRegistrar returns the form in which registrars' names are compared.
func FoldRegistrar(name string) string { return strings.ToLower(name) }

// HostFilter selects the hosts that meet all of its conditions. The zero
// HostFilter selects every host, also one that only has an address record.
type HostFilter struct {
	States   []State // any of these
	InUse    bool    // some domain names the host
	Provider Name    // the host's registrable domain
	Prefix   string  // of the name in canonical form
}
