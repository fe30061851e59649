package registry

import (
	"slices"
	"time"
)

// VerdictLabels are the privacy labels that dumps gave a domain's verdict. They hold for
// later checks too: if only "lame" were withheld, its absence would tell the same.
type VerdictLabels struct {
	State    Labels `json:"state,omitzero"` // also covers the other three
	Checked  Labels `json:"checked,omitzero"`
	LastGood Labels `json:"last_good,omitzero"`
	Findings Labels `json:"findings,omitzero"`
}

// With returns each label that either has.
func (l Labels) With(other Labels) Labels {
	return Labels{l.Private || other.Private, l.Denied || other.Denied,
		l.DoNotRedistribute || other.DoNotRedistribute, l.SpecialAccess || other.SpecialAccess}
}

// With returns each label that either has.
func (l VerdictLabels) With(other VerdictLabels) VerdictLabels {
	return VerdictLabels{l.State.With(other.State), l.Checked.With(other.Checked), l.LastGood.With(other.LastGood), l.Findings.With(other.Findings)}
}

// VerdictPart names a part of a verdict that can be withheld.
type VerdictPart string

// The parts, one for each of [VerdictLabels].
const (
	PartState    VerdictPart = "state"
	PartChecked  VerdictPart = "checked"
	PartLastGood VerdictPart = "last_good"
	PartFindings VerdictPart = "findings"
)

// DiscloseDomain returns a domain with only what a client may see, under the labels that
// the client sees. Withheld names what is left out; a withheld state reads as unchecked.
func (p Policy) DiscloseDomain(level AccessLevel, d Domain) Domain {
	plain := viewer{p, level, false}
	plain.registrationData(&d)
	d.Findings = p.DiscloseFindings(level, d.Findings)
	if d.Labels != (VerdictLabels{}) {
		plain.verdict(&d)
	}
	return d
}

// DiscloseHost is [Policy.DiscloseDomain] for a host.
func (p Policy) DiscloseHost(level AccessLevel, h Host) Host {
	h.Labels = viewer{p, level, false}.labels(h.Labels)
	if h.Labels.Withheld() {
		h.Status, h.Code, h.Withheld = Status{}, 0, []VerdictPart{PartState}
	}
	return h
}

// registrationData withholds all but the registrar as personal data. It also withholds an
// address whose labels are not known.
func (v viewer) registrationData(d *Domain) {
	data, labels := d.RegistrationData(), d.AddressLabels
	if !v.policy.PersonalData.Includes(v.level) {
		data = RegistrationData{Registrar: data.Registrar}
	}
	data.Contacts = slices.DeleteFunc(slices.Clone(data.Contacts), func(c Contact) bool {
		stored, known := labels[c.Email]
		return c.Email != "" && (!known || v.labels(stored).Withheld())
	})
	d.SetRegistrationData(data)
	d.AddressLabels = nil
}

func (v viewer) verdict(d *Domain) {
	l, state := &d.Labels, d.Labels.State
	for _, part := range []struct {
		name   VerdictPart
		labels *Labels
	}{{PartState, &l.State}, {PartChecked, &l.Checked}, {PartLastGood, &l.LastGood}, {PartFindings, &l.Findings}} {
		*part.labels = v.labels(part.labels.With(state))
		if part.labels.Withheld() {
			d.Withheld = append(d.Withheld, part.name)
		}
	}
	if l.Findings.Withheld() {
		d.Findings = nil
	}
	if l.State.Withheld() {
		withholdState(d)
	}
	if l.Checked.Withheld() || l.LastGood.Withheld() {
		withholdTimes(d)
	}
}

// withholdState leaves only what the zone shows: the name servers, or that there are none.
func withholdState(d *Domain) {
	if d.State != Undelegated {
		d.Status = Status{}
	}
	d.Sweeps, d.Links = 0, mapped(d.Links, func(link Link) Link { return Link{Host: link.Host} })
}

// withholdTimes drops the withheld times of a domain and its links. One check often sets
// several times, so it also drops any other time that equals one of them.
func withholdTimes(d *Domain) {
	d.Links = slices.Clone(d.Links)
	statuses := []*Status{&d.Status}
	for i := range d.Links {
		d.Links[i].Unchecked = nil // its times are those of checks too
		statuses = append(statuses, &d.Links[i].Status)
	}
	var withheld []time.Time
	for _, s := range statuses {
		if d.Labels.Checked.Withheld() {
			withheld = append(withheld, s.Checked)
		}
		if d.Labels.LastGood.Withheld() {
			withheld = append(withheld, s.LastGood)
		}
	}
	for _, s := range statuses {
		for _, moment := range []*time.Time{&s.Checked, &s.LastGood, &s.Since} {
			if slices.ContainsFunc(withheld, moment.Equal) {
				*moment = time.Time{}
			}
		}
	}
}
