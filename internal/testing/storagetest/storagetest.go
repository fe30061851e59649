// Package storagetest gives tests a real database.
package storagetest

import (
	"context"
	"path/filepath"
	"testing"

	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

// Open returns an empty database that is verified and closed when the test ends.
func Open(t testing.TB) *storage.Store {
	t.Helper()
	store, err := storage.Open(filepath.Join(t.TempDir(), "test.db"), storage.Options{NoSync: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := store.Verify(context.Background()); err != nil { // t.Context has ended by now
			t.Error(err)
		}
		if err := store.Close(); err != nil {
			t.Error(err)
		}
	})
	return store
}

// Import makes the records the content of a source, however much that removes.
func Import(t testing.TB, store *storage.Store, from registry.Source, records ...registry.Record) registry.Changes {
	t.Helper()
	imp := store.BeginImport()
	defer imp.Close()
	for _, record := range records {
		if err := imp.Add(record); err != nil {
			t.Fatal(err)
		}
	}
	changes, err := imp.Commit(t.Context(), from, storage.ImportOptions{Force: true})
	if err != nil {
		t.Fatal(err)
	}
	return changes
}
