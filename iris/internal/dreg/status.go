package dreg

import (
	"slices"

	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

// The kinds of enhanced status that every result may have, and those that only
// a domain may, apart from its verdict.
var (
	CommonStatuses = []string{"policyCompliant", "policyNoncompliant", "reserved", "create", "delete", "transfer", "update", "other"}
	DomainStatuses = []string{"active", "inactive", "dispute", "renew", "addPeriod", "renewPeriod",
		"autoRenewPeriod", "transferPeriod", "redemptionPeriod", "restore"}
)

// equivalents pairs each classic status with the enhanced one that says the same.
var equivalents = []struct{ classic, kind, disposition, actor string }{
	{"reservedDelegation", "reserved", "", ""},
	{"assignedAndActive", "active", "", ""},
	{"assignedAndInactive", "inactive", "", ""},
	{"assignedAndOnHold", "dispute", "", ""},
	{"revoked", "delete", "pending", ""},
	{"transferPending", "transfer", "pending", ""},
	{"registryLock", "update", "prohibited", "registry"},
	{"registrarLock", "update", "prohibited", "registrar"},
	{"other", "other", "", ""},
}

// ClassicStatuses walks a domain's <status>, in which each kind may appear once.
func ClassicStatuses(c *schema.Codec, r *view.Result) {
	list := &r.Registration.ClassicStatuses
	c.Element("status", len(*list) > 0, func() {
		for _, e := range equivalents {
			s := registry.RegistrationStatus{Kind: e.classic}
			i := indexOfKind(*list, e.classic)
			if i >= 0 {
				s = (*list)[i]
			}
			found := c.Element(e.classic, i >= 0, func() {
				c.Labels(&s.Labels)
				schema.Attr(c, "scope", &s.Scope, schema.Token)
				schema.Optional(c, "appliedDate", &s.Applied, schema.Time)
				c.Texts("description", &s.Descriptions)
			})
			if found && c.Reading() {
				*list = append(*list, s)
			}
		}
	})
}

func indexOfKind(statuses []registry.RegistrationStatus, kind string) int {
	return slices.IndexFunc(statuses, func(s registry.RegistrationStatus) bool { return s.Kind == kind })
}

func indexOfEnhanced(statuses []registry.RegistrationStatus, kind, disposition, actor string) int {
	return slices.IndexFunc(statuses, func(s registry.RegistrationStatus) bool {
		return s.Kind == kind && s.Disposition == disposition && (actor == "" || s.Actor == actor)
	})
}

// AddClassic restates a domain's enhanced statuses as classic ones, where there are such.
func AddClassic(r *view.Result) {
	classic := &r.Registration.ClassicStatuses
	for _, e := range equivalents {
		if i := indexOfEnhanced(r.Statuses, e.kind, e.disposition, e.actor); i >= 0 && indexOfKind(*classic, e.classic) < 0 {
			s := r.Statuses[i]
			s.Kind = e.classic
			*classic = append(*classic, s)
		}
	}
}

// AddEnhanced restates a domain's classic statuses as enhanced ones.
func AddEnhanced(r *view.Result) {
	classic := r.Registration.ClassicStatuses
	for _, e := range equivalents {
		if i := indexOfKind(classic, e.classic); i >= 0 && indexOfEnhanced(r.Statuses, e.kind, e.disposition, e.actor) < 0 {
			s := classic[i]
			s.Kind, s.Disposition, s.Actor = e.kind, e.disposition, e.actor
			r.Statuses = append(r.Statuses, s)
		}
	}
}

// LameAsOther returns a lame domain's status as the types without <lame> show it.
func LameAsOther(r *view.Result) (other registry.RegistrationStatus, lame bool) {
	i := indexOfKind(r.Statuses, "lame")
	if i < 0 {
		return other, false
	}
	other = r.Statuses[i]
	other.Kind, other.SubStatus = "other", registry.ScopedValue{Authority: view.SubStatusAuthority, Value: "lame"}
	other.Descriptions = slices.Concat([]registry.Text{view.English("The domain is lame: " + r.LameReason.String())}, other.Descriptions)
	return other, true
}
