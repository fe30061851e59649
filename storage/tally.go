package storage

import (
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// tallyDelta is a change to a [registry.Tally]. What every domain touches is kept
// out of maps, for speed.
type tallyDelta struct {
	domains   [stateBits + 1]int
	links     int
	lameLinks map[registry.Reason]int
	findings  map[registry.FindingKind]int
}

// add counts a domain in (sign 1) or out (sign -1).
func (t *tallyDelta) add(d *domainRecord, sign int) {
	if t.lameLinks == nil {
		t.lameLinks, t.findings = map[registry.Reason]int{}, map[registry.FindingKind]int{}
	}
	t.domains[d.State&stateBits] += sign
	t.links += sign * len(d.Links)
	for i := range d.Links {
		if link := &d.Links[i]; link.State == registry.Lame {
			addCount(t.lameLinks, link.Reason, sign)
		}
	}
	for i, finding := range d.Findings {
		if !slices.ContainsFunc(d.Findings[:i], func(f registry.Finding) bool { return f.Kind == finding.Kind }) {
			addCount(t.findings, finding.Kind, sign)
		}
	}
}

func (t *tallyDelta) isZero() bool {
	return t.domains == [len(t.domains)]int{} && t.links == 0 && len(t.lameLinks) == 0 && len(t.findings) == 0
}

func (t *tallyDelta) tally() registry.Tally {
	domains := map[registry.State]int{}
	for state, n := range t.domains {
		addCount(domains, registry.State(state), n)
	}
	return registry.Tally{Domains: domains, Links: t.links, LameLinks: t.lameLinks, Findings: t.findings}
}

// addCount adds to a count, and keeps zeros out of the map.
func addCount[K comparable](counts map[K]int, key K, by int) {
	if by == 0 {
		return
	}
	counts[key] += by
	if counts[key] == 0 {
		delete(counts, key)
	}
}

func addCounts[K comparable](sum *map[K]int, more map[K]int) {
	if *sum == nil {
		*sum = map[K]int{}
	}
	for key, n := range more {
		addCount(*sum, key, n)
	}
}

func addTally(sum *registry.Tally, more registry.Tally) {
	sum.Links += more.Links
	addCounts(&sum.Domains, more.Domains)
	addCounts(&sum.LameLinks, more.LameLinks)
	addCounts(&sum.Findings, more.Findings)
}

func cloneTally(t registry.Tally) (clone registry.Tally) {
	addTally(&clone, t)
	return clone
}
