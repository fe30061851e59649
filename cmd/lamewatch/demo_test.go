package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/registry"
)

func demoProcess(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	temp := t.TempDir()
	cmd := exec.CommandContext(t.Context(), "lamewatch", append([]string{"demo"}, args...)...)
	cmd.Dir, cmd.Env, cmd.Stderr = temp, []string{"TMPDIR=" + temp, "LAMEWATCH_DB=ignored.db"}, t.Output()
	t.Cleanup(func() {
		if left, err := os.ReadDir(temp); err != nil || len(left) > 0 {
			t.Errorf("the demo left %v behind: %v", left, err)
		}
	})
	return cmd
}

func TestDemoOnce(t *testing.T) {
	t.Parallel()
	out, err := demoProcess(t, "--once").Output()
	if err != nil {
		t.Fatal(err)
	}
	verdicts, answer, _ := strings.Cut(string(out), "An IRIS client")
	for _, reason := range registry.Reasons() {
		if !strings.Contains(verdicts, " "+reason.String()+" ") {
			t.Errorf("no %s in:\n%s", reason, verdicts)
		}
	}
	if !strings.Contains(answer, "queryRefused") {
		t.Errorf("the IRIS answer is:\n%s", answer)
	}
}

func TestDemoKeepsServing(t *testing.T) {
	t.Parallel()
	demo := demoProcess(t, "--http", "127.0.0.1:0", "--lwz", "off", "--xpc", "127.0.0.1:0", "--beep", "off")
	out, err := demo.StdoutPipe()
	if err == nil {
		err = demo.Start()
	}
	if err != nil {
		t.Fatal(err)
	}

	// Follow the demo's own advice, which ends with curl.
	var environment []string
	run := func(args ...string) []byte {
		if environment == nil {
			t.Fatal("the demo has not named its configuration")
		}
		cmd := exec.CommandContext(t.Context(), "lamewatch", args...)
		cmd.Env, cmd.Stderr = environment, t.Output()
		printed, _ := cmd.Output()
		if status := cmd.ProcessState.ExitCode(); len(printed) == 0 || status != 0 && (status != 1 || args[0] != "check") {
			t.Errorf("%v: exit status %d after:\n%s", args, status, printed)
		}
		return printed
	}
	for lines := bufio.NewScanner(out); lines.Scan() && !strings.HasPrefix(lines.Text(), "  curl "); {
		if variable, found := strings.CutPrefix(lines.Text(), "  export "); found {
			environment = []string{variable}
		} else if args, found := strings.CutPrefix(lines.Text(), "  lamewatch "); found {
			run(strings.Fields(args)...)
		}
	}
	checkShowcaseVerdicts(t, run("report", "--format", "json"))
	checkPast(t, run("report", "--sweeps", "--format", "json"))

	if err := demo.Process.Signal(syscall.SIGINT); err != nil {
		t.Fatal(err)
	}
	if err := demo.Wait(); err != nil {
		t.Error(err)
	}
}

// checkPast wants what makes a trend: a sweep on each day, and results that move.
func checkPast(t *testing.T, report []byte) {
	t.Helper()
	days, lameCounts := map[string]bool{}, map[int]bool{}
	for line := range bytes.Lines(report) {
		var sweep registry.SweepSummary
		if err := json.Unmarshal(line, &sweep); err != nil {
			t.Fatal(err)
		}
		days[sweep.Finished.Format(time.DateOnly)], lameCounts[sweep.Result.Domains[registry.Lame]] = true, true
	}
	if len(days) < dnsworld.PastDays || len(lameCounts) < 10 {
		t.Errorf("sweeps on %d days found %d different counts of lame domains", len(days), len(lameCounts))
	}
}

func checkShowcaseVerdicts(t *testing.T, report []byte) {
	t.Helper()
	twin, err := dnsworld.NewShowcase()
	if err != nil {
		t.Fatal(err)
	}
	twin.Close()
	for line := range bytes.Lines(report) {
		var domain registry.Domain
		if err := json.Unmarshal(line, &domain); err != nil {
			t.Fatal(err)
		}
		got := dnsworld.Outcome{State: domain.State}
		for _, link := range domain.Links {
			got.Reason = max(got.Reason, link.Reason)
		}
		if want := twin.Want[domain.Name]; got != want {
			t.Errorf("%s is %v, want %v", domain.Name, got, want)
		}
		delete(twin.Want, domain.Name)
	}
	if len(twin.Want) > 0 {
		t.Errorf("%d domains were not reported", len(twin.Want))
	}
}
