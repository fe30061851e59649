package storage

import (
	"fmt"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// impact holds the figures of a [registry.Impact].
type impact struct{ lameLinks, mends int }

func (i impact) plus(more impact) impact {
	return impact{i.lameLinks + more.lameLinks, i.mends + more.mends}
}

func (i impact) appendTo(b []byte) []byte {
	return wire.AppendInt(wire.AppendInt(b, i.lameLinks), i.mends)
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

func (l *ledger) postProviders() error {
	stored := providerBucket.in(l.tx)
	for name, change := range l.providers {
		if *change == (impact{}) {
			continue
		}
		key := []byte(name)
		before, err := decodeProvider(key, stored.Get(key))
		if err != nil {
			return err
		}
		after := before.plus(*change)
		l.rerank(providerLeagues, name, before, after)
		if after == (impact{}) {
			l.delete(providerBucket, key)
		} else {
			l.put(providerBucket, key, wire.Seal(key, after.appendTo(l.value[:0])))
		}
	}
	return nil
}

// league is one list in the rank bucket, highest score first. Scores of 0 are left out.
type league byte

// leagues has a league for each [registry.Ranking].
type leagues [2]league

var (
	hostLeagues     = leagues{registry.ByLameLinks: 1, registry.ByMends: 2}
	providerLeagues = leagues{registry.ByLameLinks: 3, registry.ByMends: 4}
)

const registrarLeague league = 5

const rankPrefixSize = 5

func (g league) key(b []byte, score int, name string) []byte {
	return append(wire.AppendUint32(append(b[:0], byte(g)), ^uint32(score)), name...)
}

func (l *ledger) rerank(in leagues, name registry.Name, before, after impact) {
	l.rescore(in[registry.ByLameLinks], string(name), before.lameLinks, after.lameLinks)
	l.rescore(in[registry.ByMends], string(name), before.mends, after.mends)
}

func (l *ledger) rescore(in league, name string, before, after int) {
	if before != after && before > 0 {
		l.key = in.key(l.key, before, name)
		l.delete(rankBucket, l.key)
	}
	if before != after && after > 0 {
		l.key = in.key(l.key, after, name)
		l.put(rankBucket, l.key, nil)
	}
}

// top returns the first n of a league, decoded from their records.
func top[T any](s *Store, in league, records bucket, n int, decode func(key, value []byte) (T, error)) ([]T, error) {
	return fetch(s, "rank "+string(records), func(tx *bolt.Tx) (list []T, err error) {
		err = each(tx, rankBucket, []byte{byte(in)}, func(key, _ []byte) (bool, error) {
			if league(key[0]) != in || len(list) >= n {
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

func (s *Store) topImpacts(in leagues, by registry.Ranking, records bucket, n int, decode func(key, value []byte) (impact, error)) ([]registry.Impact, error) {
	if int(by) >= len(in) {
		return nil, fmt.Errorf("rank %s: unknown ranking %d", records, by)
	}
	return top(s, in[by], records, n, func(key, value []byte) (registry.Impact, error) {
		i, err := decode(key, value)
		return registry.Impact{Name: registry.Name(key), LameLinks: i.lameLinks, Mends: i.mends}, err
	})
}

// TopHosts returns the n hosts that rank highest, leaving out those whose figure is 0.
func (s *Store) TopHosts(by registry.Ranking, n int) ([]registry.Impact, error) {
	return s.topImpacts(hostLeagues, by, hostBucket, n, func(key, value []byte) (impact, error) {
		h, err := decodeHost(key, value)
		return h.impact, err
	})
}

// TopProviders is [Store.TopHosts] for providers.
func (s *Store) TopProviders(by registry.Ranking, n int) ([]registry.Impact, error) {
	return s.topImpacts(providerLeagues, by, providerBucket, n, decodeProvider)
}
