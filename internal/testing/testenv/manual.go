package testenv

import (
	"os"
	"path/filepath"
	"testing"
)

// Pages returns the paths of the README and of the pages in docs/.
func Pages(t testing.TB) []string {
	t.Helper()
	pages, err := filepath.Glob(filepath.Join(Root(t), "docs", "*.md"))
	if err != nil {
		t.Fatal(err)
	}
	return append(pages, filepath.Join(Root(t), "README.md"))
}

// Manual returns the text of all [Pages], for tests that keep it true and complete.
func Manual(t testing.TB) string {
	t.Helper()
	var manual []byte
	for _, page := range Pages(t) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		manual = append(manual, text...)
	}
	return string(manual)
}
