package storage

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"os"
	"testing"

	"github.com/lamewatch/lamewatch/registry"
)

var update = flag.Bool("update", false, "write the fixture of the present format anew; never do so once that format is released")

// TestFormat1 reads a database that the first release wrote, and goes on working with it.
func TestFormat1(t *testing.T) {
	if *update {
		writeFixture(t)
	}
	packed := bytes.NewReader(must(os.ReadFile("testdata/format1.db.gz")))
	s := openStore(t, writeFile(t, must(io.ReadAll(must(gzip.NewReader(packed))))))
	check(t, s.Verify(t.Context()))
	equal(t, "content", describe(s), string(must(os.ReadFile("testdata/format1.jsonl"))))

	w := must(s.BeginSweep(day(4)))
	equal(t, "the rest of its unfinished sweep", namesOf(drain(w)), []registry.Name{"new.test", "listed.example", "partial.test", "shop.test"})
	equal(t, "its zone again", s.load(testZone, fixtureZone...), registry.Changes{Domains: 4, Links: 5, Hosts: 2})
	s.load(testZone)
	equal(t, "what its dump says", found(s.Delegation("shop.test")).NameServers, []registry.NameServer{})
	equal(t, "what its dump says", s.domain("shop.test").Registrar, "Acme")
}

func describe(s *testStore) string {
	all := append(must(readEverything(s.Store)), s.Totals(), s.Sources(), s.domain("shop.test").Contact)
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
	s.sweep(day(1), nil)
	s.sweep(day(2), silent)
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
