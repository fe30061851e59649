// Package view builds the results that IRIS shows from what the store keeps separately:
// registration data, delegations and verdicts. It also splits a dump's results into those
// parts again.
package view

import (
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// Result is an entity with all that is known of it. A domain's or host's
// verdict is among its Statuses, in the words of dreg2.
type Result struct {
	registry.Entity
	DNSName registry.Name // of a domain or host

	LameReason  registry.Reason                         // of the status "lame"
	LameServers map[registry.Identifier]registry.Reason // by the reference to each
	Checked     registry.Labelled[time.Time]
	LastGood    registry.Labelled[time.Time]

	Shown []*registry.Reference // the references that were written with it
}

// SetKey gives a result that was just read its key, and canonical names.
func (r *Result) SetKey() {
	for i := range r.References {
		if ref := &r.References[i]; ref.Authority == "" {
			ref.Identifier = Canonical(ref.Identifier)
		}
	}
	switch r.Key.Kind {
	case registry.EntityDomain, registry.EntityHost:
		r.Key.ID = string(r.DNSName)
		if slices.Contains([]registry.Class{registry.ClassDomainName, registry.ClassHostName, classIDN}, r.Class) {
			r.Identifier = byName(r.Key)
		}
	case registry.EntityService:
		r.Key.ID = string(r.Authority)
	case registry.EntityReferral:
		r.Identifier = Canonical(r.Identifier)
		r.Key.ID = r.Term().Value + " " + string(r.Authority)
	default:
		r.Key.ID = r.Term().Value
	}
}

const classIDN registry.Class = "idn"

// Canonical returns the one spelling of an identifier that holds a domain name.
func Canonical(id registry.Identifier) registry.Identifier {
	if id.Class == registry.ClassDomainName || id.Class == registry.ClassHostName || id.Class == classIDN {
		if name, err := registry.ParseName(id.Name); err == nil {
			id.Name = string(name)
			if id.Class == classIDN {
				id.Class = registry.ClassDomainName
			}
		}
	}
	return id
}

// byName identifies a domain or host that has no handle.
func byName(key registry.EntityKey) registry.Identifier {
	if key.Kind == registry.EntityHost {
		return registry.Identifier{Class: registry.ClassHostName, Name: string(key.Name())}
	}
	return registry.Identifier{Class: registry.ClassDomainName, Name: string(key.Name())}
}

// HostName returns a host's name, if a reference gives that and not a handle.
func HostName(ref *registry.Reference) (registry.Name, bool) {
	if ref.Class != registry.ClassHostName {
		return "", false
	}
	name, err := registry.ParseName(ref.Name)
	return name, err == nil
}

// HasStatus reports whether any status is of one of these kinds.
func HasStatus(statuses []registry.RegistrationStatus, kinds ...string) bool {
	return slices.ContainsFunc(statuses, func(s registry.RegistrationStatus) bool { return slices.Contains(kinds, s.Kind) })
}

func without(statuses []registry.RegistrationStatus, kinds ...string) []registry.RegistrationStatus {
	return slices.DeleteFunc(statuses, func(s registry.RegistrationStatus) bool { return slices.Contains(kinds, s.Kind) })
}

// ensureStatus adds a bare status, unless the registry gave one of that kind.
func (r *Result) ensureStatus(kind string) {
	if !HasStatus(r.Statuses, kind) {
		r.Statuses = append(r.Statuses, registry.RegistrationStatus{Kind: kind})
	}
}

// The classic statuses that say whether a domain is in the DNS.
var (
	classicActive   = []string{"assignedAndActive"}
	classicInactive = []string{"assignedAndInactive", "reservedDelegation"}
)

// DeclaredInactive reports whether the registry says that a domain is not in the DNS.
func (r *Result) DeclaredInactive() bool {
	return !r.DeclaredActive() && (HasStatus(r.Statuses, "inactive") || HasStatus(r.Registration.ClassicStatuses, classicInactive...))
}
