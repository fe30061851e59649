package storage

import (
	"cmp"
	"context"
	"hash/maphash"
	"maps"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/registry"
)

// auditor derives everything that is redundant from the records, and compares.
//
// It holds no index in memory. For each it keeps one sum, to which it adds the
// hash of every entry that should be there and from which it takes the hash of
// every entry that is. Counts on hosts and providers are checked likewise.
type auditor struct {
	account
	catalog    *catalog
	hostsHeld  int
	hostStates map[registry.State]int
	tallies    map[string]*registry.RegistrarTally

	seed     maphash.Seed
	balances map[bucket]uint64

	domain domainRecord // scratch, as are the next two
	terms  []term
	key    []byte
}

func audit(ctx context.Context, tx *bolt.Tx, hostsHeld int) error {
	if err := checkFormat(tx); err != nil {
		return err
	}
	c, err := loadCatalog(tx)
	if err != nil {
		return err
	}
	a := &auditor{
		account: newAccount(), catalog: c, hostsHeld: hostsHeld, hostStates: map[registry.State]int{},
		seed: maphash.MakeSeed(), balances: map[bucket]uint64{},
	}
	steps := []struct {
		bucket bucket
		visit  func(key, value []byte) error
	}{
		{domainBucket, a.checkDomain}, {hostBucket, a.checkHost}, {providerBucket, a.checkProvider},
		{registrarBucket, a.checkRegistrar}, {entityBucket, a.checkEntity},
		{timelineBucket, a.checkTimeline}, {journalBucket, a.checkJournal}, {sweepBucket, checkSweep}, {outboxBucket, a.checkOutbox},
		{domainIndexBucket, a.checkIndex(domainIndexBucket)}, {hostIndexBucket, a.checkIndex(hostIndexBucket)},
		{entityIndexBucket, a.checkIndex(entityIndexBucket)}, {rankBucket, a.checkIndex(rankBucket)},
	}
	for _, step := range steps {
		err := each(tx, step.bucket, nil, func(key, value []byte) (bool, error) {
			return true, cmp.Or(ctx.Err(), step.visit(key, value))
		})
		if err != nil {
			return err
		}
	}
	return a.conclude()
}

func (a *auditor) expect(in bucket, key []byte, times int) {
	a.balances[in] += uint64(times) * maphash.Bytes(a.seed, key)
}

func (a *auditor) expectTerms(in bucket, name []byte) {
	for i, t := range a.terms {
		if slices.Index(a.terms, t) == i {
			a.key = append(t.appendTo(a.key[:0]), name...)
			a.expect(in, a.key, 1)
		}
	}
}

// expectCounts expects each of the counts that a record holds.
func (a *auditor) expectCounts(in bucket, name registry.Name, sign int, counts ...int) {
	for i, n := range counts {
		a.key = append(append(a.key[:0], byte(i)), name...)
		a.expect(in, a.key, sign*n)
	}
}

func (a *auditor) expectRank(in league, name []byte, score int) {
	if score > 0 {
		a.key = in.key(a.key, score, string(name))
		a.expect(rankBucket, a.key, 1)
	}
}

func (a *auditor) expectRanks(in leagues, name []byte, i impact) {
	a.expectRank(in[registry.ByLameLinks], name, i.lameLinks)
	a.expectRank(in[registry.ByMends], name, i.mends)
}

func (a *auditor) checkDomain(key, value []byte) error {
	d := &a.domain
	if err := d.decode(key, value); err != nil {
		return err
	}
	if int(d.source) >= len(a.catalog.Sources) {
		return damaged("the domain %s comes from an unknown source", d.Name)
	}
	a.terms = d.verdictTerms(d.placeTerms(a.terms[:0]))
	a.expectTerms(domainIndexBucket, key)
	a.countHosts(d, 1)
	a.countVerdicts(d, 1)
	if len(a.hosts) >= a.hostsHeld {
		a.expectAccount()
	}
	if d.claims == "" {
		return nil
	}
	_, err := claimsOf(d)
	return err
}

