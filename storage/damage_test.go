package storage

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// intactFile returns the content of a database with something in every bucket.
func intactFile(t *testing.T) []byte {
	s := newStore(t)
	s.load(testZone, append(numbered(200, "h.example"), sponsor("d0001.test", "Acme", ""), ns("u.test", "u.example"))...)
	s.load(testDump, contact("a"))
	for range 2 {
		s.sweep(day(1), faults{"h.example": registry.CodeTimeout, "u.example": registry.CodeShutOut})
	}
	_, _, err := s.Compact(t.Context())
	check(t, err)
	return must(os.ReadFile(s.path))
}

func writeFile(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "test.db")
	check(t, os.WriteFile(path, content, 0o600))
	return path
}

func tamper(t *testing.T, content []byte, change func(*bolt.Tx) error) []byte {
	path := writeFile(t, content)
	db := must(bolt.Open(path, 0o600, &bolt.Options{NoSync: true, NoGrowSync: true}))
	check(t, errors.Join(db.Update(change), db.Close()))
	return must(os.ReadFile(path))
}

func wantUntouched(t *testing.T, path string, content []byte) {
	t.Helper()
	equal(t, "file untouched", bytes.Equal(must(os.ReadFile(path)), content), true)
}

func TestOpenRefuses(t *testing.T) {
	intact, page := intactFile(t), os.Getpagesize()
	format := func(version string) []byte {
		return tamper(t, intact, func(tx *bolt.Tx) error { return metaBucket.in(tx).Put(formatKey, []byte(version)) })
	}
	for name, c := range map[string]struct {
		content []byte
		kind    error
		text    string
	}{
		"text":           {bytes.Repeat([]byte("a.test. NS ns.example.\n"), 1000), ErrDamaged, "not a lamewatch database"},
		"a few bytes":    {intact[:100], ErrDamaged, "not a lamewatch database"},
		"two pages":      {intact[:2*page], ErrDamaged, "cut off"},
		"half":           {intact[:len(intact)/2], ErrDamaged, "cut off"},
		"zeroed pages":   {append(bytes.Clone(intact[:2*page]), make([]byte, len(intact))...), ErrDamaged, "overwritten"},
		"another's bolt": {tamper(t, nil, func(tx *bolt.Tx) error { _, err := tx.CreateBucket([]byte("x")); return err }), ErrDamaged, "not a lamewatch database"},
		"lost bucket":    {tamper(t, intact, func(tx *bolt.Tx) error { return tx.DeleteBucket([]byte(hostBucket)) }), ErrDamaged, `"hosts" is missing`},
		"no version":     {format("one"), ErrDamaged, "format version"},
		"newer":          {format("99"), ErrNewerFormat, "its format is 99"},
	} {
		t.Run(name, func(t *testing.T) {
			path := writeFile(t, c.content)
			for _, options := range []Options{{}, {ReadOnly: true}} {
				_, err := Open(path, options)
				wantError(t, err, c.kind, c.text)
			}
			wantUntouched(t, path, c.content)
		})
	}
}

func TestVerifyFinds(t *testing.T) {
	intact := intactFile(t)
	changes := map[string]func(*bolt.Tx) error{
		"wrong totals": func(tx *bolt.Tx) error {
			c := must(loadCatalog(tx))
			c.Zones["test"].Domains[registry.OK]++
			return metaBucket.in(tx).Put(catalogKey, must(sealJSON(catalogKey, c.stored())))
		},
		"wrong count on a host": func(tx *bolt.Tx) error {
			h, key := must(loadHost(tx, "h.example")), []byte("h.example")
			h.domains++
			return hostBucket.in(tx).Put(key, h.encode(nil, key))
		},
		"stray index entry": func(tx *bolt.Tx) error {
			index := domainIndexBucket.edit(tx, denseFill)
			return errors.Join(index.set(append(pendingTerm.appendTo(nil), "d0001.test"...), nil), index.flush())
		},
		"record cut short": func(tx *bolt.Tx) error {
			key, value := domainBucket.in(tx).Cursor().First()
			return domainBucket.in(tx).Put(key, wire.Seal(key, bytes.Clone(value[:40])))
		},
	}
	for _, b := range buckets {
		if b != metaBucket && b != sweepBucket && b != outboxBucket && b != exemptionBucket && b != publishedBucket { // nothing is derived from those
			changes["entry lost from "+string(b)] = func(tx *bolt.Tx) error {
				key, _ := b.in(tx).Cursor().First()
				return b.in(tx).Delete(key)
			}
		}
	}
	for name, change := range changes {
		t.Run(name, func(t *testing.T) {
			content := tamper(t, intact, change)
			s := must(Open(writeFile(t, content), Options{}))
			defer s.Close()
			wantError(t, s.Verify(t.Context()), ErrDamaged, "verify")
			_, _, compactErr := s.Compact(t.Context())
			_, backupErr := s.Backup(t.Context(), io.Discard)
			_, sweepErr := s.BeginSweep(day(2))
			for _, err := range []error{compactErr, backupErr, sweepErr} {
				wantError(t, err, ErrDamaged, "")
			}
			wantUntouched(t, s.path, content)
		})
	}
}

