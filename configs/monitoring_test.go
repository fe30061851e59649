package configs_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/internal/testing/testenv"
)

// pager is the receiver behind Alertmanager.
type pager struct {
	mu    sync.Mutex
	heard map[string]int // by "PATH ALERTNAME STATUS"
}

func (p *pager) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var notification struct {
		Alerts []struct {
			Status string
			Labels map[string]string
		}
	}
	if err := json.NewDecoder(r.Body).Decode(&notification); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, alert := range notification.Alerts {
		p.heard[fmt.Sprint(r.URL.Path, " ", alert.Labels["alertname"], " ", alert.Status)]++
	}
}

func (p *pager) times(notification string) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.heard[notification]
}

func (p *pager) await(t *testing.T, notifications ...string) {
	t.Helper()
	for _, notification := range notifications {
		await(t, notification, func() bool { return p.times(notification) > 0 })
	}
}

// install copies a shipped file, with the matches of each pattern replaced by the text after it.
func install(t *testing.T, dir, name string, edits ...string) string {
	text := read(t, filepath.Join("prometheus", name))
	for i := 0; i < len(edits); i += 2 {
		text = regexp.MustCompile(edits[i]).ReplaceAllString(text, edits[i+1])
	}
	path := filepath.Join(dir, name)
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// daemon starts a program on a free port of loopback, and returns its address once it is ready.
func daemon(t *testing.T, program string, args ...string) (address string) {
	command := exec.Command(testenv.Program(t, program), append(args, "--web.listen-address=127.0.0.1:0")...)
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	check(t, err)
	defer log.Close()
	command.Stderr, command.Env = log, []string{} // no proxy
	check(t, command.Start())
	t.Cleanup(func() {
		_, _ = command.Process.Kill(), command.Wait()
		if t.Failed() {
			t.Logf("%s:\n%s", program, read(t, log.Name()))
		}
	})
	await(t, program, func() bool {
		if match := regexp.MustCompile(`Listening on" address=(\S+)`).FindStringSubmatch(read(t, log.Name())); match != nil {
			address = match[1]
		}
		return address != "" && regexp.MustCompile(`^OK|is Ready`).MatchString(get(t, "http://"+address+"/-/ready"))
	})
	return address
}

// startAlertmanager runs the shipped configuration, without its waits.
func startAlertmanager(t *testing.T) (*pager, string) {
	p, dir := &pager{heard: map[string]int{}}, t.TempDir()
	receiver := httptest.NewServer(p)
	t.Cleanup(receiver.Close)
	file := install(t, dir, "alertmanager.yml", `http://127.0.0.1:5001`, receiver.URL, `(group_wait|group_interval): \w+`, "$1: 200ms")
	return p, daemon(t, "prometheus-alertmanager", "--config.file="+file, "--storage.path="+dir, "--cluster.listen-address=")
}

func TestAWatchedDomainAlertsThroughPrometheus(t *testing.T) {
	t.Parallel()
	p, alertmanager := startAlertmanager(t)
	r, dir := startRig(t, ""), t.TempDir()
	install(t, dir, "rules.yml", `for: \w+`, "for: 0s")
	file := install(t, dir, "prometheus.yml", `127.0.0.1:9093`, alertmanager, `127.0.0.1:9715`, r.address,
		`targets: \[\]`, "targets: [nic.test]", `(_interval|_timeout): \w+`, "$1: 1s")
	prometheus := daemon(t, "prometheus", "--config.file="+file, "--storage.tsdb.path="+filepath.Join(dir, "data"))
	query := func(expression string) string {
		return get(t, "http://"+prometheus+"/api/v1/query?query="+url.QueryEscape(expression))
	}

	await(t, "healthy scrapes", func() bool {
		return strings.Contains(query(`probe_success == 1 and on () lamewatch_watched_domain_state{state="ok"} == 1`), "nic.test")
	})
	if p.times("/pager LamewatchWatchedDomainLame firing") > 0 {
		t.Fatal("a healthy domain fired")
	}
	r.watched.Set(dnsworld.Refuse())
	p.await(t, "/pager LamewatchWatchedDomainLame firing", "/pager LamewatchProbeLame firing")
	r.watched.Fix()
	p.await(t, "/pager LamewatchWatchedDomainLame resolved", "/pager LamewatchProbeLame resolved")

	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	check(t, json.Unmarshal([]byte(read(t, "grafana/dashboards/lamewatch.json")), &dashboard))
	variables := strings.NewReplacer("$instance", r.address, "$zone", "test", "$__rate_interval", "1m")
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			// There is no receiver and no IRIS client, and a sweep is over in a moment.
			mayBeEmpty := regexp.MustCompile(`waiting_events|iris_requests|sweep_done`).MatchString(target.Expr)
			if reply := query(variables.Replace(target.Expr)); !strings.Contains(reply, `"success"`) || !mayBeEmpty && !strings.Contains(reply, `"value"`) {
				t.Errorf("%s gives %s", target.Expr, reply)
			}
		}
	}
}

func TestEventsFireInAlertmanagerAcrossARestart(t *testing.T) {
	t.Parallel()
	p, alertmanager := startAlertmanager(t)
	r := startRig(t, fmt.Sprintf(`{name: am, alertmanager: "http://%s"}`, alertmanager))
	r.watched.Set(dnsworld.Refuse())
	p.await(t, "/pager LameDelegation firing", "/operators LameDelegation firing") // nic.test, and half.test's host

	r.stop()
	r.start()
	await(t, "the alerts to be sent again", func() bool { return strings.Contains(r.get("/metrics"), `{outcome="success",receiver="am"} 1`) })
	if firing := get(t, "http://"+alertmanager+"/api/v2/alerts"); !strings.Contains(firing, "nic.test lame") || p.times("/pager LameDelegation resolved") > 0 {
		t.Fatalf("after the restart: %s", firing)
	}

	r.stop()
	r.watched.Fix()
	r.start()
	p.await(t, "/pager LameDelegation resolved")
	if p.times("/pager LameDelegation firing") != 1 || p.times("/operators LameDelegation resolved") != 0 {
		t.Errorf("the pager heard %v", p.heard)
	}
	if failures := `{outcome="failure",receiver="am"} 0`; !strings.Contains(r.get("/metrics"), failures) {
		t.Error("Alertmanager refused a request")
	}
}
