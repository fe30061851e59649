package source_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/internal/testing/testenv"
)

const (
	dumpStart = `<?xml version="1.0"?>
<i:serialization xmlns:i="urn:ietf:params:xml:ns:iris1" xmlns="urn:ietf:params:xml:ns:dreg2">
`
	dumpDomain = `<domain authority="test" registryType="dreg2" entityClass="domain-handle" entityName="d1">
  <domainName>bücher.test</domainName>
  <nameServer i:referentType="host" authority="test" registryType="dreg2" entityClass="host-name" entityName="ns.host.example"/>
</domain>
`
	dumpEnd   = "</i:serialization>\n"
	cleanDump = dumpStart + dumpDomain + dumpEnd
)

func (r readResult) givesTheDump(t *testing.T) {
	t.Helper()
	r.gives(t, "test", "entity", "xn--bcher-kva.test registered", "xn--bcher-kva.test ns ns.host.example")
	if !r.Dump {
		t.Error("it is not marked as a dump")
	}
}

func TestDumpHoweverSaved(t *testing.T) {
	for way, save := range waysToSave {
		if way != "capitals" && way != "no-break spaces" { // these would change the markup
			t.Run(way, func(t *testing.T) { readText(t, save(cleanDump), source.Options{}).givesTheDump(t) })
		}
	}
	for way, text := range map[string]string{
		"compressed":             compress(t, "zstd", cleanDump),
		"in one very long line":  strings.NewReplacer("\n", strings.Repeat(" ", 200_000)).Replace(cleanDump),
		"in a declared encoding": strings.NewReplacer("?>", ` encoding="macintosh"?>`, "ü", "\x9f").Replace(cleanDump),
	} {
		t.Run(way, func(t *testing.T) { readText(t, text, source.Options{}).givesTheDump(t) })
	}
}

func TestBadDumps(t *testing.T) {
	long := compress(t, "gzip", dumpStart+strings.Repeat(dumpDomain, 2000)+dumpEnd)
	for name, test := range map[string]struct{ text, cause string }{
		"cut off":             {dumpStart + dumpDomain, "input:"},
		"compressed, cut off": {long[:len(long)-2], "cut off"},
		"other XML":           {"<Error><Code>AccessDenied</Code></Error>", "input:1: "},
		"no results":          {dumpStart + dumpEnd, "no results"},
		"no authority":        {strings.ReplaceAll(cleanDump, `"test"`, `""`), "--origin"},
		"unknown encoding":    {strings.Replace(cleanDump, "bücher", "\xef\xf0\xe8\xec\xe5\xf0", 1), "--encoding"},
	} {
		t.Run(name, func(t *testing.T) { readText(t, test.text, source.Options{SkipBad: true}).isRefused(t, test.cause) })
	}
}

func TestBadResultInADump(t *testing.T) {
	text := dumpStart + strings.NewReplacer("bücher", "a.", "d1", "d2").Replace(dumpDomain) + dumpDomain + dumpEnd
	readText(t, text, source.Options{}).isRefused(t, "input:4: ", "a..test")
	got := readText(t, text, source.Options{SkipBad: true})
	got.givesTheDump(t)
	if got.Skipped != 1 {
		t.Errorf("skipped %d results, want 1", got.Skipped)
	}
}

func TestDomainIsNotJudgedBySomeOfItsNameServers(t *testing.T) {
	byHandle := strings.Replace(cleanDump, "</domain>",
		`<nameServer i:referentType="host" authority="" registryType="dreg2" entityClass="host-handle" entityName="H-7"/></domain>`, 1)
	badHost := `<host authority="test" registryType="dreg2" entityClass="host-handle" entityName="H-7"><hostName>a..b</hostName></host>`
	for name, text := range map[string]string{
		"the host is missing": byHandle,
		"the host is skipped": strings.Replace(byHandle, dumpEnd, badHost+dumpEnd, 1),
	} {
		t.Run(name, func(t *testing.T) {
			got := readText(t, text, source.Options{SkipBad: true})
			got.gives(t, "test", "entity", "xn--bcher-kva.test listed")
			got.warns(t, `xn--bcher-kva.test has the name server "H-7"`)
		})
	}
}

func TestExampleSerializations(t *testing.T) {
	dir := testenv.Shared(t, "spec/examples")
	files, err := os.ReadDir(dir)
	files = slices.DeleteFunc(files, func(f os.DirEntry) bool { return !strings.HasSuffix(f.Name(), "serialization.xml") })
	if len(files) == 0 {
		t.Fatalf("no examples: %v", err)
	}
	for _, file := range files {
		if got := read(t, filepath.Join(dir, file.Name()), source.Options{}); got.err != nil || !got.Dump {
			t.Errorf("%s: %v", file.Name(), got.err)
		}
	}
}
