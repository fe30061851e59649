// Package quorum decides what to ask other vantages, and draws one verdict from
// the opinions of several. It does no I/O.
package quorum

import (
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// NeedsSecondOpinion reports whether a first verdict calls for other opinions: it finds
// fault, or it leaves unchecked what another vantage may be able to reach.
func NeedsSecondOpinion(first *registry.Verdict) bool {
	for i := range first.Links {
		if link := &first.Links[i]; link.State != registry.OK && slices.ContainsFunc(link.Evidence, notExcluded) {
			return true
		}
	}
	return len(first.Links) == 0
}

func notExcluded(e registry.Evidence) bool { return e.Code != registry.CodeExcluded }

// Question returns what to ask the other vantages. It is the whole domain, since
// serials mean something only side by side. If the first vantage fetched name
// servers from the parent, the others are given those, so that all judge the same links.
func Question(asked registry.Delegation, first *registry.Verdict) registry.Delegation {
	if first.Fetched == nil || len(first.Fetched.NameServers) == 0 {
		return asked
	}
	return registry.Delegation{Name: asked.Name, NameServers: first.Fetched.NameServers, DS: first.Fetched.DS}
}

// Answers reports whether a verdict is about the name servers of a question.
func Answers(v *registry.Verdict, question *registry.Delegation) bool {
	servers := question.NameServers
	switch {
	case v.Fetched != nil && (!question.AskParent || v.Fetched.Name != question.Name):
		return false
	case v.Fetched != nil:
		servers = v.Fetched.NameServers
	case question.AskParent:
		servers = nil // the parent gave no answer
	}
	return slices.EqualFunc(v.Links, servers, func(link registry.LinkVerdict, s registry.NameServer) bool { return link.Host == s.Host })
}
