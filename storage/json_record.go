package storage

import (
	"encoding/json"
	"strconv"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/jsonmerge"
)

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

// putJSON stores a record, and keeps what a later version has added to the one that it replaces.
func putJSON[T any](w *writeTx, b bucket, key []byte, record *T) (err error) {
	old := b.in(w.tx).Get(key)
	if old != nil {
		old, err = wire.Unseal(key, old)
		if err != nil {
			return badRecord("record", key, err)
		}
	}
	text, err := jsonmerge.Marshal(record, old)
	w.put(b, key, wire.Seal(key, text))
	return err
}

// The types below are those of package registry with codes and kinds of finding
// as numbers. An earlier version could not read the name of a new one.

// kindNumber is a kind of finding as the key of a stored count.
type kindNumber registry.FindingKind

// UnmarshalText also reads a name, which is what format 1 stored.
func (k *kindNumber) UnmarshalText(text []byte) error {
	if n, err := strconv.ParseUint(string(text), 10, 8); err == nil {
		*k = kindNumber(n)
		return nil
	}
	return (*registry.FindingKind)(k).UnmarshalText(text)
}

func convertKeys[To, From ~uint8](from map[From]int) map[To]int {
	if from == nil {
		return nil
	}
	to := make(map[To]int, len(from))
	for key, n := range from {
		to[To(key)] = n
	}
	return to
}

type storedTally struct {
	registry.Tally
	Findings map[kindNumber]int `json:"findings"`
}

func storeTally(t registry.Tally) storedTally {
	return storedTally{t, convertKeys[kindNumber](t.Findings)}
}

func (t storedTally) load() registry.Tally {
	t.Tally.Findings = convertKeys[registry.FindingKind](t.Findings)
	return t.Tally
}

type storedRegistrar struct {
	Registrar string `json:"registrar"`
	storedTally
}

type storedSweep struct {
	registry.SweepSummary
	Result storedTally `json:"result,omitzero"`
}

func storeSweep(s registry.SweepSummary) storedSweep { return storedSweep{s, storeTally(s.Result)} }

func (s storedSweep) load() registry.SweepSummary {
	s.SweepSummary.Result = s.Result.load()
	return s.SweepSummary
}
