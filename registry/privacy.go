package registry

import (
	"slices"
	"time"
)

// Labels are the privacy labels of RFC 3982 section 3.2.1.
type Labels struct {
	Private           bool `json:"private,omitzero"`             // never published
	Denied            bool `json:"denied,omitzero"`              // not given at this level of access
	DoNotRedistribute bool `json:"do_not_redistribute,omitzero"` // given, but not to be passed on
	SpecialAccess     bool `json:"special_access,omitzero"`      // given only because of the reader's rights
}

// Withheld reports whether the labels keep a value from its reader.
func (l Labels) Withheld() bool { return l.Private || l.Denied }

// Labelled is a value with its privacy labels. The zero Labelled is a field that
// is absent; with labels alone, it is one that exists but is not given.
type Labelled[T comparable] struct {
	Value T `json:"value,omitzero"`
	Labels
}

// Audience is a set of access levels.
type Audience uint8

// The audiences. Their names in text are those of their lowest levels.
const (
	AccountHolders Audience = iota
	Everyone
	PrivilegedOnly
)

var (
	audienceNames  = []string{"authenticated", "anonymous", "privileged"}
	audienceLevels = []AccessLevel{Authenticated, Anonymous, Privileged}
)

// Includes reports whether clients of this level belong to the audience.
func (a Audience) Includes(level AccessLevel) bool { return level >= *row(audienceLevels, a) }

func (a Audience) String() string { return enumName(audienceNames, a) }

// MarshalText returns the name of the audience's lowest level.
func (a Audience) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText reads the name of the audience's lowest level, in any letter case.
func (a *Audience) UnmarshalText(text []byte) error {
	return parseEnum("access level", audienceNames, text, a)
}

// Policy says who may see what, over every protocol. Under the zero Policy an
// anonymous client looks up single names, and sees no personal data.
type Policy struct {
	PersonalData Audience // who sees a contact's name, addresses and numbers, and may search on them
	Lists        Audience // who may list domains: a list of lame ones is a list of targets for hijacking
}

// MaySearch reports whether a client may search entities of a kind on a field.
// Each match must still be checked against the disclosed entity, since single
// values may carry labels of their own.
func (p Policy) MaySearch(level AccessLevel, kind EntityKind, field TermField) bool {
	return kind != EntityContact || field == TermIdentifier || field == TermReference || p.PersonalData.Includes(level)
}

// Disclose returns a copy of the entity with only what a client may see. What is
// withheld leaves a Private or Denied label behind.
//
// The labels that a dump gave can only narrow the policy: Private is for nobody,
// Denied and SpecialAccess are for privileged clients, and DoNotRedistribute marks
// personal data.
func (p Policy) Disclose(level AccessLevel, entity *Entity) *Entity {
	e := *entity
	plain := viewer{p, level, false}
	e.Handle = disclose(plain, e.Handle)
	r := &e.Registration
	for _, date := range []*Labelled[time.Time]{&e.Created, &e.Modified, &e.Verified,
		&r.RepresentativesModified, &r.FirstDelegated, &r.DelegationModified, &r.Renewed, &r.Expires} {
		*date = disclose(plain, *date)
	}
	e.Statuses = slices.DeleteFunc(mapped(e.Statuses, plain.status), func(s RegistrationStatus) bool {
		return s.Withheld() && (s.Kind == "lame" || s.Kind == "resolvable") // the kind alone would tell the verdict
	})
	r.ClassicStatuses = mapped(r.ClassicStatuses, plain.status)
	e.References = mapped(e.References, plain.reference)
	if e.Key.Kind == EntityContact && !p.PersonalData.Includes(level) { // in areg1, a contact's organization is a reference
		e.References = slices.DeleteFunc(e.References, func(r Reference) bool { return r.Role == RoleOrganization })
	}
	viewer{p, level, e.Key.Kind == EntityContact}.party(&e.Party)
	return &e
}

// viewer is one client looking at fields that are all personal, or all not.
type viewer struct {
	policy   Policy
	level    AccessLevel
	personal bool
}

// labels returns the labels that the client sees in place of the stored ones.
func (v viewer) labels(stored Labels) Labels {
	restricted := stored.Denied || stored.SpecialAccess
	personal := v.personal || stored.DoNotRedistribute
	switch {
	case stored.Private:
		return Labels{Private: true}
	case restricted && v.level < Privileged, personal && !v.policy.PersonalData.Includes(v.level):
		return Labels{Denied: true}
	}
	special := restricted || personal && v.policy.PersonalData != Everyone
	return Labels{SpecialAccess: special, DoNotRedistribute: special || stored.DoNotRedistribute}
}

func disclose[T comparable](v viewer, field Labelled[T]) Labelled[T] {
	var none T
	if field.Value == none {
		return field
	}
	field.Labels = v.labels(field.Labels)
	if field.Withheld() {
		field.Value = none
	}
	return field
}

func (v viewer) text(field Labelled[string]) Labelled[string] { return disclose(v, field) }

func (v viewer) status(s RegistrationStatus) RegistrationStatus {
	s.Labels = v.labels(s.Labels)
	if s.Withheld() {
		// Without its disposition a prohibition would read as its opposite.
		return RegistrationStatus{Kind: s.Kind, Disposition: s.Disposition, Labels: s.Labels}
	}
	return s
}

// reference drops a display name that may be a person's.
func (v viewer) reference(r Reference) Reference {
	person := r.Class == ClassContact || r.Referent == "contact" ||
		r.Class != ClassOrganization && slices.Contains(representativeRoles, r.Role)
	if person && !v.policy.PersonalData.Includes(v.level) {
		r.DisplayNames = nil
	}
	return r
}

func (v viewer) party(p *Party) {
	p.Name, p.Organization = v.text(p.Name), v.text(p.Organization)
	for _, list := range []*[]Labelled[string]{&p.Emails, &p.IDNEmails, &p.SIPAddresses, &p.Faxes, &p.TradingNames, &p.LegalIDs} {
		*list = mapped(*list, v.text)
	}
	p.PostalAddresses = mapped(p.PostalAddresses, func(a PostalAddress) PostalAddress {
		return PostalAddress{v.text(a.Street), v.text(a.City), v.text(a.Region), v.text(a.PostalCode), v.text(a.Country)}
	})
	p.Phones = mapped(p.Phones, func(phone Phone) Phone {
		phone.Number = v.text(phone.Number)
		if phone.Number.Withheld() {
			return Phone{Number: phone.Number}
		}
		return phone
	})
	if p.Type.Kind != "" {
		p.Type.Labels = v.labels(p.Type.Labels)
		if p.Type.Withheld() {
			p.Type.Descriptions = nil
		}
	}
}

func mapped[T any](list []T, change func(T) T) []T {
	list = slices.Clone(list)
	for i := range list {
		list[i] = change(list[i])
	}
	return list
}
