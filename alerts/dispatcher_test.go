package alerts_test

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/registry"
)

// endpoint stands in for the network, which a fake clock cannot wait for.
type endpoint struct {
	mu       sync.Mutex
	status   int // 0 for 200; negative to hang
	requests []request
}

type request struct {
	at     time.Time
	header http.Header
	body   []byte
}

func (e *endpoint) RoundTrip(r *http.Request) (*http.Response, error) {
	body, _ := io.ReadAll(r.Body)
	e.mu.Lock()
	e.requests = append(e.requests, request{time.Now(), r.Header, body})
	status := e.status
	e.mu.Unlock()
	if status < 0 {
		<-r.Context().Done()
		return nil, r.Context().Err()
	}
	response := httptest.NewRecorder()
	response.Header().Set("Location", "/elsewhere")
	response.WriteHeader(max(status, http.StatusOK))
	return response.Result(), nil
}

// take returns the requests since the last call, and sets the status from now on.
func (e *endpoint) take(status int) (requests []request) {
	e.mu.Lock()
	defer e.mu.Unlock()
	requests, e.requests, e.status = e.requests, nil, status
	return requests
}

const webhookKey = "0123456789abcdef"

func (e *endpoint) webhook(name string, kinds ...registry.EventKind) alerts.Receiver {
	return alerts.Receiver{Name: name, Kinds: kinds, To: alerts.Webhook{
		URL: "http://127.0.0.1/secret-path", Key: []byte(webhookKey), Client: &http.Client{Transport: e},
	}}
}

// dispatcherTest is an agent that is started anew for each stretch of time.
type dispatcherTest struct {
	*alerttest.Registry
	config alerts.Config
	log    strings.Builder
}

func newDispatcherTest(t *testing.T, receivers ...alerts.Receiver) *dispatcherTest {
	s := &dispatcherTest{Registry: alerttest.NewRegistry(t, "a.test ns1.x", "b.test ns1.x", "c.test ns2.y"), config: alerts.Config{
		Policy:    registry.EventPolicy{Lame: registry.Threshold{Sweeps: 2}, Overdue: registry.Threshold{Days: 2}, Hosts: 10},
		Receivers: receivers, ConsoleURL: "https://lame.test",
	}}
	s.run(func(*alerts.Dispatcher) {})
	return s
}

func (s *dispatcherTest) run(meanwhile func(*alerts.Dispatcher)) []alerts.DeliveryStatus {
	s.Restart()
	d := alerts.NewDispatcher(s.Store, slog.New(slog.NewTextHandler(&s.log, nil)))
	s.Must(d.Configure(s.config))
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	running.Go(func() { d.Run(ctx) })
	meanwhile(d)
	return d.Status()
}

func (s *dispatcherTest) runFor(duration time.Duration) []alerts.DeliveryStatus {
	return s.run(func(*alerts.Dispatcher) { time.Sleep(duration) })
}

func (s *dispatcherTest) breakHost() {
	s.Answers["ns1.x"] = registry.CodeTimeout
	s.Sweep()
	s.Sweep()
}

func (s *dispatcherTest) fixHost() {
	clear(s.Answers)
	s.Recheck()
}

// summaries checks each request as docs/alerts.md tells a receiver to.
func summaries(t *testing.T, requests []request) (all []string) {
	t.Helper()
	for _, r := range requests {
		id, timestamp := r.header.Get("webhook-id"), r.header.Get("webhook-timestamp")
		mac := hmac.New(sha256.New, []byte(webhookKey))
		fmt.Fprintf(mac, "%s.%s.%s", id, timestamp, r.body)
		var event struct{ ID, Summary string }
		if err := json.Unmarshal(r.body, &event); err != nil || id == "" || event.ID != id || timestamp != fmt.Sprint(r.at.Unix()) ||
			r.header.Get("webhook-signature") != "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)) {
			t.Errorf("bad request %v %s: %v", r.header, r.body, err)
		}
		all = append(all, event.Summary)
	}
	return all
}

const lame, recovered = "2 domains lame at ns1.x (queryTimeout)", "2 domains recovered at ns1.x (queryTimeout)"