// expectAccount moves the counts on hosts and providers into the balances.
func (a *auditor) expectAccount() {
	for name, h := range a.hosts {
		a.expectCounts(hostBucket, name, 1, h.domains, h.lameLinks, h.mends)
	}
	for name, p := range a.providers {
		a.expectCounts(providerBucket, name, 1, p.lameLinks, p.mends)
	}
	clear(a.hosts)
	clear(a.providers)
}

func (a *auditor) checkHost(key, value []byte) error {
	h, err := decodeHost(key, value)
	if err == nil && !h.exists() {
		return damaged("the host %s has neither domains nor addresses", h.name)
	}
	a.terms = append(h.terms(a.terms[:0]), hashed(providerTerm, h.name.Provider()))
	a.expectTerms(hostIndexBucket, key)
	a.expectCounts(hostBucket, h.name, -1, h.domains, h.lameLinks, h.mends)
	a.expectRanks(hostLeagues, key, h.impact)
	bump(a.hostStates, h.status.State, min(h.domains, 1))
	return err
}

func (a *auditor) checkProvider(key, value []byte) error {
	i, err := decodeProvider(key, value)
	a.expectCounts(providerBucket, registry.Name(key), -1, i.lameLinks, i.mends)
	a.expectRanks(providerLeagues, key, i)
	return err
}

func (a *auditor) checkRegistrar(key, value []byte) error {
	stored, err := decodeRegistrar(key, value)
	if err != nil {
		return err
	}
	if a.tallies == nil {
		a.tallies = a.registrarTallies()
	}
	if want := a.tallies[string(key)]; want == nil || !equalTallies(want.Tally, stored.Tally) {
		return damaged("the totals of the registrar %q disagree with its domains", key)
	}
	delete(a.tallies, string(key))
	a.expectRank(registrarLeague, key, faultyDomains(stored.Tally))
	return nil
}

func (a *auditor) checkEntity(key, value []byte) error {
	e, err := decodeEntityRecord(key, value)
	for _, t := range e.terms {
		a.key = append(postingPrefix(a.key[:0], t), key...)
		a.expect(entityIndexBucket, a.key, 1)
	}
	return err
}

func (a *auditor) checkTimeline(key, value []byte) error {
	a.expect(journalBucket, key, 1)
	_, err := decodeChanges(key, value)
	return err
}

func (a *auditor) checkJournal(moment, value []byte) error {
	key, err := timelineKey(moment, value)
	a.expect(journalBucket, key, -1)
	return err
}

func checkSweep(key, value []byte) error {
	_, err := decodeSweep(key, value)
	return err
}

func (a *auditor) checkIndex(index bucket) func(key, value []byte) error {
	return func(key, _ []byte) error {
		a.expect(index, key, -1)
		return nil
	}
}

func (a *auditor) conclude() error {
	a.expectAccount()
	for _, b := range buckets {
		if a.balances[b] != 0 {
			return damaged("the bucket %q disagrees with the records that it is derived from", b)
		}
	}
	if a.tallies == nil {
		a.tallies = a.registrarTallies()
	}
	sameTally := func(counted *counts, stored registry.Tally) bool { return equalTallies(counted.tally(), stored) }
	switch {
	case len(a.tallies) > 0:
		return damaged("%d registrars have no totals", len(a.tallies))
	case !maps.EqualFunc(a.zones, a.catalog.Zones, sameTally) || a.fresh != a.catalog.Fresh || a.idle != a.catalog.Idle:
		return damaged("the totals disagree with the domains")
	case !maps.Equal(a.hostStates, a.catalog.Hosts):
		return damaged("the totals disagree with the hosts")
	}
	return nil
}

func equalTallies(a, b registry.Tally) bool {
	return a.Links == b.Links && maps.Equal(a.Domains, b.Domains) && maps.Equal(a.LameLinks, b.LameLinks) && maps.Equal(a.Findings, b.Findings)
}
