package storage

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

var update = flag.Bool("update", false, "write the fixture of the present format again; never do so once that format is released")

func fixture(format int) []byte {
	packed := bytes.NewReader(must(os.ReadFile(fmt.Sprintf("testdata/format%d.db.gz", format))))
	return must(io.ReadAll(must(gzip.NewReader(packed))))
}

func TestFormat1(t *testing.T) { testFixture(t, 1) }

func TestFormat2(t *testing.T) {
	if *update {
		writeFixture(t)
	}
	s := testFixture(t, 2)
	equal(t, "a host that shut us out", s.shutUsOut("banned.example"), true)
}

// testFixture reads a database that a release wrote, and goes on working with it.
func testFixture(t *testing.T, format int) *testStore {
	path, want := writeFile(t, fixture(format)), string(must(os.ReadFile(fmt.Sprintf("testdata/format%d.jsonl", format))))
	reader := &testStore{must(Open(path, Options{ReadOnly: true})), t}
	check(t, reader.Verify(t.Context()))
	equal(t, "content, read only", describe(reader), want)
	must(reader.UncheckedLinks(10))
	check(t, reader.Close())
	wantUntouched(t, path, fixture(format))

	s := openStore(t, path)
	equal(t, "format", must(readResult(s.Store, "", checkFormat)), formatVersion)
	check(t, s.Verify(t.Context()))
	equal(t, "content", describe(s), want)

	inTest := func(page []registry.Delegation) []registry.Name {
		return slices.DeleteFunc(namesOf(page), func(n registry.Name) bool { return n == "banned.example" })
	}
	w := must(s.BeginSweep(day(4)))
	equal(t, "the rest of its unfinished sweep", inTest(drain(w)), []registry.Name{"new.test", "listed.example", "shop.test", "partial.test"})
	equal(t, "its next recheck", inTest(drain(must(s.BeginRecheck(day(4))))), []registry.Name{"new.test", "lame.test", "partial.test"})
	equal(t, "its zone again", s.load(testZone, fixtureZone...), registry.Changes{Domains: 4, Links: 5, Hosts: 2})
	s.load(testZone)
	equal(t, "what its dump says", found(s.Delegation("shop.test")).NameServers, []registry.NameServer{})
	equal(t, "what its dump says", s.domain("shop.test").Registrar, "Acme")
	return s
}

func describe(s *testStore) string {
	type lastImport struct {
		registry.Source
		At      time.Time
		Changes registry.Changes
	}
	var sources []lastImport
	for _, src := range s.Sources() {
		sources = append(sources, lastImport{src.Source, src.At, src.Changes})
	}
	all := append(must(readEverything(s.Store)), s.Totals(), sources, s.domain("shop.test").Contact)
	var lines bytes.Buffer
	for _, part := range all {
		check(s.t, json.NewEncoder(&lines).Encode(part))
	}
	return lines.String()
}

var fixtureZone = []registry.Record{
	ns("shop.test", "ns.shop.test"), glue("ns.shop.test", "192.0.2.1"), glue("ns.shop.test", "2001:db8::1"),
	{Kind: registry.RecordDS, Owner: "shop.test", DS: registry.DS{KeyTag: 4711, Algorithm: 13, DigestType: 2, Digest: "c0ffee"}},
	ns("partial.test", "ns.shop.test"), ns("partial.test", "h.example"), ns("lame.test", "h.example"), ns("new.test", "h.example"),
}

func writeFixture(t *testing.T) {
	s := newStore(t)
	s.load(testZone, fixtureZone[:len(fixtureZone)-1]...)
	s.load(testDump, ns("shop.test", "old.example"), glue("old.example", "192.0.2.9"), sponsor("shop.test", "Acme", "noc@shop.test"),
		registry.Record{Kind: registry.RecordDomain, Owner: "held.test"}, contact("c1"))
	s.load(registry.Source{Zone: "example", Location: "list.txt", Fingerprint: "1"}, registry.Record{Kind: registry.RecordListed, Owner: "listed.example"})
	s.load(registry.Source{Zone: registry.Root}, ns("banned.example", "ns.strict.example"))
	s.sweep(day(1), faults{"ns.strict.example": registry.CodeShutOut})
	s.sweep(day(2), faults{"ns.strict.example": registry.CodeShutOut, "h.example": registry.CodeTimeout})
	verdicts := silent.judge(day(3), found(s.Delegation("shop.test")))
	verdicts[0].Findings = []registry.Finding{{Kind: registry.TCPOnly, Host: "ns.shop.test", Detail: "192.0.2.1"}}
	e := &verdicts[0].Links[0].Evidence[0]
	e.TCP, e.Serial, e.RTT, e.Vantage = true, 2026030301, 12_345_000, "east"
	check(t, s.Record(verdicts))
	s.load(testZone, fixtureZone...)
	w := must(s.BeginSweep(day(3)))
	check(t, w.Record(silent.judge(day(3), found(s.Delegation("lame.test")))))
	check(t, w.Close())

	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	must(s.Backup(t.Context(), packer))
	check(t, packer.Close())
	name := fmt.Sprint("testdata/format", formatVersion)
	check(t, os.WriteFile(name+".db.gz", packed.Bytes(), 0o644))
	check(t, os.WriteFile(name+".jsonl", []byte(describe(s)), 0o644))
}
