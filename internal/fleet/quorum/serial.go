package quorum

import (
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// confirmStale keeps a vantage from clearing a stale server merely because it had
// nothing to compare it with. If the other vantage reached none of the servers
// that the first found in order, then the very serial that the first found stale,
// seen again later, confirms that it did not move.
//
// Any other serial, or the same one beside a server that agrees, stays a good answer.
func confirmStale(first, other *registry.Verdict) {
	for i := range first.Links {
		if link := linkOf(other, first.Links[i].Host); hasCode(&first.Links[i], registry.CodeAuthoritative) && link != nil && gaveSerial(link) {
			return
		}
	}
	for i := range first.Links {
		stale := &first.Links[i]
		link := linkOf(other, stale.Host)
		if stale.Reason != registry.SOAVersionNotInSync || link == nil {
			continue
		}
		for j, e := range link.Evidence {
			sameVersion := func(s registry.Evidence) bool { return s.Code == registry.CodeSerialBehind && s.Serial == e.Serial }
			if e.Code == registry.CodeAuthoritative && slices.ContainsFunc(stale.Evidence, sameVersion) {
				link.Evidence[j].Code = registry.CodeSerialBehind
			}
		}
		*link = registry.JudgeLink(link.Host, link.Evidence)
	}
}

// gaveSerial is false for a link that is ok only by its answer for the domain's address.
func gaveSerial(link *registry.LinkVerdict) bool {
	return hasCode(link, registry.CodeAuthoritative) || hasCode(link, registry.CodeSerialBehind)
}

func hasCode(link *registry.LinkVerdict, code registry.Code) bool {
	return slices.ContainsFunc(link.Evidence, func(e registry.Evidence) bool { return e.Code == code })
}
