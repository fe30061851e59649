package registry_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/registry"
)

func TestTheManualHasEveryCodeAndFinding(t *testing.T) {
	page, err := os.ReadFile("../docs/verdicts.md")
	if err != nil {
		t.Fatal(err)
	}
	var rows []string
	for _, code := range registry.Codes() {
		result := code.State().String()
		if code.State() == registry.Lame {
			result = "`" + code.Reason().String() + "`"
		}
		rows = append(rows, fmt.Sprintf("| `%s` | %s |", code, result))
	}
	for _, kind := range registry.FindingKinds() {
		rows = append(rows, fmt.Sprintf("| `%s` |", kind))
	}
	for _, row := range rows {
		if !strings.Contains(string(page), row) {
			t.Errorf("no row begins %s", row)
		}
	}
}
