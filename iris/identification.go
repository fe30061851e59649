package iris

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/iris/internal/xmlio"
	"github.com/lamewatch/lamewatch/registry"
)

// builtInEntity returns iris/id or a configured notice, or nil for any other identifier.
func (x *exchange) builtInEntity(id registry.Identifier) *view.Result {
	if id.Class == registry.ClassIRIS && strings.EqualFold(id.Name, view.ServiceID.Name) {
		return x.identification()
	}
	if id.Class != registry.ClassLocal {
		return nil
	}
	for name, text := range x.config.Notices {
		if registry.Fold(name) == registry.Fold(id.Name) {
			return &view.Result{Entity: registry.Entity{
				Key:        registry.EntityKey{Kind: registry.EntityNotice, ID: name},
				Identifier: registry.Identifier{Class: registry.ClassLocal, Name: name},
				Properties: []registry.Property{{Name: name, Text: view.English(strings.TrimSpace(text))}},
			}}
		}
	}
	return nil
}

// identification returns the result iris/id, which describes the service.
func (x *exchange) identification() *view.Result {
	referrals := x.loadResults(x.session.Referrals(view.ServiceID))
	if i := slices.IndexFunc(referrals, x.isForAuthority); i >= 0 {
		return referrals[i]
	}
	r := view.Identify(x.config.Authority, x.sources, x.storedServices(), x.authority)
	asked := x.askedAuthority // must be listed, even if it is only an address or a host name (RFC 3981 section 4.3.7.1)
	if isAddress(asked) && strings.Contains(string(asked), ":") {
		asked = registry.Name("[" + strings.Trim(string(asked), "[]") + "]")
	}
	if asked != "" && !slices.Contains(r.Service.Authorities, asked) {
		r.Service.Authorities = append(r.Service.Authorities, asked)
	}
	if c := &x.config; c.Operator != "" || len(c.Emails) > 0 || len(c.Phones) > 0 {
		r.Service.Operator, r.Service.Emails, r.Service.Phones = c.Operator, c.Emails, c.Phones
	}
	for _, notice := range x.noticeReferences() {
		if !slices.ContainsFunc(r.References, func(ref registry.Reference) bool { return ref.Term() == notice.Term() }) {
			r.References = append(r.References, notice)
		}
	}
	return r
}

func (s *Service) noticeReferences() (references []registry.Reference) {
	for _, name := range slices.Sorted(maps.Keys(s.config.Notices)) {
		references = append(references, registry.Reference{Role: registry.RoleSeeAlso, Referent: "simpleEntity",
			Identifier: registry.Identifier{Class: registry.ClassLocal, Name: name}})
	}
	return references
}

// limits describes the limits that hold for this client.
func (x *exchange) limits() schema.Limits {
	own, given, defaults := x.config.Limits, x.config.TransportLimits, DefaultTransportLimits()
	limits := schema.Limits{QueriesPerSecond: uint32(min(max(given.ClientRate, 0), math.MaxInt32)), SeeAlso: x.noticeReferences()}
	say := func(format string, args ...any) {
		limits.Restrictions = append(limits.Restrictions, view.English(fmt.Sprintf(format, args...)))
	}
	say("A request may have %d bytes (%d once inflated), %d levels of elements and %d search sets.",
		cmp.Or(given.RequestBytes, defaults.RequestBytes), cmp.Or(given.InflatedBytes, defaults.InflatedBytes), xmlio.MaxDepth, own.SearchSets)
	say("An answer holds up to %d results, and a request reads up to %d index entries.", own.Results, own.Work)
	say("A client may have %d connections, with %d BEEP channels each, idle for up to %v.",
		cmp.Or(given.ClientConnections, defaults.ClientConnections), cmp.Or(given.Channels, defaults.Channels), cmp.Or(given.Idle, defaults.Idle))
	if given.PrefixBytes > 0 {
		say("LWZ sends one network up to %d bytes a second.", given.PrefixBytes)
	}
	if audience := x.config.Policy.PersonalData; !audience.Includes(x.session.Level) {
		say("Personal data needs %s access.", audience)
	}
	if audience := x.config.Policy.Lists; !audience.Includes(x.session.Level) {
		say("Searches that list domains, and answers of more than %d domains, hosts or number ranges, need %s access.", longestLookup, audience)
	}
	return limits
}
