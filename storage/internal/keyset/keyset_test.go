package keyset

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	bolt "go.etcd.io/bbolt"
)

func TestAgainstAMap(t *testing.T) {
	db, err := bolt.Open(filepath.Join(t.TempDir(), "test.db"), 0o600, &bolt.Options{NoSync: true, NoGrowSync: true})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	random, model := rand.New(rand.NewPCG(1, 1)), map[string]bool{}
	keyOf := func(n int) string { return fmt.Sprintf("%04d-a-fairly-long-name.test", n)[:4+n%20] }

	for round := range 60 {
		// Runs of one kind fill and empty whole blocks and pages; scattered changes touch many.
		changes, present := map[string]bool{}, random.IntN(2) == 0
		for n := random.IntN(5000); n < 5000 && len(changes) < 1500; n += 1 + round%3*random.IntN(50) {
			changes[keyOf(n)] = present != (round%2 == 0 && random.IntN(3) == 0)
		}
		maps.Copy(model, changes)
		maps.DeleteFunc(model, func(_ string, present bool) bool { return !present })
		want := slices.Sorted(maps.Keys(model))

		err := db.Update(func(tx *bolt.Tx) error {
			set, err := tx.CreateBucketIfNotExists([]byte("set"))
			editor := NewEditor(set)
			for _, key := range slices.Sorted(maps.Keys(changes)) {
				err = errors.Join(err, editor.Set([]byte(key), changes[key]))
			}
			return errors.Join(err, editor.Flush())
		})
		err = errors.Join(err, db.View(func(tx *bolt.Tx) error {
			var got []string
			cursor := NewCursor(tx.Bucket([]byte("set")))
			for key, _ := cursor.Seek(nil); key != nil; key, _ = cursor.Next() {
				got = append(got, string(key))
			}
			if !slices.Equal(got, want) {
				return fmt.Errorf("the set has %d keys, and should have %d", len(got), len(want))
			}
			for n := 0; n < 5100; n += random.IntN(40) - 10 {
				target := keyOf(max(n, 0))
				at, _ := slices.BinarySearch(want, target)
				if key, _ := cursor.Seek([]byte(target)); at < len(want) && string(key) != want[at] || at == len(want) && key != nil {
					return fmt.Errorf("a seek for %q found %q", target, key)
				}
			}
			return nil
		}))
		if err != nil {
			t.Fatalf("round %d: %v", round, err)
		}
	}
}
