package testenv

import (
	"os"
	"path/filepath"
	"testing"
)

// Manual returns the text of all pages in docs/, for tests that keep it complete.
func Manual(t testing.TB) string {
	t.Helper()
	pages, err := filepath.Glob(filepath.Join(Root(t), "docs", "*.md"))
	if err != nil {
		t.Fatal(err)
	}
	var manual []byte
	for _, page := range pages {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		manual = append(manual, text...)
	}
	return string(manual)
}
