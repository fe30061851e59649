package storage

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/lamewatch/lamewatch/internal/testing/testenv"
	"github.com/lamewatch/lamewatch/registry"
)

const cannotMount = 77 // the child's exit status

// onSmallDisk runs the test again in namespaces of its own, where anyone may mount a file system.
func onSmallDisk(t *testing.T, test func(dir string)) {
	if dir := os.Getenv(childVariable); dir != "" {
		if syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=12m") != nil {
			os.Exit(cannotMount)
		}
		test(dir)
		return
	}
	cmd := child(t, t.TempDir())
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	output, err := cmd.CombinedOutput()
	if exit, ran := errors.AsType[*exec.ExitError](err); ran && exit.ExitCode() != cannotMount {
		t.Fatalf("%v\n%s", err, output)
	} else if err != nil {
		testenv.Missing(t, "the right to mount in a user namespace")
	}
}

func TestFullDisk(t *testing.T) {
	onSmallDisk(t, func(dir string) {
		const size = 4000
		filler := filepath.Join(dir, "filler")
		fill := func(leave int64) {
			wantError(t, os.WriteFile(filler, make([]byte, 12<<20), 0o600), syscall.ENOSPC, "")
			check(t, os.Truncate(filler, must(os.Stat(filler)).Size()-leave))
		}
		s, w := openStore(t, filepath.Join(dir, "test.db")), newSynthetic(size)
		must(w.load(s.Store, 0))
		want := must(readEverything(s.Store))

		fill(100 << 10)
		for _, sortBytes := range []int{16 << 10, defaultTuning.sortBytes} { // it fails while sorting, or while writing
			s.tuning.sortBytes = sortBytes
			_, err := w.load(s.Store, 100)
			wantError(t, err, syscall.ENOSPC, "")
		}
		_, _, err := s.Compact(t.Context())
		wantError(t, err, syscall.ENOSPC, "")
		must(s.Backup(t.Context(), io.Discard))
		equal(t, "content", must(readEverything(s.Store)), want)
		equal(t, "files", filesIn(dir), []string{"filler", "test.db"})

		failures := 0
		for ; ; failures++ {
			err = w.sweep(s.Store, day(1))
			if err == nil {
				break
			}
			wantError(t, err, syscall.ENOSPC, "")
			if failures%2 == 0 {
				s.reopen()
			}
			check(t, s.Verify(t.Context()))
			sweep, _ := s.UnfinishedSweep()
			equal(t, "domains with a verdict", size-s.Totals().Domains[registry.Unchecked], sweep.Done)
			check(t, os.Truncate(filler, must(os.Stat(filler)).Size()-32<<10))
		}
		if failures < 2 {
			t.Errorf("the disk stopped the sweep only %d times", failures)
		}
		wantVerdicts(t, s.Store, w)
		last, _ := s.LastSweep()
		equal(t, "sweep", [2]int{last.Number, last.Done}, [2]int{1, size})
	})
}
