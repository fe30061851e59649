package storage

import (
	"net/netip"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	maxWitnesses   = 24   // of one address family
	witnessSample  = 8000 // domains to look at
	witnessMinimum = 8    // with fewer providers, a provider may give several
)

// Witnesses returns a few dozen links that were good at their last check, those
// over IPv4 and then those over IPv6. In each family the most recent come first,
// each on its own network and as far as possible with its own provider. There are
// none before the first verdicts.
func (s *Store) Witnesses() ([]registry.Witness, error) {
	candidates, err := fetch(s, "choose witnesses", sampleWitnesses)
	slices.SortStableFunc(candidates, func(a, b candidate) int { return b.checked.Compare(a.checked) })
	var v4, v6 []candidate
	for _, c := range candidates {
		if c.Address.Is4() {
			v4 = append(v4, c)
		} else {
			v6 = append(v6, c)
		}
	}
	return append(chooseWitnesses(v4), chooseWitnesses(v6)...), err
}

func chooseWitnesses(candidates []candidate) (chosen []registry.Witness) {
	networks, providers := map[netip.Prefix]bool{}, map[registry.Name]bool{}
	choose := func(limit int, distinctProviders bool) {
		for _, c := range candidates {
			network, provider := networkOf(c.Address), c.Host.Provider()
			if len(chosen) < limit && !networks[network] && (!distinctProviders || !providers[provider]) {
				chosen, networks[network], providers[provider] = append(chosen, c.Witness), true, true
			}
		}
	}
	choose(maxWitnesses, true)
	choose(witnessMinimum, false)
	return chosen
}

type candidate struct {
	registry.Witness
	checked time.Time
}

// sampleWitnesses returns one candidate for each good address in a sample of the
// domains. Sampling domains rather than hosts favours the large providers, which
// are the likeliest to be up.
func sampleWitnesses(tx *bolt.Tx) (candidates []candidate, _ error) {
	seen := map[netip.Addr]bool{}
	var d domainRecord
	walk := scan{table: domainTable, work: witnessSample}
	_, err := walk.run(tx, func(key, value []byte) (bool, error) {
		err := d.decode(key, value)
		for _, link := range d.Links {
			for _, e := range link.Evidence {
				if e.Code == registry.CodeAuthoritative && !e.TCP && e.Address.IsValid() && !seen[e.Address] {
					seen[e.Address] = true
					candidates = append(candidates, candidate{registry.Witness{Domain: d.Name, Host: link.Host, Address: e.Address}, link.Checked})
				}
			}
		}
		return true, err
	})
	return candidates, err
}

// networkOf returns the /24 or /48 of an address.
func networkOf(addr netip.Addr) netip.Prefix {
	bits := 48
	if addr.Is4() {
		bits = 24
	}
	return netip.PrefixFrom(addr, bits).Masked()
}
