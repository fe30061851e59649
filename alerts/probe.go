package alerts

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	probesAtOnce  = 32
	longestProbe  = 2 * time.Minute
	timeoutHeader = "X-Prometheus-Scrape-Timeout-Seconds"
	replyMargin   = 500 * time.Millisecond // of the scrape's timeout, kept for the reply to arrive
)

var (
	probeSuccessDesc  = prometheus.NewDesc("probe_success", "Whether at least one of the domain's name servers answered with authority.", nil, nil)
	probeDurationDesc = prometheus.NewDesc("probe_duration_seconds", "How long the probe took.", nil, nil)

	probeStateDesc     = describe("probe_state", "1 for the state that the probe found the domain in, and 0 for the others.", "state")
	probeLinkDesc      = describe("probe_nameserver_up", "Whether a name server that could be judged is ok.", "host")
	probeReasonDesc    = describe("probe_nameserver_lame", "1 for the reason why a name server is lame.", "host", "reason")
	probeRoundTripDesc = describe("probe_nameserver_duration_seconds", "The round trip of a name server's reply.", "host")
)

// NewProbeHandler serves /probe?target=DOMAIN as blackbox_exporter does: a probe
// that runs out of the scrape's time gives probe_success 0. A check that fails in
// any other way fails the scrape, since that says nothing of the domain.
//
// check judges one domain now, and reports whether it is a known one. It must
// send nothing for any other, and must end with its context.
func NewProbeHandler(check func(context.Context, registry.Name) (verdict registry.Verdict, known bool, err error)) http.Handler {
	return &probeHandler{check: check, turns: make(chan struct{}, probesAtOnce)}
}

type probeHandler struct {
	check func(context.Context, registry.Name) (registry.Verdict, bool, error)
	turns chan struct{}
}

func (h *probeHandler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	started := time.Now()
	name, timeout, err := readProbe(r)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	ctx, cancel := context.WithTimeout(r.Context(), timeout)
	defer cancel()

	// A probe that got too little of its time would blame the domain for the wait.
	select {
	case h.turns <- struct{}{}:
	case <-time.After(timeout / 4):
		http.Error(w, fmt.Sprintf("%d other probes are running", probesAtOnce), http.StatusServiceUnavailable)
		return
	case <-ctx.Done():
		return
	}
	verdict, known, err := h.check(ctx, name)
	<-h.turns

	switch {
	case err != nil && ctx.Err() == nil:
		http.Error(w, err.Error(), http.StatusInternalServerError)
	case err == nil && !known:
		http.Error(w, fmt.Sprintf("%s is not in the database", name), http.StatusNotFound)
	default:
		metrics := prometheus.NewRegistry()
		metrics.MustRegister(collector(func(out scrape) { out.probe(&verdict, time.Since(started)) }))
		promhttp.HandlerFor(metrics, promhttp.HandlerOpts{}).ServeHTTP(w, r)
	}
}

func readProbe(r *http.Request) (name registry.Name, timeout time.Duration, err error) {
	targets := r.URL.Query()["target"]
	if len(targets) != 1 {
		return "", 0, fmt.Errorf("name one domain, as %s?target=DOMAIN", r.URL.Path)
	}
	name, err = registry.ParseName(strings.TrimSpace(targets[0]))
	if err != nil {
		return "", 0, err
	}
	text := r.Header.Get(timeoutHeader)
	if text == "" {
		return name, longestProbe, nil
	}
	seconds, err := strconv.ParseFloat(text, 64)
	if err != nil || !(seconds > 0) {
		return "", 0, fmt.Errorf("%s: %.40q is not a positive number", timeoutHeader, text)
	}
	timeout = time.Duration(min(seconds, longestProbe.Seconds()) * float64(time.Second))
	return name, timeout - min(replyMargin, timeout/2), nil
}

func (s scrape) probe(v *registry.Verdict, took time.Duration) {
	found, _ := v.State()
	s.flag(probeSuccessDesc, found.Resolvable())
	s.gauge(probeDurationDesc, took.Seconds())
	for _, state := range registry.States() {
		s.flag(probeStateDesc, state == found, state.String())
	}
	for _, link := range v.Links {
		host := string(link.Host)
		if link.State != registry.Unchecked {
			s.flag(probeLinkDesc, link.State == registry.OK, host)
		}
		if link.State == registry.Lame {
			s.flag(probeReasonDesc, true, host, link.Reason.String())
		}
		if evidence := registry.Strongest(link.Evidence); evidence.RTT > 0 {
			s.gauge(probeRoundTripDesc, time.Duration(evidence.RTT).Seconds(), host)
		}
	}
}
