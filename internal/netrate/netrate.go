// Package netrate joins two tables of query rates by network, so that one cannot lift
// the limits of the other. Within a table, the smallest network that holds an address counts.
package netrate

import (
	"maps"
	"net/netip"
)

// Network is [netip.Prefix], or a type that embeds it.
type Network interface {
	comparable
	Masked() netip.Prefix
}

// Tighten returns a table in which every limit of base still holds, and no address may
// be asked faster than added allows. It changes neither of them.
//
// An added network inside one of base gets no entry of its own, since its queries would
// then no longer count towards the larger network. It lowers that network's rate instead.
func Tighten[N Network](base, added map[N]int) map[N]int {
	if len(added) == 0 {
		return base
	}
	joined := map[N]int{}
	maps.Copy(joined, base)
	for network := range base {
		if outer, found := smallestHolding(added, network); found {
			joined[network] = min(joined[network], added[outer])
		}
	}
	for network, rate := range added {
		if outer, found := smallestHolding(base, network); found {
			joined[outer] = min(joined[outer], rate)
		} else {
			joined[network] = rate
		}
	}
	return joined
}

// smallestHolding returns the smallest network of the table that holds all of inner.
func smallestHolding[N Network](table map[N]int, inner N) (smallest N, found bool) {
	for network := range table {
		holds := network.Masked().Overlaps(inner.Masked()) && network.Masked().Bits() <= inner.Masked().Bits()
		if holds && (!found || network.Masked().Bits() > smallest.Masked().Bits()) {
			smallest, found = network, true
		}
	}
	return smallest, found
}
