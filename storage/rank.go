package storage

import (
	"fmt"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// impact holds the figures of a [registry.Impact].
type impact struct{ lameLinks, fixes int }

func (i impact) plus(more impact) impact {
	return impact{i.lameLinks + more.lameLinks, i.fixes + more.fixes}
}

func (i impact) appendTo(b []byte) []byte {
	return wire.AppendInt(wire.AppendInt(b, i.lameLinks), i.fixes)
}

func readImpact(r *wire.Reader) impact { return impact{r.Int(), r.Int()} }

// decodeProvider takes a nil value for a provider without lame links.
func decodeProvider(key, value []byte) (impact, error) {
	if value == nil {
		return impact{}, nil
	}
	r := wire.Open(key, value)
	i := readImpact(&r)
	return i, badRecord("provider", key, r.Err())
}

func (u *updater) writeProviders() error {
	stored := providerBucket.in(u.tx)
	for name, change := range u.providers {
		if *change == (impact{}) {
			continue
		}
		key := []byte(name)
		before, err := decodeProvider(key, stored.Get(key))
		if err != nil {
			return err
		}
		after := before.plus(*change)
		u.updateRanks(providerRanks, name, before, after)
		if after == (impact{}) {
			u.delete(providerBucket, key)
		} else {
			u.put(providerBucket, key, wire.Seal(key, after.appendTo(u.value[:0])))
		}
	}
	return nil
}

// rankList is one list in the rank bucket, highest score first. Scores of 0 are left out.
type rankList byte

// rankLists has a list for each [registry.Ranking].
type rankLists [2]rankList

var (
	hostRanks     = rankLists{registry.ByLameLinks: 1, registry.ByMends: 2}
	providerRanks = rankLists{registry.ByLameLinks: 3, registry.ByMends: 4}
)

const (
	registrarRanks rankList = 5
	uncheckedRanks rankList = 6
)

const rankPrefixSize = 5

func (l rankList) key(b []byte, score int, name string) []byte {
	return append(wire.AppendUint32(append(b[:0], byte(l)), ^uint32(score)), name...)
}

func (u *updater) updateRanks(in rankLists, name registry.Name, before, after impact) {
	u.updateRank(in[registry.ByLameLinks], string(name), before.lameLinks, after.lameLinks)
	u.updateRank(in[registry.ByMends], string(name), before.fixes, after.fixes)
}

func (u *updater) updateRank(in rankList, name string, before, after int) {
	if before != after && before > 0 {
		u.key = in.key(u.key, before, name)
		u.delete(rankBucket, u.key)
	}
	if before != after && after > 0 {
		u.key = in.key(u.key, after, name)
		u.put(rankBucket, u.key, nil)
	}
}

// top returns the first n of a list, decoded from their records.
func top[T any](s *Store, in rankList, records bucket, n int, decode func(key, value []byte) (T, error)) ([]T, error) {
	return readResult(s, "rank "+string(records), func(tx *bolt.Tx) (list []T, err error) {
		err = eachWithPrefix(tx, rankBucket, []byte{byte(in)}, func(key, _ []byte) (bool, error) {
			if len(list) >= n {
				return false, nil
			}
			name := key[rankPrefixSize:]
			value := records.in(tx).Get(name)
			if value == nil {
				return false, damaged("%.255q is ranked, but not among the %s", name, records)
			}
			item, err := decode(name, value)
			list = append(list, item)
			return true, err
		})
		return list, err
	})
}

func (s *Store) topImpacts(in rankLists, by registry.Ranking, records bucket, n int, decode func(key, value []byte) (impact, error)) ([]registry.Impact, error) {
	if int(by) >= len(in) {
		return nil, fmt.Errorf("rank %s: unknown ranking %d", records, by)
	}
	return top(s, in[by], records, n, func(key, value []byte) (registry.Impact, error) {
		i, err := decode(key, value)
		return registry.Impact{Name: registry.Name(key), LameLinks: i.lameLinks, Mends: i.fixes}, err
	})
}

// TopHosts returns the n hosts that rank highest, leaving out those whose figure is 0.
func (s *Store) TopHosts(by registry.Ranking, n int) ([]registry.Impact, error) {
	return s.topImpacts(hostRanks, by, hostBucket, n, func(key, value []byte) (impact, error) {
		h, err := decodeHost(key, value)
		return h.impact, err
	})
}

// TopProviders is [Store.TopHosts] for providers.
func (s *Store) TopProviders(by registry.Ranking, n int) ([]registry.Impact, error) {
	return s.topImpacts(providerRanks, by, providerBucket, n, decodeProvider)
}
