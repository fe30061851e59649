package main

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestWritingAFileClearsOnlyWhatKilledWritersLeft(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "back[ups]")
	if err := os.Mkdir(folder, 0o700); err != nil {
		t.Fatal(err)
	}
	killed, err := createPartial(folder)
	if err != nil {
		t.Fatal(err)
	}
	_ = killed.Close() // the lock ends with the process
	if err := os.WriteFile(filepath.Join(folder, partialPrefix+"notes"), nil, 0o600); err != nil {
		t.Fatal(err)
	}

	err = writeAtomically(filepath.Join(folder, "slow.db"), func(io.Writer) error {
		return writeAtomically(filepath.Join(folder, "meanwhile.db"), func(io.Writer) error { return nil })
	})
	entries, _ := os.ReadDir(folder)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if want := []string{partialPrefix + "notes", "meanwhile.db", "slow.db"}; err != nil || !slices.Equal(names, want) {
		t.Errorf("got %q and %v, want %q", names, err, want)
	}
}
