package source_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/internal/testing/testenv"
)

func TestTablesInTheManual(t *testing.T) {
	manual, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "sources.md"))
	tables := regexp.MustCompile("(?s)```csv\n(.*?)```").FindAllSubmatch(manual, -1)
	if len(tables) == 0 {
		t.Fatalf("no tables: %v", err)
	}
	for _, table := range tables {
		got := readText(t, string(table[1]), source.Options{})
		got.records = slices.DeleteFunc(got.records, func(record string) bool { return strings.Contains(record, " sponsor ") })
		got.gives(t, "example", "shop.example ns ns1.shop.example", "shop.example ns ns.host.test", "ns1.shop.example address 192.0.2.1")
	}
}

func TestRPSLInTheManual(t *testing.T) {
	_, example, _ := strings.Cut(testenv.Manual(t), "```rpsl\n")
	example, _, _ = strings.Cut(example, "```")
	readText(t, example, source.Options{}).includes(t, "2.0.192.in-addr.arpa ns ns1.shop.example", "2.0.192.in-addr.arpa ns ns.host.test")
}
