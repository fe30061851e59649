package storage

import (
	"cmp"
	"context"
	"hash/maphash"
	"maps"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/registry"
)

// verifier derives everything that is redundant from the records, and compares.
//
// It holds no index in memory. For each it keeps one sum, to which it adds the
// hash of every entry that should be there and from which it takes the hash of
// every entry that is. Counts on hosts and providers are checked in the same way.
type verifier struct {
	counter
	catalog         *catalog
	maxHosts        int
	hostStates      map[registry.State]int
	uncheckedCauses map[registry.Code]int
	stages          map[cases.Stage]int
	tallies         map[string]*registry.RegistrarTally

	seed maphash.Seed
	sums map[bucket]uint64

	domain domainRecord // scratch, as are the next two
	terms  []term
	key    []byte
}

func verifyRecords(ctx context.Context, tx *bolt.Tx, maxHosts int) error {
	if _, err := checkFormat(tx); err != nil {
		return err
	}
	c, err := loadCatalog(tx)
	if err != nil {
		return err
	}
	v := &verifier{
		counter: newCounter(), catalog: c, maxHosts: maxHosts, hostStates: map[registry.State]int{},
		seed: maphash.MakeSeed(), sums: map[bucket]uint64{}, uncheckedCauses: map[registry.Code]int{}, stages: map[cases.Stage]int{},
	}
	steps := []struct {
		bucket bucket
		visit  func(key, value []byte) error
	}{
		{domainBucket, v.checkDomain}, {hostBucket, v.checkHost}, {providerBucket, v.checkProvider},
		{registrarBucket, v.checkRegistrar}, {uncheckedBucket, v.checkUnchecked}, {entityBucket, v.checkEntity},
		{timelineBucket, v.checkTimeline}, {journalBucket, v.checkJournal}, {sweepBucket, checkSweep}, {outboxBucket, v.checkOutbox},
		{caseBucket, v.checkCase}, {exemptionBucket, checkExemption},
		{domainIndexBucket, v.checkIndex(domainIndexBucket)}, {hostIndexBucket, v.checkIndex(hostIndexBucket)},
		{publishedBucket, checkPublications}, {entityIndexBucket, v.checkIndex(entityIndexBucket)}, {rankBucket, v.checkIndex(rankBucket)},
	}
	for _, step := range steps {
		err := each(tx, step.bucket, nil, func(key, value []byte) (bool, error) {
			return true, cmp.Or(ctx.Err(), step.visit(key, value))
		})
		if err != nil {
			return err
		}
	}
	return v.compareSums()
}

func (v *verifier) expect(in bucket, key []byte, times int) {
	v.sums[in] += uint64(times) * maphash.Bytes(v.seed, key)
}

// expectTerms expects one index entry for each distinct search term of a record.
func (v *verifier) expectTerms(in bucket, name []byte) {
	for i, t := range v.terms {
		if slices.Index(v.terms, t) == i {
			v.key = append(t.appendTo(v.key[:0]), name...)
			v.expect(in, v.key, 1)
		}
	}
}

// expectCounts expects each of the counts that a record holds.
func (v *verifier) expectCounts(in bucket, name registry.Name, sign int, counts ...int) {
	for i, n := range counts {
		v.key = append(append(v.key[:0], byte(i)), name...)
		v.expect(in, v.key, sign*n)
	}
}

// expectRank expects an entry in a list of the worst, which leaves out scores of zero.
func (v *verifier) expectRank(in rankList, name []byte, score int) {
	if score > 0 {
		v.key = in.key(v.key, score, string(name))
		v.expect(rankBucket, v.key, 1)
	}
}

func (v *verifier) expectRanks(in rankLists, name []byte, i impact) {
	v.expectRank(in[registry.ByLameLinks], name, i.lameLinks)
	v.expectRank(in[registry.ByMends], name, i.fixes)
}

func (v *verifier) checkDomain(key, value []byte) error {
	d := &v.domain
	if err := d.decode(key, value); err != nil {
		return err
	}
	if int(d.source) >= len(v.catalog.Sources) {
		return damaged("the domain %s comes from an unknown source", d.Name)
	}
	v.terms = d.verdictTerms(d.delegationTerms(v.terms[:0]))
	v.expectTerms(domainIndexBucket, key)
	v.countHosts(d, 1)
	v.countVerdicts(d, 1)
	if len(v.hosts) >= v.maxHosts {
		v.sumHostCounts()
	}
	if d.sourceEntries == "" {
		return nil
	}
	_, err := sourceEntriesOf(d)
	return err
}