func TestARestartBetweenVerdictAndDeliveryLosesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var all, choosy endpoint
		s := newDispatcherTest(t, all.webhook("all"), choosy.webhook("choosy", registry.EventRecovered))
		s.breakHost()
		s.fixHost()
		s.runFor(time.Minute)
		s.runFor(time.Minute)
		requests := all.take(0)
		if got := summaries(t, requests); !slices.Equal(got, []string{lame, recovered}) {
			t.Fatalf("got %q", got)
		}
		want := `{"id":"` + requests[0].header.Get("webhook-id") + `","number":1,"kind":"lame","at":"2000-01-01T00:00:00Z",` +
			`"cause":{"host":"ns1.x","reason":"queryTimeout"},"domains":2,"partial":0,"since":"2000-01-01T00:00:00Z",` +
			`"sample":["a.test","b.test"],"open":2,"summary":"` + lame + `","url":"https://lame.test/hosts/ns1.x"}`
		if got := string(requests[0].body); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
		if got := summaries(t, choosy.take(0)); !slices.Equal(got, []string{recovered}) {
			t.Errorf("the choosy receiver got %q", got)
		}
	})
}

func TestADeadReceiverLosesNothingAndHoldsUpNoOther(t *testing.T) {
	for _, status := range []int{http.StatusInternalServerError, http.StatusBadRequest, http.StatusFound, -1} {
		synctest.Test(t, func(t *testing.T) {
			var alive, dead endpoint
			s := newDispatcherTest(t, dead.webhook("dead"), alive.webhook("alive"))
			dead.take(status)
			s.breakHost()
			s.fixHost()
			health := s.runFor(30 * time.Minute)
			if got := alive.take(0); len(got) != 2 || time.Since(got[1].at) < 30*time.Minute {
				t.Errorf("status %d: the other receiver got %d events, or got them late", status, len(got))
			}
			tries := dead.take(0)
			last := len(tries) - 1
			if first, final := tries[1].at.Sub(tries[0].at), tries[last].at.Sub(tries[last-1].at); first > 33*time.Second || final < 3*time.Minute || final > 6*time.Minute {
				t.Errorf("status %d: the pauses went from %v to %v", status, first, final)
			}
			if h := health[0]; !h.Failing || h.Waiting != 2 || h.Failed < last || health[1] != (alerts.DeliveryStatus{Receiver: "alive", Succeeded: 2}) {
				t.Errorf("status %d: %+v", status, health)
			}
			if log := s.log.String(); !strings.Contains(log, "delivery failed") || strings.Contains(log, "secret-path") {
				t.Errorf("status %d: the log says %s", status, log)
			}

			s.runFor(time.Second)
			late := dead.take(0)
			if got := summaries(t, late); !slices.Equal(got, []string{lame, recovered}) || string(late[0].body) != string(tries[0].body) {
				t.Errorf("status %d: at last it got %q", status, got)
			}
		})
	}
}

func TestReceiversChangeWhileRunning(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var old, moved endpoint
		old.take(-1)
		s := newDispatcherTest(t, old.webhook("tickets"))
		s.run(func(d *alerts.Dispatcher) {
			s.breakHost()
			time.Sleep(time.Minute)
			s.config.Receivers = []alerts.Receiver{moved.webhook("tickets")}
			s.Must(d.Configure(s.config))
			s.Import("b.test ns1.x", "c.test ns2.y")
			time.Sleep(5 * time.Second)
			if err := d.Configure(alerts.Config{Receivers: []alerts.Receiver{old.webhook("a"), old.webhook("a")}}); err == nil {
				t.Error("two receivers share a name")
			}
		})
		if got := summaries(t, moved.take(0)); !slices.Equal(got, []string{lame, "1 domain removed at ns1.x (queryTimeout)"}) {
			t.Errorf("got %q", got)
		}
	})
}

// posts reads what Alertmanager was sent, as a list of "ALERTNAME firing|resolved" for each request.
func posts(t *testing.T, requests []request) (all []string) {
	t.Helper()
	for _, r := range requests {
		var list []struct {
			Labels           map[string]string
			StartsAt, EndsAt time.Time
		}
		err, states := json.Unmarshal(r.body, &list), []string{}
		for _, a := range list {
			if a.EndsAt.Before(a.StartsAt) || a.Labels["host"] != "ns1.x" || a.Labels["team"] != "dns" {
				err = errors.New("a bad alert")
			}
			states = append(states, a.Labels["alertname"]+map[bool]string{true: " firing", false: " resolved"}[a.EndsAt.After(r.at.Add(30*time.Minute))])
		}
		if err != nil || list == nil {
			t.Errorf("%s: %v", r.body, err)
		}
		all = append(all, strings.Join(states, ", "))
	}
	return all
}

