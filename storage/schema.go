package storage

import (
	"strconv"

	bolt "go.etcd.io/bbolt"
)

// formatVersion goes up with each change that an earlier lamewatch would misread or
// leave out of date, such as a new index. A new code, kind of finding or optional
// field is no such change.
const formatVersion = 2

// bucket names a top-level bbolt bucket. Every value but the format version is
// sealed with a checksum. An index has only keys: see isIndex.
type bucket string

const (
	metaBucket        bucket = "lamewatch"    // formatKey and catalogKey
	domainBucket      bucket = "domains"      // name: domainRecord
	domainIndexBucket bucket = "domain-index" // term, name
	hostBucket        bucket = "hosts"        // name: hostRecord
	hostIndexBucket   bucket = "host-index"   // term, name
	providerBucket    bucket = "providers"    // name: impact
	registrarBucket   bucket = "registrars"   // folded name: registry.RegistrarTally
	uncheckedBucket   bucket = "unchecked"    // code, provider: uncheckedCount
	rankBucket        bucket = "ranks"        // rankList, inverted score, name
	timelineBucket    bucket = "timelines"    // historySubject, timestamp: changes, or a closed case
	journalBucket     bucket = "journal"      // timestamp: historySubject
	sweepBucket       bucket = "sweeps"       // number: registry.SweepSummary
	caseBucket        bucket = "cases"        // name: caseRecord
	exemptionBucket   bucket = "exemptions"   // scope, name: cases.Exemption
	entityBucket      bucket = "entities"     // kind, ID: source, registry.Entity
	entityIndexBucket bucket = "entity-index" // field, value, kind, ID
	publishedBucket   bucket = "published"    // name: publications
)

var buckets = []bucket{
	metaBucket, domainBucket, domainIndexBucket, hostBucket, hostIndexBucket, providerBucket, registrarBucket,
	rankBucket, timelineBucket, journalBucket, sweepBucket, entityBucket, entityIndexBucket, outboxBucket, uncheckedBucket,
	caseBucket, exemptionBucket, publishedBucket,
}

// firstFormat returns the format in which the bucket was introduced.
func (b bucket) firstFormat() int {
	if b == uncheckedBucket || b == caseBucket || b == exemptionBucket || b == publishedBucket {
		return 2
	}
	return 1
}

var (
	formatKey  = []byte("format")
	catalogKey = []byte("catalog")
)

func createSchema(tx *bolt.Tx) error {
	for _, b := range buckets {
		if _, err := tx.CreateBucket([]byte(b)); err != nil {
			return err
		}
	}
	empty, err := sealJSON(catalogKey, new(catalog).stored())
	if err != nil {
		return err
	}
	if err := metaBucket.in(tx).Put(catalogKey, empty); err != nil {
		return err
	}
	return metaBucket.in(tx).Put(formatKey, []byte(strconv.Itoa(formatVersion)))
}
