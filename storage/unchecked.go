package storage

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// UncheckedLinks returns the n largest groups, by provider and cause, of the links
// that stay unchecked sweep after sweep. Those that the operator excluded are left out.
func (s *Store) UncheckedLinks(n int) ([]registry.UncheckedLinks, error) {
	return top(s, uncheckedRanks, uncheckedBucket, n, func(key, value []byte) (registry.UncheckedLinks, error) {
		count, err := decodeUnchecked(key, value)
		return uncheckedLinks(key, count.repeated, count.address), err
	})
}

// extendStreaks counts a full sweep against the links that its verdict left unchecked,
// and expires those that have been so for too long.
func (r *recorder) extendStreaks(u *updater, d *domainRecord, v *registry.Verdict) {
	if d.Listed && v.Fetched == nil && len(v.Links) == 0 {
		for i := range d.Links {
			r.extendStreak(u, d, &d.Links[i], []registry.Evidence{{Code: registry.CodeParentUnanswered}}, v.Checked)
		}
	}
	for i := range v.Links {
		checked := &v.Links[i]
		if checked.State != registry.Unchecked || len(checked.Evidence) == 0 {
			continue
		}
		if link := d.link(checked.Host); link != nil {
			r.extendStreak(u, d, link, checked.Evidence, v.Checked)
		}
	}
}

func (r *recorder) extendStreak(u *updater, d *domainRecord, link *registry.Link, evidence []registry.Evidence, at time.Time) {
	streak := registry.UncheckedStreak{Last: link.Checked}
	if link.Unchecked != nil {
		streak = *link.Unchecked // a copy, since the record as it was shares it
	}
	cause := uncheckedCause(evidence)
	streak.Sweeps, streak.Code, streak.Seen, streak.Address = streak.Sweeps+1, cause.Code, cause.Seen, cause.Address
	link.Unchecked = &streak
	if timeStreak(&streak, at, r.expireAfter) && !streak.Expired {
		d.expireLink(link, evidence)
	}
	if streak.Expired {
		getOrCreate(u.hosts, link.Host).expiredLink = &streak
	}
}

// uncheckedCause returns the strongest evidence. Among equals an exclusion comes
// first, as the operator's own doing, and an address that only points to another last.
func uncheckedCause(evidence []registry.Evidence) registry.Evidence {
	order := map[registry.Code]int{registry.CodeExcluded: -1, registry.CodeOtherAddressUnchecked: 1}
	return registry.Strongest(slices.SortedStableFunc(slices.Values(evidence), func(a, b registry.Evidence) int { return order[a.Code] - order[b.Code] }))
}

// uncheckedCount counts the links with a streak that share a cause and a provider.
type uncheckedCount struct {
	links, repeated int
	address         netip.Addr // of the link that was counted last
}

func uncheckedKey(cause registry.Code, provider registry.Name) string {
	return string([]byte{byte(cause)}) + string(provider)
}

func uncheckedLinks(key []byte, links int, address netip.Addr) registry.UncheckedLinks {
	return registry.UncheckedLinks{Code: registry.Code(key[0]), Provider: registry.Name(key[1:]), Links: links, Address: address}
}

// score returns the figure by which the count is ranked.
func (c uncheckedCount) score(key []byte) int {
	if registry.Code(key[0]) == registry.CodeExcluded {
		return 0
	}
	return c.repeated
}

// decodeUnchecked takes a nil value for a count of zero.
func decodeUnchecked(key, value []byte) (uncheckedCount, error) {
	if value == nil {
		return uncheckedCount{}, nil
	}
	r := wire.Open(key, value)
	count := uncheckedCount{r.Int(), r.Int(), r.Addr()}
	return count, badRecord("count of unchecked links", key, r.Err())
}

func streaksCountEqually(a, b *registry.UncheckedStreak) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Code == b.Code && a.Address == b.Address && a.Repeated() == b.Repeated()
}

// countUnchecked counts a domain's streaks in (sign 1) or out (sign -1).
func (c *counter) countUnchecked(d *domainRecord, sign int) {
	for i := range d.Links {
		link := &d.Links[i]
		if link.Unchecked == nil {
			continue
		}
		count := getOrCreate(c.unchecked, uncheckedKey(link.Unchecked.Code, link.Host.Provider()))
		count.links += sign
		if sign > 0 {
			count.address = link.Unchecked.Address
		}
		if link.Unchecked.Repeated() {
			count.repeated += sign
			getOrCreate(c.hosts, link.Host).uncheckedLinks += sign
		}
	}
}

func (u *updater) writeUnchecked() error {
	for name, change := range u.unchecked {
		key := []byte(name)
		before, err := decodeUnchecked(key, uncheckedBucket.in(u.tx).Get(key))
		if err != nil {
			return err
		}
		after := uncheckedCount{before.links + change.links, before.repeated + change.repeated, cmp.Or(change.address, before.address)}
		addCount(u.catalog.Unchecked, registry.Code(key[0]), change.repeated)
		u.updateRank(uncheckedRanks, name, before.score(key), after.score(key))
		switch {
		case after == before:
		case after.links == 0:
			u.delete(uncheckedBucket, key)
		default:
			value := wire.AppendInt(wire.AppendInt(u.value[:0], after.links), after.repeated)
			u.put(uncheckedBucket, key, wire.Seal(key, wire.AppendAddr(value, after.address)))
		}
	}
	return nil
}

// summarizeShutOut notes in a finished sweep's summary who shut the prober out.
func summarizeShutOut(tx *bolt.Tx, summary *registry.SweepSummary) error {
	const providers = 10
	var all []registry.UncheckedLinks
	err := eachWithPrefix(tx, uncheckedBucket, []byte(uncheckedKey(registry.CodeShutOut, "")), func(key, value []byte) (bool, error) {
		count, err := decodeUnchecked(key, value)
		all = append(all, uncheckedLinks(key, count.links, count.address))
		summary.ShutOutLinks += count.links
		return true, err
	})
	slices.SortStableFunc(all, func(a, b registry.UncheckedLinks) int { return b.Links - a.Links })
	summary.ShutOutBy = slices.Clone(all[:min(len(all), providers)])
	return err
}

func (v *verifier) checkUnchecked(key, value []byte) error {
	count, err := decodeUnchecked(key, value)
	v.expectCounts(uncheckedBucket, registry.Name(key), -1, count.links, count.repeated)
	v.expectRank(uncheckedRanks, key, count.score(key))
	addCount(v.uncheckedCauses, registry.Code(key[0]), count.repeated)
	return err
}