// readEverything returns all that the store has, and the errors that it meets.
func readEverything(s *Store) ([]any, error) {
	var results []any
	var errs []error
	keep := func(result any, err error) { results, errs = append(results, result), append(errs, err) }
	keep(s.Domains(registry.Filter{}, "", maxLimit))
	keep(s.Domains(registry.Filter{LameLink: true, Zone: "test"}, "", maxLimit))
	keep(s.Hosts(registry.HostFilter{}, "", maxLimit))
	keep(s.ChangesSince(day(-100), "", maxLimit))
	keep(s.Sweeps(0))
	keep(s.TopHosts(registry.ByLameLinks, 10))
	keep(s.TopProviders(registry.ByMends, 10))
	keep(s.Registrars("", 0))
	keep(s.Entities(registry.EntityContact, "", 10))
	keep(s.Postings(registry.Posting{Term: registry.Term{Field: registry.TermIdentifier}}, 10))
	return results, errors.Join(errs...)
}

// The damage comes after Open, as it would in a file too large to check then.
func TestRandomDamageIsAnErrorOrHarmless(t *testing.T) {
	intact, page := intactFile(t), os.Getpagesize()
	path, random, noticed := writeFile(t, intact), rand.New(rand.NewPCG(1, 1)), 0
	rounds := 25 * *seeds
	for range rounds {
		check(t, os.WriteFile(path, intact, 0o600))
		s := must(Open(path, Options{}))
		want := must(readEverything(s))

		junk := make([]byte, 1+random.IntN(8))
		for i := range junk {
			junk[i] = byte(random.Uint32())
		}
		reach := []int{16, 200, page - len(junk)}[random.IntN(3)] // the page's header, its elements, anywhere
		must(s.file.os.WriteAt(junk, int64((2+random.IntN(len(intact)/page-2))*page+random.IntN(reach))))

		got, readErr := readEverything(s)
		if err := errors.Join(readErr, s.Verify(t.Context())); err != nil {
			wantError(t, err, ErrDamaged, "")
			noticed++
		} else {
			equal(t, "what a verified file holds", got, want)
		}
		check(t, s.Close())
	}
	if noticed < rounds/4 {
		t.Errorf("only %d of %d rounds hit anything", noticed, rounds)
	}
}

// Reads ignore a page's overflow count, but a write frees that many pages, which
// are in use. The damage comes after Open, as in a file too large to check then.
func TestWriteDoesNotSpreadDamage(t *testing.T) {
	path := writeFile(t, intactFile(t))
	s := must(Open(path, Options{NoSync: true}))
	defer s.Close()
	const overflowAt, firstChildAt = 12, 24
	root := must(readResult(s, "find the page", func(tx *bolt.Tx) (int, error) { return int(domainBucket.in(tx).Root()), nil }))
	content, page := must(os.ReadFile(path)), os.Getpagesize()
	leaf := int(binary.NativeEndian.Uint64(content[root*page+firstChildAt:]))
	binary.NativeEndian.PutUint32(content[leaf*page+overflowAt:], 1)
	must(s.file.os.WriteAt(content, 0))

	wantError(t, s.Record(silent.judge(day(2), found(s.Delegation("d0001.test")))), ErrDamaged, "used twice")
	wantUntouched(t, path, content)
}

// Copying a backup over the database empties it first, meta pages and all.
func TestFileCutOffWhileOpen(t *testing.T) {
	intact := intactFile(t)
	for _, pages := range []int{2, 0} {
		s := must(Open(writeFile(t, intact), Options{}))
		check(t, os.Truncate(s.path, int64(pages*os.Getpagesize())))
		for range 2 {
			_, _, err := s.Domain("d0001.test")
			wantError(t, err, ErrDamaged, "a page cannot be read")
		}
		wantError(t, s.Record(nil), ErrDamaged, "")
		wantError(t, s.Verify(t.Context()), ErrDamaged, "")
		check(t, s.Close())
	}
}

func TestFileCutOffDuringAWrite(t *testing.T) {
	s := must(Open(writeFile(t, intactFile(t)), Options{}))
	err := s.file.update(func(tx *bolt.Tx) error {
		check(t, os.Truncate(s.path, 0))
		return hostBucket.in(tx).Delete([]byte("h.example"))
	})
	wantError(t, err, ErrDamaged, "a page cannot be read")
	check(t, s.Close())
}
