package dump

import (
	"cmp"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// A dump gives a verdict in the schema's elements. An export adds the whole record, which
// is taken only while it agrees with them: someone may have edited those since.

// verdictOf completes the verdict that the elements give with its links. lame holds each of
// the name servers, with its reason if it has one. IRIS gives links no times of their own,
// so they take the domain's.
func verdictOf(d registry.Domain, labels registry.VerdictLabels, hosts []registry.Name, lame map[registry.Name]registry.Reason) *registry.Domain {
	if d.State != registry.Unchecked {
		d.Checked = cmp.Or(d.Checked, d.Since, unlabelled(d.LastGood, labels.LastGood))
		d.Since = cmp.Or(d.Since, unlabelled(d.Checked, labels.Checked))
	}
	described := d.Links
	d.Links = make([]registry.Link, len(hosts))
	for i, host := range hosts {
		link := &d.Links[i]
		link.Host = host
		if lame[host] != 0 {
			link.Status = registry.Status{State: registry.Lame, Reason: lame[host], Checked: d.Checked, Since: d.Since}
			if k := slices.IndexFunc(described, func(l registry.Link) bool { return l.Host == host }); k >= 0 {
				link.Evidence = described[k].Evidence
			}
		} else if d.State.Resolvable() {
			link.Status = registry.Status{State: registry.OK, Checked: d.Checked, LastGood: unlabelled(d.Checked, labels.Checked), Since: d.Since}
		}
	}
	return &d
}

// unlabelled keeps a time that has labels from standing in for another, where it would lose them.
func unlabelled(t time.Time, labels registry.Labels) time.Time {
	if labels != (registry.Labels{}) {
		return time.Time{}
	}
	return t
}

// domainAgrees reports whether an export's record says what the elements do.
func domainAgrees(exported, elements *registry.Domain, hosts []registry.Name, lame map[registry.Name]registry.Reason) bool {
	sameLink := func(link registry.Link, host registry.Name) bool {
		return link.Host == host && link.Reason == lame[host] && (link.State == registry.Lame) == (link.Reason != 0) && isLinkState(link.State)
	}
	return (len(exported.Links) == 0 || slices.EqualFunc(exported.Links, hosts, sameLink)) &&
		(len(exported.Links) > 0 || len(hosts) == 0 || exported.Listed || exported.Published) &&
		(len(exported.Links) == 0 || exported.State != registry.Undelegated) &&
		statusAgrees(exported.Status, elements.Status) && exported.LastGood.Equal(elements.LastGood) && exported.Sweeps >= 0
}

func isLinkState(s registry.State) bool { return s != registry.Partial && s != registry.Undelegated }

func statusAgrees(exported, elements registry.Status) bool {
	return exported.State.Resolvable() == elements.State.Resolvable() && (exported.State == registry.Lame) == (elements.State == registry.Lame) &&
		exported.Reason == elements.Reason && exported.Checked.Equal(elements.Checked) &&
		(elements.State == registry.Unchecked || exported.Since.Equal(elements.Since))
}

// hostAgrees is domainAgrees for a host. The time of its check is only in a sentence, which may be reworded.
func hostAgrees(exported, elements *registry.Host) bool {
	given := elements.Status
	given.Checked = exported.Checked
	return isLinkState(exported.State) && statusAgrees(exported.Status, given)
}

// hostVerdictOf completes the verdict that a host's elements give.
func hostVerdictOf(h registry.Host) *registry.Host {
	h.Checked = cmp.Or(h.Checked, h.Since)
	h.Since = cmp.Or(h.Since, h.Checked)
	if h.State == registry.OK {
		h.LastGood = h.Checked
	}
	return &h
}
