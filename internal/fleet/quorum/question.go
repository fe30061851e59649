// Package quorum decides what to ask other vantages, and makes one verdict from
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
// servers from the parent, the others are given those, so that all check the same links.
//
// The links that the first vantage did not find ok are marked WasLame. The others hear
// mostly of failing servers, and must not take all that silence for their own network's.
func Question(asked registry.Delegation, first *registry.Verdict) registry.Delegation {
	if first.Fetched != nil && len(first.Fetched.NameServers) > 0 {
		asked = registry.Delegation{Name: asked.Name, NameServers: first.Fetched.NameServers, DS: first.Fetched.DS}
	}
	asked.NameServers = slices.Clone(asked.NameServers)
	for i, server := range asked.NameServers {
		if link := linkOf(first, server.Host); link != nil && link.State != registry.OK {
			asked.NameServers[i].WasLame = true
		}
	}
	return asked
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
