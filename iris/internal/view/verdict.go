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

// addDomainVerdict adds a domain's state, times and findings. Descriptions for
// programs come last, because the first release reads the others by their position.
func (l Loader) addDomainVerdict(r *Result, d *registry.Domain) {
	r.Checked.Value, r.LastGood.Value = d.Checked, d.LastGood
	var forPeople, forPrograms []registry.Text
	for i := range d.Links {
		link := &d.Links[i]
		if d.State == registry.Lame && link.State == registry.Lame {
			forPeople = append(forPeople, explainLink(link))
		}
		if l.ForDump && link.State != registry.OK {
			forPrograms = append(forPrograms, describeLink(link)...)
		}
	}
	r.addState(d.Status, append(forPeople, forPrograms...))
	if d.Checked.IsZero() {
		return
	}
	for _, f := range d.Findings {
		if !l.ForDump && !l.Policy.ShowsFinding(l.Level, f.Kind) {
			continue
		}
		for each := range f.PerHost { // a status has one scope
			r.Statuses = append(r.Statuses, l.findingStatus(each))
		}
	}
}

func (l Loader) findingStatus(f registry.Finding) registry.RegistrationStatus {
	status := registry.RegistrationStatus{
		Kind: "policyNoncompliant", Scope: string(f.Host), Descriptions: []registry.Text{English(f.Kind.Meaning())},
		SubStatus: registry.ScopedValue{Authority: SubStatusAuthority, Value: f.Kind.String()},
	}
	if detail := xmlio.Collapse(f.Detail); detail != "" {
		status.Descriptions = append(status.Descriptions, English(detail))
		if l.ForDump {
			status.Descriptions = append(status.Descriptions, describeDetail(detail))
		}
	}
	return status
}

// addHostVerdict puts the time of the check in a description, as the schema has no element for it.
func (l Loader) addHostVerdict(r *Result, h *registry.Host) {
	subject := "Checked at " + h.Checked.UTC().Format(time.RFC3339)
	if h.State == registry.OK && h.Code.State() == registry.Lame {
		subject += ": any reply counts for a host" // or "resolvable: REFUSED" reads as a contradiction
	}
	descriptions := []registry.Text{explain(subject, h.Code, h.Reason)}
	if l.ForDump {
		descriptions = append(descriptions, describeHostCheck(h))
	}
	r.addState(h.Status, descriptions)
}

// addState adds the status lame or resolvable, unless the state is neither.
func (r *Result) addState(s registry.Status, descriptions []registry.Text) {
	status := registry.RegistrationStatus{Kind: "resolvable", Applied: s.Since, Descriptions: descriptions}
	if s.State == registry.Lame {
		status.Kind, r.LameReason = "lame", cmp.Or(s.Reason, registry.OtherReason)
	} else if !s.State.Resolvable() {
		return
	}
	r.Statuses = append(r.Statuses, status)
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

// takeState removes a lame or resolvable status, and returns what it says.
func (r *Result) takeState() (s registry.Status, descriptions []registry.Text) {
	for _, status := range r.Statuses {
		if status.Kind == "lame" {
			s, descriptions = registry.Status{State: registry.Lame, Reason: r.LameReason, Since: status.Applied}, status.Descriptions
		} else if status.Kind == "resolvable" && s.State != registry.Lame {
			s, descriptions = registry.Status{State: registry.OK, Since: status.Applied}, status.Descriptions
		}
	}
	r.Statuses = without(r.Statuses, "lame", "resolvable")
	s.Since = s.Since.Truncate(time.Second)
	return s, descriptions
}

// TakeDomainVerdict removes the verdict from a domain that was read from a dump, and
// returns it. It has only the links that the status describes, without reasons or
// times. Which links are lame, and why, is in LameServers.
func (r *Result) TakeDomainVerdict() registry.Domain {
	status, descriptions := r.takeState()
	d := registry.Domain{Name: r.DNSName, Status: status, Links: readLinks(descriptions)}
	d.LastGood = r.LastGood.Value.Truncate(time.Second)
	d.Checked = cmp.Or(r.Checked.Value.Truncate(time.Second), d.Since, d.LastGood)
	d.Since = cmp.Or(d.Since, d.Checked)
	switch {
	case d.State == registry.Unchecked && !d.Checked.IsZero() && r.DeclaredInactive():
		d.State = registry.Undelegated
	case d.State == registry.Unchecked || d.Checked.IsZero():
		d.Status = registry.Status{}
	case d.State == registry.OK && len(r.LameServers) > 0:
		d.State = registry.Partial
	}
	r.Statuses = slices.DeleteFunc(r.Statuses, func(s registry.RegistrationStatus) bool {
		finding, ours := readFinding(s)
		if ours {
			d.Findings = append(d.Findings, finding)
		}
		return ours
	})
	return d
}

// readFinding reports whether a status is a finding of a kind that this version can store.
func readFinding(s registry.RegistrationStatus) (f registry.Finding, ok bool) {
	f.Detail = readDetail(s.Descriptions)
	ok = s.Kind == "policyNoncompliant" && s.SubStatus.Authority == SubStatusAuthority && s.SubStatus.Value != "" &&
		f.Kind.UnmarshalText([]byte(s.SubStatus.Value)) == nil && f.Host.UnmarshalText([]byte(s.Scope)) == nil
	return f, ok
}

// TakeHostVerdict removes the verdict from a host that was read from a dump, and
// returns it, or nil if there was none with a time.
func (r *Result) TakeHostVerdict() *registry.Host {
	status, descriptions := r.takeState()
	h := &registry.Host{Name: r.DNSName, Status: status}
	h.Checked = h.Since
	if checked, code := readHostCheck(descriptions); !checked.IsZero() {
		h.Checked, h.Code = checked.UTC().Truncate(time.Second), code
	}
	if h.Checked.IsZero() {
		return nil
	}
	h.Since = cmp.Or(h.Since, h.Checked)
	if h.State == registry.OK {
		h.LastGood = h.Checked
	}
	return h
}
