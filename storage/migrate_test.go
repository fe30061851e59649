package storage

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// The child upgrades one copy of an old database after another, until it is killed.
func TestKillDuringMigration(t *testing.T) {
	old := fixture(1)
	if dir := os.Getenv(childVariable); dir != "" {
		for i := 0; ; i++ {
			path := filepath.Join(dir, strconv.Itoa(i))
			check(t, os.WriteFile(path, old, 0o600))
			fmt.Println(i)
			check(t, must(Open(path, Options{})).Close())
		}
	}
	want, interrupted := string(must(os.ReadFile("testdata/format1.jsonl"))), 0
	for round := 0; round < 30 || interrupted == 0; round++ {
		if round == 300 {
			t.Fatal("no kill came while the new file was being written")
		}
		dir := t.TempDir()
		path := filepath.Join(dir, strconv.Itoa(killChild(t, dir, 20*time.Millisecond)))
		if _, err := os.Stat(path + ".rewrite"); err == nil {
			interrupted++
			wantUntouched(t, path, old) // so the earlier release still opens it
		}
		for _, options := range []Options{{ReadOnly: true}, {NoSync: true}} {
			s := &testStore{must(Open(path, options)), t}
			check(t, s.Verify(t.Context()))
			equal(t, "content", describe(s), want)
			check(t, s.Close())
		}
		equal(t, "leftovers", must(filepath.Glob(path+".*")), nil)
	}
}

func TestFailedMigrationLeavesTheOldFile(t *testing.T) {
	path := writeFile(t, fixture(1))
	check(t, os.MkdirAll(path+".rewrite/in-the-way", 0o700))
	_, err := Open(path, Options{})
	if err == nil || !strings.Contains(err.Error(), "upgrade it from format 1 to 2") {
		t.Fatalf("got the error %v", err)
	}
	wantUntouched(t, path, fixture(1))
	check(t, os.RemoveAll(path+".rewrite"))
	openStore(t, path)
}

// A later version of the same format has stored a code, a kind of finding and fields that this one does not know.
func TestWhatALaterVersionStoredIsKept(t *testing.T) {
	const laterCode, laterKind, laterTag = 200, 201, 202
	zone := []registry.Record{ns("a.test", "gone.example"), ns("a.test", "h.example"), sponsor("a.test", "Acme", "")}
	s := newStore(t)
	s.load(testZone, zone...)
	verdicts := faults{"h.example": laterCode}.judge(day(1), found(s.Delegation("a.test")))
	verdicts[0].Findings = []registry.Finding{{Kind: laterKind}, {Kind: laterKind - 64}}
	check(t, s.Record(verdicts))

	domainKey, hostKey := []byte("a.test"), []byte("h.example")
	fields := []unknownField{{laterTag, "", "of the domain"}, {laterTag, "h.example", "of a link"}, {laterTag, "gone.example", "of a link that goes"}}
	jsonRecords := map[bucket][]byte{metaBucket: catalogKey, registrarBucket: []byte("acme")}
	check(t, s.file.update(func(tx *bolt.Tx) error {
		var d domainRecord
		check(t, d.decode(domainKey, domainBucket.in(tx).Get(domainKey)))
		h := must(loadHost(tx, "h.example"))
		d.unknown, h.unknown = fields, fields[:1]
		for b, key := range jsonRecords {
			text := must(wire.Unseal(key, b.in(tx).Get(key)))
			check(t, b.in(tx).Put(key, wire.Seal(key, append([]byte(`{"later":1,`), text[1:]...))))
		}
		return errors.Join(domainBucket.in(tx).Put(domainKey, d.encode(nil, domainKey)), hostBucket.in(tx).Put(hostKey, h.encode(nil, hostKey)))
	}))

	s.reopen()
	equal(t, "code", s.domain("a.test").Links[1].Evidence[0].Code, laterCode)
	s.sweep(day(2), silent)
	s.load(testZone, zone[1:]...)
	s.sweep(day(3), nil)
	_, _, err := s.Compact(t.Context())
	check(t, err)
	s.reopen()

	equal(t, "findings", s.domain("a.test").Findings, verdicts[0].Findings)
	for _, tally := range []registry.Tally{s.Totals().Tally, found(s.Registrar("Acme")).Tally, must(s.Sweeps(1))[0].Result} {
		equal(t, "counts of findings", tally.Findings, map[registry.FindingKind]int{laterKind: 1, laterKind - 64: 1})
	}
	check(t, s.view(func(tx *bolt.Tx) error {
		var d domainRecord
		check(t, d.decode(domainKey, domainBucket.in(tx).Get(domainKey)))
		equal(t, "the domain's fields", d.unknown, fields[:2])
		equal(t, "the host's fields", must(loadHost(tx, "h.example")).unknown, fields[:1])
		for b, key := range jsonRecords {
			equal(t, "kept in "+string(b), bytes.Contains(b.in(tx).Get(key), []byte(`"later":1`)), true)
		}
		return nil
	}))
}

// A version that lacks a kind of finding could not read its name.
func TestFindingsAreStoredByNumber(t *testing.T) {
	s := newStore(t)
	s.load(testZone, ns("a.test", "h.example"), sponsor("a.test", "Acme", ""))
	w := must(s.BeginSweep(day(1)))
	verdicts := faults{}.judge(day(1), drain(w)...)
	verdicts[0].Findings = []registry.Finding{{Kind: registry.SOAUnanswered}}
	check(t, errors.Join(w.Record(verdicts), w.Finish(day(1))))
	equal(t, "named in the file", bytes.Contains(must(os.ReadFile(s.path)), []byte(registry.SOAUnanswered.String())), false)
}
