package configs_test

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/testing/testenv"
)

// startScraped returns an agent that has every kind of series, and what it gives at /metrics and /probe.
func startScraped(t *testing.T) (r *rig, metrics, probe string) {
	hook := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	t.Cleanup(hook.Close)
	r = startRig(t, fmt.Sprintf("{name: hook, webhook: %q, secret: 0123456789abcdef}", hook.URL))
	await(t, "a sweep", func() bool { return strings.Contains(r.get("/metrics"), `{domain="nic.test",state="ok"} 1`) })
	await(t, "a lame host", func() bool { return strings.Contains(r.get("/metrics"), `{host="ns.old.example"} 1`) })
	return r, r.get("/metrics"), r.get("/probe?target=half.test")
}

// families returns "TYPE LABEL..." for each of our metrics in an exposition.
func families(exposition string) map[string]string {
	all := map[string]string{}
	for _, family := range regexp.MustCompile(`(?m)^# TYPE ((?:lamewatch|probe)_\w+) (\w+)\n(.*)`).FindAllStringSubmatch(exposition, -1) {
		all[family[1]] = family[2]
		for _, label := range regexp.MustCompile(`(\w+)="`).FindAllStringSubmatch(family[3], -1) {
			if label[1] != "le" {
				all[family[1]] += " " + label[1]
			}
		}
	}
	return all
}

func TestMetrics(t *testing.T) {
	t.Parallel()
	r, metrics, probe := startScraped(t)
	served := families(metrics + probe)

	t.Run("the manual lists exactly those served", func(t *testing.T) {
		documented := map[string]string{}
		for _, row := range regexp.MustCompile("(?m)^\\| `(\\w+)` \\| (\\w+) \\|([^|]*)\\|").FindAllStringSubmatch(read(t, "../docs/metrics.md"), -1) {
			documented[row[1]] = strings.TrimSpace(row[2] + strings.NewReplacer("`", "", ",", "").Replace(row[3]))
		}
		for _, name := range slices.Concat(slices.Collect(maps.Keys(served)), slices.Collect(maps.Keys(documented))) {
			if served[name] != documented[name] {
				t.Errorf("%s is served as %q, and documented as %q", name, served[name], documented[name])
			}
		}
	})

	t.Run("the dashboard and the rules name only those that exist", func(t *testing.T) {
		fleet := read(t, "../internal/fleet/metrics.go") // served only by an agent that has workers
		for _, file := range []string{"grafana/dashboards/lamewatch.json", "prometheus/rules.yml"} {
			names := regexp.MustCompile(`[^:]\b(lamewatch_\w+)`).FindAllStringSubmatch(read(t, file), -1)
			if len(names) < 20 {
				t.Errorf("%s names only %d metrics", file, len(names))
			}
			for _, match := range names {
				name, isBucket := strings.CutSuffix(match[1], "_bucket")
				if kind, exists := served[name]; !exists && !strings.Contains(fleet, strconv.Quote(name)) || isBucket && kind != "histogram" {
					t.Errorf("%s names %s", file, match[1])
				}
			}
		}
	})

	t.Run("promtool finds no fault", func(t *testing.T) {
		for _, exposition := range []string{metrics, probe} {
			run(t, exposition, "promtool", "check", "metrics")
		}
	})

	t.Run("only known domains are probed", func(t *testing.T) {
		if got := r.get("/probe?target=stranger.test"); got != "stranger.test is not in the database\n" {
			t.Errorf("got %s", got)
		}
	})

	t.Run("query counts survive a new prober", func(t *testing.T) {
		answered := func() int {
			n, err := strconv.Atoi(regexp.MustCompile(`queries_total{outcome="answered"} (\d+)`).FindStringSubmatch(r.get("/metrics"))[1])
			check(t, err)
			return n
		}
		for range 10 {
			r.get("/probe?target=half.test")
		}
		before := answered()
		r.reconfigure("  rate: 5000\n")
		if after := answered(); after < before || before < 20 {
			t.Errorf("%d answers, and after the reload %d", before, after)
		}
	})
}

func TestShippedFilesPassTheirOwnTools(t *testing.T) {
	t.Parallel()
	run(t, "", "promtool", "check", "config", "prometheus/prometheus.yml")
	run(t, "", "amtool", "check-config", "prometheus/alertmanager.yml")
}

// .ci/run has promtool run the tests themselves, which takes a while.
func TestEveryRuleHasATest(t *testing.T) {
	tests := read(t, "prometheus/rules_test.yml")
	for _, rule := range regexp.MustCompile(`- alert: (\w+)`).FindAllStringSubmatch(read(t, "prometheus/rules.yml"), -1) {
		if !regexp.MustCompile(`alertname: ` + rule[1] + `\s+exp_alerts:`).MatchString(tests) {
			t.Errorf("no test sees %s fire", rule[1])
		}
	}
}

func run(t *testing.T, input, program string, args ...string) {
	t.Helper()
	command := exec.Command(testenv.Program(t, program), args...)
	command.Stdin = strings.NewReader(input)
	if out, err := command.CombinedOutput(); err != nil {
		t.Errorf("%s %v: %v\n%s", program, args, err, out)
	}
}
