package storage

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// childVariable gives a test that runs as a child process its path.
const childVariable = "STORAGE_TEST_CHILD"

func child(t *testing.T, path string) *exec.Cmd {
	cmd := exec.Command(must(os.Executable()), "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), childVariable+"="+path)
	return cmd
}

// killChild kills the test's child process soon after it first prints a number, and returns the last that it printed.
func killChild(t *testing.T, path string, within time.Duration) (last int) {
	cmd := child(t, path)
	cmd.Stderr = os.Stderr
	lines := bufio.NewScanner(must(cmd.StdoutPipe()))
	check(t, cmd.Start())
	for first := true; lines.Scan(); first = false {
		if first {
			time.AfterFunc(rand.N(within), func() { _ = cmd.Process.Kill() })
		}
		last = must(strconv.Atoi(lines.Text()))
	}
	equal(t, "the child's end", fmt.Sprint(cmd.Wait()), "signal: killed")
	return last
}

func TestKillDuringImport(t *testing.T) {
	const size = 2000
	hosts := []registry.Name{"a.example", "b.example"}
	if path := os.Getenv(childVariable); path != "" {
		s := must(Open(path, Options{}))
		s.tuning.sortBytes = 32 << 10
		for i := 0; ; i++ {
			fmt.Println(i)
			must(tryImport(s, testZone, ImportOptions{}, numbered(size, hosts[i%2])))
		}
	}
	s := newStore(t)
	s.load(testZone, numbered(size, hosts[1])...)
	for range 10 {
		check(t, s.Close())
		killChild(t, s.path, 60*time.Millisecond)
		s.reopen()
		check(t, s.Verify(t.Context()))
		all := allHosts(s.Store, registry.HostFilter{}, 0)
		equal(t, "hosts, and domains of the first", [2]int{len(all), all[0].Domains}, [2]int{1, size})
		equal(t, "leftovers", must(filepath.Glob(s.path+"?*")), nil)
	}
}

func TestKillDuringSweep(t *testing.T) {
	const size = 3000
	w := newSynthetic(size)
	stored := func(s registry.SweepSummary) int { return (s.Number-1)*size + s.Done }
	if path := os.Getenv(childVariable); path != "" {
		for s := must(Open(path, Options{})); ; {
			sweep := must(s.BeginSweep(day(1)))
			verdicts := w.judge(drain(sweep), day(1))
			rand.Shuffle(len(verdicts), func(i, j int) { verdicts[i], verdicts[j] = verdicts[j], verdicts[i] })
			for i := range verdicts {
				check(t, sweep.Record(verdicts[i:i+1]))
				if i%100 == 0 {
					fmt.Println(stored(sweep.Summary()))
				}
			}
			check(t, sweep.Finish(day(1)))
		}
	}
	s := newStore(t)
	must(w.load(s.Store, 0))
	for range 20 {
		check(t, s.Close())
		promised := killChild(t, s.path, 30*time.Millisecond)
		s.reopen()
		check(t, s.Verify(t.Context()))
		if got := stored(must(s.Sweeps(1))[0]); got < promised {
			t.Fatalf("%d verdicts were committed, and %d are left", promised, got)
		}
	}
	check(t, w.sweep(s.Store, day(1)))
	wantVerdicts(t, s.Store, w)
	last, _ := s.LastSweep()
	equal(t, "done", last.Done, size)
	for _, d := range allDomains(s.Store, registry.Filter{}, maxLimit) {
		equal(t, "sweeps that counted the domain", d.Sweeps, last.Number)
	}
}