func TestAlertsAreKeptFiringAndThenResolved(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var am endpoint
		s := newDispatcherTest(t, alerts.Receiver{Name: "am", To: alerts.Alertmanager{
			URL: "http://127.0.0.1/", Labels: map[string]string{"team": "dns"}, Client: &http.Client{Transport: &am},
		}})
		expect := func(want string) {
			t.Helper()
			am.take(0)
			s.runFor(150 * time.Second)
			if got := posts(t, am.take(0)); !slices.Equal(got, []string{want, want, want}) {
				t.Fatalf("got %q, want %q every minute", got, want)
			}
		}
		expect("")
		s.breakHost()
		expect("LameDelegation firing")
		for range 2 {
			time.Sleep(alerttest.Day)
			s.Sweep()
		}
		expect("LameDelegation firing, LameDelegationOverdue firing")

		am.take(http.StatusServiceUnavailable)
		time.Sleep(alerttest.Day) // until a recheck of so old a fault is due
		s.fixHost()
		if health := s.runFor(time.Minute); !health[0].Failing {
			t.Errorf("got %+v", health)
		}
		expect("LameDelegation resolved, LameDelegationOverdue resolved")
		time.Sleep(time.Hour)
		expect("")
	})
}

func TestAWatchedDomainPagesOnlyOnceItStopsResolving(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var am endpoint
		s := newDispatcherTest(t, alerts.Receiver{Name: "am", To: alerts.Alertmanager{URL: "http://127.0.0.1", Client: &http.Client{Transport: &am}}})
		s.config.Policy.Partial, s.config.Policy.Watch = true, []registry.Name{"a.test"}
		s.Import("a.test ns1.x ns2.y")
		s.runFor(time.Second)
		for _, want := range []string{"warning: Watched domain a.test has a lame name server;", "critical: Watched domain a.test lame;warning: Ended: a.test;"} {
			s.breakHost()
			am.take(0)
			s.runFor(time.Second)
			var list []struct{ Labels, Annotations map[string]string }
			s.Must(json.Unmarshal(am.take(0)[0].body, &list))
			var got strings.Builder
			for _, alert := range list {
				fmt.Fprintf(&got, "%s: %s;", alert.Labels["severity"], alert.Annotations["summary"])
			}
			if got.String() != want {
				t.Errorf("got %q, want %q", &got, want)
			}
			s.Answers["ns2.y"] = registry.CodeRefused
		}
	})
}

// busyOutbox is one whose writes wait, as they do during a long import.
type busyOutbox struct {
	alerts.Outbox
	writing chan struct{}
}

func (o busyOutbox) SetEventPolicy(*registry.EventPolicy, []string) error {
	o.writing <- struct{}{}
	<-o.writing
	return nil
}

func TestStatusDoesNotWaitForTheOutbox(t *testing.T) {
	outbox := busyOutbox{writing: make(chan struct{})}
	d := alerts.NewDispatcher(outbox, slog.New(slog.DiscardHandler))
	configured := make(chan error)
	go func() {
		configured <- d.Configure(alerts.Config{Receivers: []alerts.Receiver{new(endpoint).webhook("hook")}})
	}()
	<-outbox.writing
	before := d.Status()
	close(outbox.writing)
	if err := <-configured; err != nil || len(before) != 0 || len(d.Status()) != 1 {
		t.Errorf("got %v, with the receivers %v and then %v", err, before, d.Status())
	}
}

// deliverFunc is a destination that another package could have written.
type deliverFunc func(alerts.Delivery) error

func (f deliverFunc) Deliver(_ context.Context, d alerts.Delivery) error { return f(d) }

func TestAnyDestinationGetsEachEventUntilItSucceeds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var got []string
		s := newDispatcherTest(t, alerts.Receiver{Name: "own", To: deliverFunc(func(d alerts.Delivery) error {
			got = append(got, fmt.Sprint(len(d.Events), d.Events[0].Kind))
			if len(got) == 1 {
				return errors.New("not now")
			}
			return nil
		})})
		s.breakHost()
		s.fixHost()
		s.runFor(time.Minute)
		if want := []string{"1 lame", "1 lame", "1 recovered"}; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}
