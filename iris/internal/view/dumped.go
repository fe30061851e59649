package view

import (
	"cmp"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// Dumped is what a dump's result says beside its entity. Its JSON form is only for
// temporary files.
type Dumped struct {
	Record           // as the schema's own elements give it
	Exported *Record `json:"exported,omitempty"` // as an export added it, if this is one
}

// TakeVerdict removes the verdict from a domain or a host that was read from a dump, and
// returns it. A Domain has only the links that sentences describe, without reasons or
// times. Which links are lame, and why, is in LameServers.
func (r *Result) TakeVerdict() (dumped Dumped) {
	switch r.Key.Kind {
	case registry.EntityDomain:
		dumped.Record = r.takeDomainVerdict()
	case registry.EntityHost:
		dumped.Record = r.takeHostVerdict()
	default:
		return dumped
	}
	if exported := r.takeRecord(); exported != nil {
		dumped.Labels = dumped.Labels.With(exported.Labels)
		if dumped.Host != nil && exported.Host != nil || dumped.Domain != nil && exported.Domain != nil && exported.Domain.Name == r.DNSName {
			dumped.Exported = exported
		}
	}
	return dumped
}

func (r *Result) takeDomainVerdict() (dumped Record) {
	status, labels, sentences := r.takeState()
	d := &registry.Domain{Name: r.DNSName, Status: status, Links: readLinkSentences(sentences)}
	d.Checked, d.LastGood = wholeSeconds(r.Checked.Value), wholeSeconds(r.LastGood.Value)
	if d.State == registry.OK && len(r.LameServers) > 0 {
		d.State = registry.Partial
	}
	dumped.Domain, dumped.Labels = d, registry.VerdictLabels{State: labels, Checked: r.Checked.Labels, LastGood: r.LastGood.Labels}
	r.Statuses = slices.DeleteFunc(r.Statuses, func(s registry.RegistrationStatus) bool {
		finding, ours := readFinding(s)
		if ours {
			d.Findings, dumped.Labels.Findings = append(d.Findings, finding), dumped.Labels.Findings.With(s.Labels)
		}
		return ours
	})
	d.Findings = registry.MergeFindings(d.Findings)
	return dumped
}

// readFinding reports whether a status is a finding of a kind that this version can store.
func readFinding(s registry.RegistrationStatus) (f registry.Finding, ok bool) {
	f.Detail = readDetailSentence(s.Descriptions)
	ok = s.Kind == "policyNoncompliant" && s.SubStatus.Authority == SubStatusAuthority && s.SubStatus.Value != "" &&
		f.Kind.UnmarshalText([]byte(s.SubStatus.Value)) == nil && f.Host.UnmarshalText([]byte(s.Scope)) == nil
	return f, ok
}

func (r *Result) takeHostVerdict() Record {
	status, labels, sentences := r.takeState()
	h := &registry.Host{Name: r.DNSName, Status: status}
	if h.State != registry.Unchecked {
		h.Checked, h.Code = readHostSentence(sentences)
	}
	return Record{Host: h, Labels: registry.VerdictLabels{State: labels}}
}

// takeState returns what the statuses lame and resolvable say, with their labels and our
// own sentences. A status stays in the entity only if the registry said more in it.
func (r *Result) takeState() (s registry.Status, labels registry.Labels, sentences []registry.Text) {
	var kept []registry.RegistrationStatus
	for _, status := range r.Statuses {
		if !isVerdict(status) {
			kept = append(kept, status)
			continue
		}
		var own []registry.Text
		own, status.Descriptions = splitSentences(status.Descriptions)
		labels = labels.With(status.Labels)
		if status.Kind == "lame" {
			s, sentences = registry.Status{State: registry.Lame, Reason: r.LameReason, Since: wholeSeconds(status.Applied)}, own
		} else if s.State != registry.Lame {
			s, sentences = registry.Status{State: registry.OK, Since: wholeSeconds(status.Applied)}, own
		}
		if hasDetails(status) {
			kept = append(kept, status)
		}
	}
	r.Statuses = kept
	return s, labels, sentences
}

func hasDetails(s registry.RegistrationStatus) bool {
	return len(s.Tickets)+len(s.Descriptions) > 0 || cmp.Or(s.Actor, s.Disposition, s.Scope) != "" || s.SubStatus != registry.ScopedValue{}
}

func wholeSeconds(t time.Time) time.Time { return t.UTC().Truncate(time.Second) }

// SaysOnlyWhatAZoneDoes reports whether a domain or a host has nothing that needs an entity.
func (r *Result) SaysOnlyWhatAZoneDoes() bool {
	d := &r.Registration
	dates := cmp.Or(r.Created, r.Modified, r.Verified, d.RepresentativesModified, d.FirstDelegated, d.DelegationModified, d.Renewed, d.Expires)
	return dates == registry.Labelled[time.Time]{} && r.Identifier == byName(r.Key) && r.Handle == registry.Labelled[string]{} &&
		len(d.ClassicStatuses) == 0 && d.SignatureLife == 0 &&
		!slices.ContainsFunc(d.Signers, func(s registry.Signer) bool { return s.Key != registry.DNSKey{} }) &&
		!slices.ContainsFunc(r.References, func(ref registry.Reference) bool {
			return ref.Role != registry.RoleNameServer || ref.Class != registry.ClassHostName
		}) &&
		!slices.ContainsFunc(r.Statuses, func(s registry.RegistrationStatus) bool {
			return !slices.Contains([]string{"active", "inactive", "linked"}, s.Kind) || hasDetails(s) || !s.Applied.IsZero() || s.Labels != registry.Labels{}
		})
}