// sumHostCounts moves the counts on hosts and providers into the sums.
func (v *verifier) sumHostCounts() {
	for name, h := range v.hosts {
		v.expectCounts(hostBucket, name, 1, h.domains, h.lameLinks, h.fixes, h.uncheckedLinks)
	}
	for name, p := range v.providers {
		v.expectCounts(providerBucket, name, 1, p.lameLinks, p.fixes)
	}
	for key, count := range v.unchecked {
		v.expectCounts(uncheckedBucket, registry.Name(key), 1, count.links, count.repeated)
	}
	clear(v.unchecked)
	clear(v.hosts)
	clear(v.providers)
}

func (v *verifier) checkHost(key, value []byte) error {
	h, err := decodeHost(key, value)
	if err == nil && !h.exists() {
		return damaged("the host %s has neither domains nor addresses", h.name)
	}
	v.terms = append(h.terms(v.terms[:0]), hashed(providerTerm, h.name.Provider()))
	v.expectTerms(hostIndexBucket, key)
	v.expectCounts(hostBucket, h.name, -1, h.domains, h.lameLinks, h.fixes, h.uncheckedLinks)
	v.expectRanks(hostRanks, key, h.impact)
	addCount(v.hostStates, h.status.State, min(h.domains, 1))
	return err
}

func (v *verifier) checkProvider(key, value []byte) error {
	i, err := decodeProvider(key, value)
	v.expectCounts(providerBucket, registry.Name(key), -1, i.lameLinks, i.fixes)
	v.expectRanks(providerRanks, key, i)
	return err
}

func (v *verifier) checkRegistrar(key, value []byte) error {
	stored, err := decodeRegistrar(key, value)
	if err != nil {
		return err
	}
	if v.tallies == nil {
		v.tallies = v.registrarTallies()
	}
	if want := v.tallies[string(key)]; want == nil || !equalTallies(want.Tally, stored.Tally) {
		return damaged("the totals of the registrar %q disagree with its domains", key)
	}
	delete(v.tallies, string(key))
	v.expectRank(registrarRanks, key, faultyDomains(stored.Tally))
	return nil
}

func (v *verifier) checkEntity(key, value []byte) error {
	e, err := decodeEntityRecord(key, value)
	for _, t := range e.terms {
		v.key = append(postingPrefix(v.key[:0], t), key...)
		v.expect(entityIndexBucket, v.key, 1)
	}
	return err
}

// checkTimeline checks changes as they are stored by name, and expects each in the journal.
func (v *verifier) checkTimeline(key, value []byte) error {
	v.expect(journalBucket, key, 1)
	if key[0] == closedCaseKind {
		_, err := decodeCase(key, value)
		return err
	}
	_, err := decodeChanges(key, value)
	return err
}

// checkJournal checks the index of those changes by time.
func (v *verifier) checkJournal(timestamp, value []byte) error {
	key, err := timelineKey(timestamp, value)
	v.expect(journalBucket, key, -1)
	return err
}

func checkSweep(key, value []byte) error {
	_, err := decodeSweep(key, value)
	return err
}

func (v *verifier) checkIndex(index bucket) func(key, value []byte) error {
	return func(key, _ []byte) error {
		v.expect(index, key, -1)
		return nil
	}
}

func (v *verifier) compareSums() error {
	v.sumHostCounts()
	for _, b := range buckets {
		if v.sums[b] != 0 {
			return damaged("the bucket %q disagrees with the records that it is derived from", b)
		}
	}
	if v.tallies == nil {
		v.tallies = v.registrarTallies()
	}
	sameTally := func(counted *tallyDelta, stored registry.Tally) bool { return equalTallies(counted.tally(), stored) }
	switch {
	case len(v.tallies) > 0:
		return damaged("%d registrars have no totals", len(v.tallies))
	case !maps.EqualFunc(v.zones, v.catalog.Zones, sameTally) || v.awaitingFirstSweep != v.catalog.AwaitingFirstSweep || v.withNothingToCheck != v.catalog.WithNothingToCheck:
		return damaged("the totals disagree with the domains")
	case !maps.Equal(v.uncheckedCauses, v.catalog.Unchecked):
		return damaged("the totals disagree with the unchecked links")
	case !maps.Equal(v.stages, v.catalog.Cases):
		return damaged("the totals disagree with the cases")
	case !maps.Equal(v.hostStates, v.catalog.Hosts):
		return damaged("the totals disagree with the hosts")
	}
	return nil
}

func equalTallies(a, b registry.Tally) bool {
	return a.Links == b.Links && maps.Equal(a.Domains, b.Domains) && maps.Equal(a.LameLinks, b.LameLinks) && maps.Equal(a.Findings, b.Findings)
}
