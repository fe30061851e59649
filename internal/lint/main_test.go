package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestOnlyADeclarationMayStandBeforeACondition(t *testing.T) {
	for statement, want := range map[string]int{
		"if n > 1 {}":                       0,
		"if err := f(); err != nil {}":      0,
		"switch v, ok := m[k]; {}":          0,
		"switch v := x.(type) {}":           0,
		"for n = 0; n < 3; n++ {}":          0,
		"if n++; n > 1 {}":                  1,
		"if n += 2; n > 1 {}":               1,
		"if err = f(); err != nil {}":       1,
		"if f(); done {}":                   1,
		"if done {} else if a = b; c {}":    1,
		"switch n--; {}":                    1,
		"switch x = f(); x.(type) {}":       1,
		"go func() { if c <- 1; ok {} }()":  1,
		"if this is not Go and cannot pass": 2,
	} {
		folder := t.TempDir()
		if err := os.WriteFile(filepath.Join(folder, "a.go"), []byte("package a\nfunc _() {\n"+statement+"\n}\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		var report strings.Builder
		got := run([]string{folder}, &report, io.Discard)
		if got != want || strings.Contains(report.String(), "a.go:3:") != (want == 1) {
			t.Errorf("%s: got status %d and %q, want status %d", statement, got, &report, want)
		}
	}
}
