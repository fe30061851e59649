package storage

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"testing"
)

func TestOpenOptions(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "test.db")
	fails := func(path string, options Options, kind error) {
		t.Helper()
		_, err := Open(path, options)
		wantError(t, err, kind, "open "+path)
	}
	fails(path, Options{MustExist: true}, ErrNotFound)
	fails(path, Options{ReadOnly: true}, ErrNotFound)
	fails(filepath.Join(dir, "no", "test.db"), Options{}, fs.ErrNotExist)
	equal(t, "files", filesIn(dir), nil)

	writer := must(Open(path, Options{}))
	must(tryImport(writer, testZone, ImportOptions{}, numbered(10, "h.example")))
	fails(path, Options{}, ErrLocked) // also on the file that the import put in place
	check(t, writer.Close())

	first, second := must(Open(path, Options{ReadOnly: true})), must(Open(path, Options{ReadOnly: true}))
	defer first.Close()
	defer second.Close()
	equal(t, "links", second.Totals().Links, 10)
	check(t, first.Verify(t.Context()))
	if first.Record(nil) == nil {
		t.Error("a read-only store wrote")
	}
	fails(path, Options{}, ErrLocked)
}

func TestCompact(t *testing.T) {
	dir := t.TempDir()
	target, link := filepath.Join(dir, "real.db"), filepath.Join(dir, "link.db")
	check(t, os.Symlink(target, link))
	s := openStore(t, link)
	check(t, os.Chmod(target, 0o640))
	s.load(testZone, numbered(1000, "h.example")...)
	s.sweep(day(1), silent)
	s.sweep(day(2), nil)
	want := must(readEverything(s.Store))

	before, after, err := s.Compact(t.Context())
	check(t, err)
	if info := must(os.Stat(target)); after >= before || info.Size() != after || info.Mode() != 0o640 {
		t.Errorf("compacted from %d to %d bytes, leaving %v", before, after, fs.FormatFileInfo(info))
	}
	equal(t, "content", must(readEverything(s.Store)), want)
	equal(t, "link", must(os.Readlink(link)), target)
}

func TestStalledBackupHoldsUpNothing(t *testing.T) {
	s := newStore(t)
	s.load(testZone, numbered(1000, "h.example")...)
	s.sweep(day(1), silent)
	want := must(readEverything(s.Store))

	in, out := io.Pipe()
	go func() {
		_, err := s.Backup(t.Context(), out)
		out.CloseWithError(err)
	}()
	start := must(io.ReadAll(io.LimitReader(in, 1)))
	s.sweep(day(2), nil)
	s.load(testZone, numbered(500, "other.example")...)

	restored := openStore(t, writeFile(t, append(start, must(io.ReadAll(in))...)))
	equal(t, "content", must(readEverything(restored.Store)), want)

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := s.Backup(ctx, io.Discard)
	wantError(t, err, context.Canceled, "")
}

// A process that waits for the lock gets it once the holder has moved on to a
// rewritten file. What it wrote to the old one would be lost.
func TestOpenDoesNotTakeAReplacedFile(t *testing.T) {
	s := newStore(t)
	var rival sync.WaitGroup
	ctx, done := context.WithCancel(t.Context())
	rival.Go(func() {
		defer done()
		for range 5 {
			if other, err := Open(s.path, Options{ReadOnly: true}); err == nil {
				t.Error("the database was opened twice", other.Close())
			} else if !errors.Is(err, ErrLocked) {
				t.Error(err)
			}
		}
	})
	for ctx.Err() == nil {
		s.load(testZone, numbered(10, "h.example")...)
		s.load(testZone, numbered(10, "other.example")...)
	}
	rival.Wait()
}
