package storage

import "github.com/lamewatch/lamewatch/registry"

// tallyDelta is a change to a [registry.Tally], in a form that is quick to update.
type tallyDelta struct {
	domains   [stateBits + 1]int
	links     int
	lameLinks [32]int
	findings  [64]int
}

// add counts a domain in (sign 1) or out (sign -1).
func (c *tallyDelta) add(d *domainRecord, sign int) {
	c.domains[d.State&stateBits] += sign
	c.links += sign * len(d.Links)
	for i := range d.Links {
		if link := &d.Links[i]; link.State == registry.Lame {
			c.lameLinks[int(link.Reason)%len(c.lameLinks)] += sign
		}
	}
	var counted uint64
	for _, finding := range d.Findings {
		if kind := int(finding.Kind) % len(c.findings); counted&(1<<kind) == 0 {
			counted |= 1 << kind
			c.findings[kind] += sign
		}
	}
}

func (c *tallyDelta) tally() registry.Tally {
	return registry.Tally{
		Domains: nonZero[registry.State](c.domains[:]), Links: c.links,
		LameLinks: nonZero[registry.Reason](c.lameLinks[:]), Findings: nonZero[registry.FindingKind](c.findings[:]),
	}
}

func nonZero[K ~uint8](dense []int) map[K]int {
	counts := map[K]int{}
	for key, n := range dense {
		addCount(counts, K(key), n)
	}
	return counts
}

// addCount adds to a count, and keeps zeros out of the map.
func addCount[K comparable](counts map[K]int, key K, by int) {
	if by == 0 {
		return
	}
	if counts[key] += by; counts[key] == 0 {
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
