package view

import (
	"cmp"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/iris/internal/xmlio"
	"github.com/lamewatch/lamewatch/registry"
)

// SubStatusAuthority is the authority of the <subStatus> values that lamewatch defines.
const SubStatusAuthority = "lamewatch"

// English marks text of our own.
func English(text string) registry.Text { return registry.Text{Language: "en", Value: text} }

func isVerdict(s registry.RegistrationStatus) bool { return s.Kind == "lame" || s.Kind == "resolvable" }

// addDomainVerdict adds the state, times and findings of a domain, as they are shown.
// stored is its status before anything was withheld.
func (r *Result) addDomainVerdict(d *registry.Domain, stored registry.Status) {
	r.Checked = registry.Labelled[time.Time]{Value: d.Checked, Labels: d.Labels.Checked}
	r.LastGood = registry.Labelled[time.Time]{Value: d.LastGood, Labels: d.Labels.LastGood}
	var evidence []registry.Text
	for i := range d.Links {
		if link := &d.Links[i]; d.State == registry.Lame && link.State == registry.Lame {
			evidence = append(evidence, explainLink(link))
		}
	}
	r.setState(d.Status, stored.Since, d.Labels.State, evidence)
	for _, f := range d.Findings {
		for each := range f.PerHost { // a status has one scope
			r.Statuses = append(r.Statuses, findingStatus(each, d.Labels.Findings))
		}
	}
}

func findingStatus(f registry.Finding, labels registry.Labels) registry.RegistrationStatus {
	status := registry.RegistrationStatus{
		Kind: "policyNoncompliant", Scope: string(f.Host), Descriptions: []registry.Text{English(f.Kind.Meaning())},
		SubStatus: registry.ScopedValue{Authority: SubStatusAuthority, Value: f.Kind.String()}, Labels: labels,
	}
	if detail := xmlio.Collapse(f.Detail); detail != "" {
		status.Descriptions = append(status.Descriptions, English(detail))
	}
	return status
}

// addHostVerdict puts the time of the check in a description, as the schema has no element for it.
func (r *Result) addHostVerdict(h *registry.Host) {
	subject := "Checked at " + h.Checked.UTC().Format(time.RFC3339)
	if h.State == registry.OK && h.Code.State() == registry.Lame {
		subject += ": any reply counts for a host" // or "resolvable: REFUSED" reads as a contradiction
	}
	var evidence []registry.Text
	if !h.Checked.IsZero() {
		evidence = append(evidence, explain(subject, h.Code, h.Reason))
	}
	r.setState(h.Status, h.Since, h.Labels, evidence)
}

// setState gives the result the status lame or resolvable, unless the state is neither. What
// the registry said in that status, such as a ticket, stays until the state begins anew.
func (r *Result) setState(s registry.Status, began time.Time, labels registry.Labels, evidence []registry.Text) {
	var kind string
	if s.State == registry.Lame {
		kind, r.LameReason = "lame", cmp.Or(s.Reason, registry.OtherReason)
	} else if s.State.Resolvable() {
		kind = "resolvable"
	}
	var current []registry.RegistrationStatus
	r.Statuses = slices.DeleteFunc(r.Statuses, func(given registry.RegistrationStatus) bool {
		if given.Kind == kind && (given.Applied.IsZero() || !began.After(given.Applied)) {
			current = append(current, given)
		}
		return isVerdict(given)
	})
	if kind != "" && current == nil {
		current = []registry.RegistrationStatus{{Kind: kind}}
	}
	for _, status := range current {
		status.Applied, status.Labels, status.Descriptions = s.Since, labels, slices.Concat(status.Descriptions, evidence)
		r.Statuses = append(r.Statuses, status)
	}
}

func explainLink(link *registry.Link) registry.Text {
	e := registry.Strongest(link.Evidence)
	subject := string(link.Host)
	if e.Address.IsValid() {
		subject += " at " + e.Address.String()
	}
	return explain(subject, e.Code, link.Reason)
}

// explain puts evidence in a sentence for people.
func explain(subject string, code registry.Code, reason registry.Reason) registry.Text {
	switch {
	case code != 0:
		return English(subject + ": " + code.Meaning() + " [" + code.String() + "]")
	case reason != 0:
		return English(subject + ": " + reason.Meaning())
	}
	return English(subject + ": it replied")
}
