package registry_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/registry"
)

func TestTheManualHasEveryCodeAndFinding(t *testing.T) {
	var rows []string
	for _, code := range registry.Codes() {
		result := code.State().String()
		if code.State() == registry.Lame {
			result = "`" + code.Reason().String() + "`"
		}
		rows = append(rows, fmt.Sprintf("| `%s` | %s |", code, result))
	}
	wantRows(t, "../docs/verdicts.md", rows)
	rows = nil
	for _, kind := range registry.FindingKinds() {
		rows = append(rows, fmt.Sprintf("| `%s` | %s |", kind, kind.Severity()))
	}
	wantRows(t, "../docs/findings.md", rows)
}

func wantRows(t *testing.T, path string, rows []string) {
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows {
		if !strings.Contains(string(page), row) {
			t.Errorf("no row begins %s", row)
		}
	}
}
