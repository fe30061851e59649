package registry

import (
	"net/netip"
	"slices"
)

// Domain is a delegation together with the current verdicts on it. Its JSON
// form is that of `--format json`.
type Domain struct {
	Name Name `json:"domain"`
	Status
	Sweeps   int       `json:"sweeps,omitzero"` // how many sweeps in a row found it in its State
	Links    []Link    `json:"nameservers"`     // sorted by host
	Findings []Finding `json:"findings,omitempty"`
	DS       []DS      `json:"ds,omitempty"`

	Zone      Name   `json:"zone,omitzero"`
	Listed    bool   `json:"listed,omitzero"`    // the source gave only the name, so each check asks the parent
	Registrar string `json:"registrar,omitzero"` // a name or handle, as the source gave it
	Contact   string `json:"-"`                  // the first technical address of Contacts; personal data

	// The rest of its [RegistrationData].
	Contacts    []Contact   `json:"-"` // in order of role; personal data
	Language    string      `json:"-"`
	EPPStatuses EPPStatuses `json:"-"`

	// Published says that its zone has it without name servers: it has other records there,
	// or names below it have. Only a lookup sets it.
	Published bool `json:"published,omitzero"`

	// What [Policy.DiscloseDomain] goes by, and what it has left out.
	Labels        VerdictLabels     `json:"-"`
	AddressLabels map[string]Labels `json:"-"` // by the Email of each contact
	Withheld      []VerdictPart     `json:"withheld,omitempty"`
}

// Link is one name server of one domain.
type Link struct {
	Host Name `json:"host"`
	Status
	Evidence []Evidence `json:"evidence,omitempty"`

	// Unchecked is nil unless the link has not been judged since a full sweep left
	// it unchecked. The fields above are then those of an earlier check, if any.
	Unchecked *UncheckedStreak `json:"unchecked,omitempty"`
}

// Host is a name server, apart from any one domain.
type Host struct {
	Name Name `json:"host"`
	Status
	Code      Code         `json:"code,omitzero"`       // the evidence for the state
	Glue      []netip.Addr `json:"glue,omitempty"`      // what the source says
	Addresses []netip.Addr `json:"addresses,omitempty"` // what the last check found or used
	Domains   int          `json:"domains"`             // how many domains name it
	LameLinks int          `json:"lame_links"`          // for how many of them it is lame

	UncheckedLinks int `json:"unchecked_links,omitzero"` // for how many it stays unchecked, sweep after sweep

	// What [Policy.DiscloseHost] goes by, and what it has left out.
	Labels   Labels        `json:"-"`
	Withheld []VerdictPart `json:"withheld,omitempty"`
}

// Active reports whether the domain is in the DNS, as far as is known (RFC 5144 section 3.1.1).
func (d *Domain) Active() bool {
	return len(d.Links) > 0 || d.Listed && d.State != Undelegated || d.Published
}

// Apply takes in a verdict. What the verdict left unchecked keeps its earlier
// state, evidence and times, and links that the domain does not have are ignored.
func (d *Domain) Apply(v *Verdict) {
	if v.Fetched != nil {
		d.Redelegate(v.Fetched)
	}
	for i := range v.Links {
		checked := &v.Links[i]
		link := d.link(checked.Host)
		if link != nil && (checked.State != Unchecked || link.State == Unchecked) {
			link.Update(checked.State, checked.Reason, v.Checked)
			link.Evidence = checked.Evidence
		}
		if link != nil && checked.State != Unchecked {
			link.Unchecked = nil
		}
	}
	state, reason := v.State()
	if state == Unchecked {
		return
	}
	if state != Undelegated {
		state, reason = d.stateOfLinks()
	}
	d.Update(state, reason, v.Checked)

	d.DropFindings(func(f Finding) bool {
		link := d.link(f.Host)
		return v.replaces(f.Kind, state) || f.Kind.has(lameLink) && link != nil && link.State == OK
	})
	d.Findings = MergeFindings(append(d.Findings, v.Findings...))
}

// replaces reports whether the verdict, which left its domain in a state, makes
// earlier findings of a kind out of date.
func (v *Verdict) replaces(kind FindingKind, state State) bool {
	switch {
	case slices.ContainsFunc(v.Findings, func(f Finding) bool { return f.Kind == kind }):
		return true
	case int(kind) >= len(findingKinds): // a later version found it, and only such a version can look again
		return false
	case state == Undelegated, state == Lame && kind.Deep() && !kind.has(lameLink):
		return true
	}
	return v.LookedFor(kind) && !v.Unsettled.Has(kind)
}

// Redelegate gives the domain another set of name servers and DS records. Links
// that stay keep their verdicts. The domain's own Status is left to the caller.
func (d *Domain) Redelegate(to *Delegation) {
	links := make([]Link, len(to.NameServers))
	for i, server := range to.NameServers {
		links[i].Host = server.Host
		if old := d.link(server.Host); old != nil {
			links[i] = *old
		}
	}
	d.Links, d.DS = links, to.DS
	d.DropFindings(func(f Finding) bool { return f.Host != "" && d.link(f.Host) == nil })
}

// DropFindings removes findings. One on several servers is offered for each, and keeps the rest.
func (d *Domain) DropFindings(drop func(Finding) bool) {
	var kept []Finding
	for _, f := range d.Findings {
		for each := range f.PerHost {
			if !drop(each) {
				kept = append(kept, each)
			}
		}
	}
	d.Findings = MergeFindings(kept)
}

func (d *Domain) link(host Name) *Link {
	for i := range d.Links {
		if d.Links[i].Host == host {
			return &d.Links[i]
		}
	}
	return nil
}

func (d *Domain) stateOfLinks() (State, Reason) {
	var tally linkTally
	for i := range d.Links {
		tally.add(d.Links[i].State, d.Links[i].Reason)
	}
	return tally.state()
}
