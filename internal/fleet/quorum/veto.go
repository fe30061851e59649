package quorum

import (
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// lastKnownCode is the highest code of this release. A newer worker may send higher ones.
var lastKnownCode = slices.Max(registry.Codes())

// applyVetoes keeps a link from being lame at any vantage if one has a veto on it.
func applyVetoes(opinions []registry.Verdict) {
	for i := range opinions {
		for _, link := range opinions[i].Links {
			if veto := vetoIn(link.Evidence); veto != 0 {
				for j := range opinions {
					discountFailures(linkOf(&opinions[j], link.Host), veto)
				}
			}
		}
	}
}

// vetoIn returns the code that says why no failure of the link may count, or zero.
func vetoIn(evidence []registry.Evidence) registry.Code {
	for _, e := range evidence {
		switch {
		case e.Code == registry.CodeSourceOutdated: // a fact about the parent, and not about the vantage
			return e.Code
		case e.Code > lastKnownCode: // it may mean that the address is good
			return registry.CodeOtherAddressUnchecked
		}
	}
	return 0
}

func discountFailures(link *registry.LinkVerdict, veto registry.Code) {
	if link == nil || link.State != registry.Lame {
		return
	}
	for i := range link.Evidence {
		if e := &link.Evidence[i]; e.Code.State() == registry.Lame {
			e.Code, e.Seen = veto, e.Code
		}
	}
	*link = registry.JudgeLink(link.Host, link.Evidence)
}
