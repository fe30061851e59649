package web_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/access"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
	"github.com/lamewatch/lamewatch/internal/web"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// stage is the site over a real database, without sockets, so that a request can
// seem to come from anywhere. It plays the agent, whose checks find what answers says.
type stage struct {
	testing.TB
	http.Handler
	store    *storage.Store
	accounts *access.Accounts
	settings atomic.Pointer[config.Config]
	answers  func(domain, host registry.Name) []registry.Evidence

	running       bool
	awaitsImport  bool
	sweepsStarted int
	proposals     int
}

const (
	loopback   = "127.0.0.1"
	everywhere = "0.0.0.0"
)

// emptyStage has imported nothing.
func emptyStage(t testing.TB, listener, settings string) *stage {
	return stageOver(t, storagetest.Open(t), listener, settings)
}

func stageOver(t testing.TB, store *storage.Store, listener, settings string) *stage {
	s := &stage{TB: t, store: store, answers: sampleAnswers}
	s.accounts = access.New(nil, quiet)
	s.configure(settings)
	reached := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "reached") })
	s.Handler = web.New(standIn{s}, web.Options{Listener: netip.MustParseAddr(listener), Version: "v1", Metrics: reached, Probe: reached})
	return s
}

// newStage has swept the sample registry twice.
func newStage(t testing.TB, listener, settings string) *stage {
	s := emptyStage(t, listener, settings)
	storagetest.Import(t, s.store, registry.Source{Zone: "test"}, sampleRecords()...)
	s.sweep(time.Now().Add(-20 * day))
	s.sweep(time.Now().Add(-time.Hour))
	return s
}

const day = 24 * time.Hour

func (s *stage) configure(settings string) {
	next := must(config.Parse("test.yml", []byte(settings), nil))
	s.settings.Store(next)
	s.accounts.Replace(setup.Accounts(next))
}

var quiet = slog.New(slog.DiscardHandler)

// standIn is a stage whose Log is the agent's, and not the test's.
type standIn struct{ *stage }

func (standIn) Log() *slog.Logger { return quiet }

func (s *stage) Store() *storage.Store      { return s.store }
func (s *stage) Config() *config.Config     { return s.settings.Load() }
func (s *stage) Accounts() *access.Accounts { return s.accounts }
func (s *stage) AwaitsImport() bool         { return s.awaitsImport }
func (s *stage) StartSweep()                { s.sweepsStarted++ }

func (s *stage) SweepStatus() alerts.SweepStatus {
	status := alerts.SweepStatus{Running: s.running, Next: time.Now().Add(3 * time.Hour)}
	status.Last, _ = s.store.LastSweep()
	status.Unfinished, _ = s.store.UnfinishedSweep()
	return status
}

func (s *stage) Recheck(_ context.Context, name registry.Name) (registry.Verdict, bool, error) {
	delegation, found, err := s.store.Delegation(name)
	check(s, err)
	verdict := s.judge(delegation, time.Now())
	return verdict, found, s.store.Record([]registry.Verdict{verdict})
}

func (s *stage) CheckProposal(_ context.Context, proposed registry.Delegation, _ bool) (*registry.Domain, error) {
	s.proposals++
	domain := &registry.Domain{Name: proposed.Name}
	domain.Redelegate(&proposed)
	domain.Apply(new(s.judge(proposed, time.Now())))
	return domain, nil
}

func (s *stage) judge(d registry.Delegation, at time.Time) registry.Verdict {
	verdict := registry.Verdict{Domain: d.Name, Checked: at}
	for _, server := range d.NameServers {
		verdict.Links = append(verdict.Links, registry.JudgeLink(server.Host, s.answers(d.Name, server.Host)))
	}
	if len(d.NameServers) == 1 {
		verdict.Findings = []registry.Finding{{Kind: registry.SingleNameServer, Host: d.NameServers[0].Host, Detail: hostile}}
	}
	if d.Name == "moved-away.test" && time.Since(at) > day { // so that its history has a finding come and go
		verdict.Findings = append(verdict.Findings, registry.Finding{Kind: registry.LameAtProvider, Host: oldISP})
	}
	return verdict
}

