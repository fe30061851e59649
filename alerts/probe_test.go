package alerts_test

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/registry"
)

func check(ctx context.Context, name registry.Name) (v registry.Verdict, known bool, err error) {
	good := registry.JudgeLink("ns1.x", []registry.Evidence{{Code: registry.CodeAuthoritative, RTT: registry.RoundTrip(20 * time.Millisecond)}})
	bad := registry.JudgeLink("ns2.x", []registry.Evidence{{Code: registry.CodeTimeout}})
	switch name {
	case "xn--bcher-kva.test":
		v.Links = []registry.LinkVerdict{good, bad}
	case "lame.test":
		v.Links = []registry.LinkVerdict{bad}
	case "slow.test":
		<-ctx.Done()
		err = ctx.Err()
	case "broken.test":
		err = errors.New("no resolver")
	}
	return v, name != "stranger.test", err
}

func probe(handler http.Handler, query, timeout string) *httptest.ResponseRecorder {
	request, response := httptest.NewRequest(http.MethodGet, "/probe?"+query, nil), httptest.NewRecorder()
	request.Header.Set("X-Prometheus-Scrape-Timeout-Seconds", timeout)
	handler.ServeHTTP(response, request)
	return response
}

func TestProbe(t *testing.T) {
	for _, c := range []struct {
		query, timeout string
		status         int
		want           []string
	}{
		{"target=B%C3%BCcher.test.", "", 200, []string{"\nprobe_success 1\n", `{state="partial"} 1`, `_up{host="ns2.x"} 0`, `_seconds{host="ns1.x"} 0.02`}},
		{"target=lame.test", "10", 200, []string{"\nprobe_success 0\n", `{state="lame"} 1`, `{host="ns2.x",reason="queryTimeout"} 1`}},
		{"target=slow.test", "10", 200, []string{"\nprobe_success 0\n", `{state="lame"} 0`, `{state="unchecked"} 1`, "probe_duration_seconds 9.5\n"}},
		{"target=slow.test", "0.5", 200, []string{"probe_duration_seconds 0.25\n"}},
		{"target=slow.test", "1e300", 200, []string{"probe_duration_seconds 119.5\n"}},
		{"target=stranger.test", "", 404, []string{"stranger.test is not in the database"}},
		{"target=broken.test", "", 500, []string{"no resolver"}},
		{"", "", 400, []string{"/probe?target=DOMAIN"}},
		{"target=a.test&target=b.test", "", 400, []string{"one domain"}},
		{"target=a..test", "", 400, []string{"empty label"}},
		{"target=lame.test", "NaN", 400, []string{"not a positive number"}},
	} {
		synctest.Test(t, func(t *testing.T) {
			got := probe(alerts.NewProbeHandler(check), c.query, c.timeout)
			for _, want := range c.want {
				if got.Code != c.status || !strings.Contains(got.Body.String(), want) {
					t.Errorf("%s: want %d and %q, got %d:\n%s", c.query, c.status, want, got.Code, got.Body)
				}
			}
		})
	}
}

func TestABusyProberBlamesNoDomain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		handler := alerts.NewProbeHandler(check)
		for range 32 {
			go probe(handler, "target=slow.test", "60")
		}
		synctest.Wait()
		if got := probe(handler, "target=lame.test", "10"); got.Code != http.StatusServiceUnavailable {
			t.Errorf("while busy: %d", got.Code)
		}
		time.Sleep(time.Minute)
		if got := probe(handler, "target=lame.test", "10"); got.Code != http.StatusOK {
			t.Errorf("afterwards: %d", got.Code)
		}
	})
}
