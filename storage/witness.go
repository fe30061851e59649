package storage

import (
	"cmp"
	"hash/maphash"
	"iter"
	"net/netip"
	"slices"
	"unicode/utf8"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	maxWitnesses  = 96   // of one address family
	witnessSample = 8000 // domains to look at
)

// Witnesses returns addresses that were good at their last check: up to 96 over
// IPv4, and then as many over IPv6. Within a family no two share a provider or a
// network, and the order is random. There are none before the first verdicts.
//
// The time of the check plays no part. After an outage of part of our network,
// the addresses checked last are those that survived it, and would hide it.
func (s *Store) Witnesses() ([]registry.Witness, error) {
	candidates, err := readResult(s, "choose witnesses", witnessCandidates)
	seed := maphash.MakeSeed()
	slices.SortFunc(candidates, func(a, b witnessCandidate) int { // by provider, so that each has the same chance
		return cmp.Compare(maphash.Comparable(seed, a.provider), maphash.Comparable(seed, b.provider))
	})
	return append(chooseWitnesses(candidates, netip.Addr.Is4), chooseWitnesses(candidates, netip.Addr.Is6)...), err
}

type witnessCandidate struct {
	registry.Witness
	provider registry.Name
}

func chooseWitnesses(candidates []witnessCandidate, inFamily func(netip.Addr) bool) (chosen []registry.Witness) {
	networks, providers := map[netip.Prefix]bool{}, map[registry.Name]bool{}
	for _, c := range candidates {
		network := registry.NetworkOf(c.Address)
		if len(chosen) < maxWitnesses && inFamily(c.Address) && !networks[network] && !providers[c.provider] {
			chosen = append(chosen, c.Witness)
			networks[network], providers[c.provider] = true, true
		}
	}
	return chosen
}

// witnessCandidates returns each good address in a sample of the domains.
func witnessCandidates(tx *bolt.Tx) (candidates []witnessCandidate, _ error) {
	result := map[netip.Addr]bool{}
	var d domainRecord
	for key, value := range sampleDomains(tx, witnessSample) {
		if err := d.decode(key, value); err != nil {
			return nil, err
		}
		for _, link := range d.Links {
			for _, e := range link.Evidence {
				if e.Code == registry.CodeAuthoritative && !e.TCP && e.Address.IsValid() && !result[e.Address] {
					result[e.Address] = true
					witness := registry.Witness{Domain: d.Name, Host: link.Host, Address: e.Address}
					candidates = append(candidates, witnessCandidate{witness, link.Host.Provider()})
				}
			}
		}
	}
	return candidates, nil
}

// sampleDomains yields up to n domains, taking one for each first letter in turn.
// The first n of the bucket would be names that start with a digit, whose
// providers are not typical.
func sampleDomains(tx *bolt.Tx, n int) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		type position struct {
			cursor     *bolt.Cursor
			key, value []byte
		}
		var queue []position
		for letter := range byte(utf8.RuneSelf) {
			cursor := domainBucket.in(tx).Cursor()
			if key, value := cursor.Seek([]byte{letter}); key != nil && key[0] == letter {
				queue = append(queue, position{cursor, key, value})
			}
		}
		for ; n > 0 && len(queue) > 0 && yield(queue[0].key, queue[0].value); n-- {
			p := queue[0]
			queue = queue[1:]
			if key, value := p.cursor.Next(); key != nil && key[0] == p.key[0] {
				queue = append(queue, position{p.cursor, key, value})
			}
		}
	}
}