func (s *stage) sweep(at time.Time) {
	sweep := must(s.store.BeginSweep(at))
	for page := must(sweep.Next(s.Context())); len(page) > 0; page = must(sweep.Next(s.Context())) {
		verdicts := make([]registry.Verdict, len(page))
		for i := range page {
			verdicts[i] = s.judge(page[i], at)
		}
		check(s, sweep.Record(verdicts))
	}
	check(s, sweep.Finish(at))
}

// visit changes a request, which otherwise comes from the machine itself.
type visit func(*http.Request)

func header(name, value string) visit { return func(r *http.Request) { r.Header.Set(name, value) } }
func host(name string) visit          { return func(r *http.Request) { r.Host = name } }
func from(address string) visit       { return func(r *http.Request) { r.RemoteAddr = address + ":50000" } }

func password(account, password string) visit {
	return func(r *http.Request) { r.SetBasicAuth(account, password) }
}

// remote comes from another machine, over TLS.
func remote(r *http.Request) {
	r.RemoteAddr, r.Host = "198.51.100.7:50000", "lame.nic.example"
	r.TLS = httptest.NewRequest(http.MethodGet, "https://lame.nic.example/", nil).TLS
}

func form(body string) visit {
	return func(r *http.Request) {
		r.Body = io.NopCloser(strings.NewReader(body))
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
}

var browser = header("Accept", "text/html,*/*")

// accounts has one of each level, named after it, with the password "secret".
func accounts(t testing.TB) string {
	return fmt.Sprintf("accounts:\n- {name: authenticated, password_hash: %[1]q}\n- {name: privileged, level: privileged, password_hash: %[1]q}\n",
		transporttest.Hash(t, "secret"))
}

// request takes a path, after a method unless that is GET.
func request(target string, visits ...visit) *http.Request {
	method, path, found := strings.Cut(target, " ")
	if !found {
		method, path = http.MethodGet, target
	}
	r := httptest.NewRequest(method, path, nil)
	r.Host, r.RemoteAddr = "localhost:9715", "127.0.0.1:50000"
	for _, change := range visits {
		change(r)
	}
	return r
}

type reply struct {
	*httptest.ResponseRecorder
	t      testing.TB
	target string
}

func (s *stage) ask(target string, visits ...visit) reply {
	w := httptest.NewRecorder()
	s.ServeHTTP(w, request(target, visits...))
	return reply{w, s.TB, target}
}

// is checks the status, and that the body holds each text.
func (r reply) is(status int, texts ...string) reply {
	r.t.Helper()
	if r.Code != status {
		r.t.Errorf("%s: status %d, want %d: %.300s", r.target, r.Code, status, r.Body)
	}
	for _, text := range texts {
		if !strings.Contains(r.Body.String(), text) {
			r.t.Errorf("%s lacks %q", r.target, text)
		}
	}
	return r
}

func (r reply) lacks(texts ...string) reply {
	r.t.Helper()
	for _, text := range texts {
		if strings.Contains(r.Body.String(), text) {
			r.t.Errorf("%s holds %q", r.target, text)
		}
	}
	return r
}

func (r reply) has(header, want string) reply {
	r.t.Helper()
	if got := r.Header().Get(header); got != want {
		r.t.Errorf("%s: %s is %q, want %q", r.target, header, got, want)
	}
	return r
}

func (r reply) leadsTo(path string) reply {
	r.t.Helper()
	return r.is(http.StatusSeeOther).has("Location", path)
}

func decode[T any](r reply) (value T) {
	r.t.Helper()
	check(r.t, json.Unmarshal(r.Body.Bytes(), &value))
	return value
}

func writeFile(t testing.TB, name string, content []byte) string {
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, content, 0o600))
	return path
}
