package storage

import (
	"encoding/json"
	"strconv"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/wire"
)

// formatVersion goes up with each change that an earlier lamewatch would misread.
const formatVersion = 1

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
	rankBucket        bucket = "ranks"        // rankList, inverted score, name
	timelineBucket    bucket = "timelines"    // historySubject, moment: changes
	journalBucket     bucket = "journal"      // moment: subject
	sweepBucket       bucket = "sweeps"       // number: registry.SweepSummary
	entityBucket      bucket = "entities"     // kind, ID: source, registry.Entity
	entityIndexBucket bucket = "entity-index" // field, value, kind, ID
)

var buckets = []bucket{
	metaBucket, domainBucket, domainIndexBucket, hostBucket, hostIndexBucket, providerBucket, registrarBucket,
	rankBucket, timelineBucket, journalBucket, sweepBucket, entityBucket, entityIndexBucket, outboxBucket,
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
	empty, err := sealJSON(catalogKey, new(catalog))
	if err != nil {
		return err
	}
	if err := metaBucket.in(tx).Put(catalogKey, empty); err != nil {
		return err
	}
	return metaBucket.in(tx).Put(formatKey, []byte(strconv.Itoa(formatVersion)))
}

// sealJSON encodes the records that are too few, or too varied, to need a binary form.
func sealJSON[T any](key []byte, record *T) ([]byte, error) {
	text, err := json.Marshal(record)
	return wire.Seal(key, text), err
}

func unsealJSON[T any](kind string, key, value []byte) (record T, err error) {
	text, err := wire.Unseal(key, value)
	if err == nil {
		err = json.Unmarshal(text, &record)
	}
	return record, badRecord(kind, key, err)
}
