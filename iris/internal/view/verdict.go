package view

import (
	"cmp"
	"net/netip"
	"regexp"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/iris/internal/xmlio"
	"github.com/lamewatch/lamewatch/registry"
)

// SubStatusAuthority is the authority of the <subStatus> values that lamewatch defines.
const SubStatusAuthority = "lamewatch"

// English marks text of our own.
func English(text string) registry.Text { return registry.Text{Language: "en", Value: text} }

func (r *Result) addDomainVerdict(d *registry.Domain) {
	r.Checked.Value, r.LastGood.Value = d.Checked, d.LastGood
	var evidence []registry.Text
	for i := range d.Links {
		if link := &d.Links[i]; d.State == registry.Lame && link.State == registry.Lame {
			e := registry.Strongest(link.Evidence)
			subject := string(link.Host)
			if e.Address.IsValid() {
				subject += " at " + e.Address.String()
			}
			evidence = append(evidence, describe(subject, e.Code, link.Reason))
		}
	}
	r.addState(d.Status, evidence)
	if d.Checked.IsZero() {
		return
	}
	for _, f := range d.Findings {
		status := registry.RegistrationStatus{
			Kind: "policyNoncompliant", Scope: string(f.Host), Descriptions: []registry.Text{English(f.Kind.Meaning())},
			SubStatus: registry.ScopedValue{Authority: SubStatusAuthority, Value: f.Kind.String()},
		}
		if detail := xmlio.Collapse(f.Detail); detail != "" {
			status.Descriptions = append(status.Descriptions, English(detail))
		}
		r.Statuses = append(r.Statuses, status)
	}
}

// addHostVerdict puts the time of the check in words, as the schema has no place for it.
func (r *Result) addHostVerdict(h *registry.Host) {
	subject := "Checked at " + h.Checked.UTC().Format(time.RFC3339)
	if h.State == registry.OK && h.Code.State() == registry.Lame {
		subject += ": any reply counts for a host" // or "resolvable: REFUSED" reads as a contradiction
	}
	r.addState(h.Status, []registry.Text{describe(subject, h.Code, h.Reason)})
}

func (r *Result) addState(s registry.Status, evidence []registry.Text) {
	status := registry.RegistrationStatus{Kind: "resolvable", Applied: s.Since, Descriptions: evidence}
	if s.State == registry.Lame {
		status.Kind, r.LameReason = "lame", cmp.Or(s.Reason, registry.OtherReason)
	} else if !s.State.Resolvable() {
		return
	}
	r.Statuses = append(r.Statuses, status)
}

// describe puts evidence in a form that people can read, and evidenceForm too.
func describe(subject string, code registry.Code, reason registry.Reason) registry.Text {
	switch {
	case code != 0:
		return English(subject + ": " + code.Meaning() + " [" + code.String() + "]")
	case reason != 0:
		return English(subject + ": " + reason.Meaning())
	}
	return English(subject + ": it replied")
}

var evidenceForm = regexp.MustCompile(`^(\S+)(?: at (\S+))?: .*?(?: \[([a-z-]+)\])?$`)

// readEvidence undoes describe. What it cannot read, it leaves zero.
func readEvidence(text registry.Text) (subject, at string, code registry.Code) {
	parts := evidenceForm.FindStringSubmatch(text.Value)
	if parts == nil {
		return "", "", 0
	}
	if code.UnmarshalText([]byte(parts[3])) != nil {
		code = 0
	}
	return parts[1], parts[2], code
}

// takeState removes a lame or resolvable status, and returns what it says.
func (r *Result) takeState() (s registry.Status, evidence []registry.Text) {
	for _, status := range r.Statuses {
		if status.Kind == "lame" {
			s, evidence = registry.Status{State: registry.Lame, Reason: r.LameReason, Since: status.Applied}, status.Descriptions
		} else if status.Kind == "resolvable" && s.State != registry.Lame {
			s, evidence = registry.Status{State: registry.OK, Since: status.Applied}, status.Descriptions
		}
	}
	r.Statuses = without(r.Statuses, "lame", "resolvable")
	s.Since = s.Since.Truncate(time.Second)
	return s, evidence
}

// TakeDomainVerdict removes the verdict from a domain that was read from a dump,
// and returns it. The links hold only the evidence: their states are in LameServers.
func (r *Result) TakeDomainVerdict() registry.Domain {
	d := registry.Domain{Name: r.DNSName}
	var evidence []registry.Text
	d.Status, evidence = r.takeState()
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
	for _, text := range evidence {
		subject, at, code := readEvidence(text)
		if host, err := registry.ParseName(subject); err == nil && code != 0 {
			address, _ := netip.ParseAddr(at) // zero if the code concerns the host's name
			d.Links = append(d.Links, registry.Link{Host: host, Evidence: []registry.Evidence{{Address: address.WithZone(""), Code: code}}})
		}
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

func readFinding(s registry.RegistrationStatus) (f registry.Finding, ok bool) {
	if len(s.Descriptions) > 1 {
		f.Detail = s.Descriptions[1].Value
	}
	ok = s.Kind == "policyNoncompliant" && s.SubStatus.Authority == SubStatusAuthority && s.SubStatus.Value != "" &&
		f.Kind.UnmarshalText([]byte(s.SubStatus.Value)) == nil && f.Host.UnmarshalText([]byte(s.Scope)) == nil
	return f, ok
}

// TakeHostVerdict removes the verdict from a host that was read from a dump, and
// returns it, or nil if there was none with a time.
func (r *Result) TakeHostVerdict() *registry.Host {
	h := &registry.Host{Name: r.DNSName}
	var evidence []registry.Text
	h.Status, evidence = r.takeState()
	h.Checked = h.Since
	if len(evidence) > 0 {
		_, at, code := readEvidence(evidence[0])
		if checked, err := time.Parse(time.RFC3339, at); err == nil {
			h.Checked, h.Code = checked.UTC().Truncate(time.Second), code
		}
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
