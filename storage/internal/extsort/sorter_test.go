package extsort

import (
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestSortsStably(t *testing.T) {
	type pair struct{ key, value string }
	random := rand.New(rand.NewPCG(1, 1))
	for _, budget := range []int{1, 500, 1 << 20} {
		dir := t.TempDir()
		sorter := New(dir, budget)
		for _, count := range []int{0, 1, 700} {
			var want, got []pair
			for i := range count {
				key := make([]byte, random.IntN(12)) // around the prefix's length, and mostly zeros like its padding
				for j := range key {
					key[j] = []byte{0, 0, 0, 0xff}[random.IntN(4)]
				}
				want = append(want, pair{string(key), strconv.Itoa(i)})
				sorter.Add(key, []byte(want[i].value))
			}
			slices.SortStableFunc(want, func(a, b pair) int { return strings.Compare(a.key, b.key) })
			it := sorter.Sorted()
			for ; it.Valid(); it.Next() {
				got = append(got, pair{string(it.Key()), string(it.Value())})
			}
			if it.Err() != nil || !slices.Equal(got, want) {
				t.Fatalf("budget %d, %d pairs: wrong order, or the error %v", budget, count, it.Err())
			}
			if files, _ := os.ReadDir(dir); len(files) > 0 {
				t.Errorf("a kill would leave %v", files)
			}
			sorter.Reset()
		}
	}
}

func TestReportsAFailedSpill(t *testing.T) {
	sorter := New(filepath.Join(t.TempDir(), "missing"), 1)
	defer sorter.Close()
	sorter.Add([]byte("key"), nil)
	if it := sorter.Sorted(); it.Valid() || !errors.Is(it.Err(), fs.ErrNotExist) {
		t.Errorf("got the error %v", it.Err())
	}
}
