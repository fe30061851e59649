// Package web serves the console, the JSON API and RDAP, and guards them and the
// metrics by the same accounts and privacy rules as IRIS.
package web

import (
	"errors"
	"math"
	"net/http"
	"net/netip"
	"strconv"
	"time"

	"github.com/lamewatch/lamewatch/internal/web/api"
	"github.com/lamewatch/lamewatch/internal/web/console"
	"github.com/lamewatch/lamewatch/internal/web/guard"
	"github.com/lamewatch/lamewatch/internal/web/rdap"
	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/storage"
)

const (
	maxBodyBytes = 8 << 10 // the only bodies are small forms
	sendTimeout  = 3 * time.Minute
)

// securityHeaders go with every response. Pages have no inline script or style,
// and load nothing from elsewhere.
var securityHeaders = map[string]string{
	"Content-Security-Policy": "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; " +
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
	"X-Content-Type-Options":       "nosniff",
	"Referrer-Policy":              "same-origin",
	"Cross-Origin-Opener-Policy":   "same-origin",
	"Cross-Origin-Resource-Policy": "same-origin",
	"Cache-Control":                "no-store",
	"X-Robots-Tag":                 "noindex, nofollow", // or a search engine would become the list of lame domains
}

// Options says where the site is served, and with what.
type Options struct {
	Listener       netip.Addr
	Version        string
	Metrics, Probe http.Handler
}

// New returns the handler of every route but the health checks.
func New(agent site.Agent, options Options) http.Handler {
	s := &server{agent: agent, guard: guard.New(options.Listener), mux: http.NewServeMux()}
	s.mount(console.New(s.guard, options.Version))
	s.mount(api.New())
	s.mount(rdap.New())
	s.mount(monitoring(options))
	return s.mux
}

type server struct {
	agent site.Agent
	guard *guard.Guard
	mux   *http.ServeMux
}

func (s *server) mount(face site.Frontend) {
	for _, route := range face.Routes {
		s.mux.HandleFunc(route.Pattern, func(w http.ResponseWriter, raw *http.Request) {
			for name, value := range securityHeaders {
				w.Header().Set(name, value)
			}
			_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(sendTimeout)) // only a test's recorder has none
			raw.Body = http.MaxBytesReader(w, raw.Body, maxBodyBytes)

			r := &site.Request{Request: raw, Agent: s.agent, Settings: s.agent.Config()}
			if err := s.guard.Serve(w, r, route); err != nil {
				refuse(w, r, face, s.problemOf(r, err))
			}
		})
	}
}

// problemOf keeps the causes of our own failures for the log, since they name files.
func (s *server) problemOf(r *site.Request, err error) *site.Problem {
	if problem, ok := errors.AsType[*site.Problem](err); ok {
		return problem
	}
	if errors.Is(err, storage.ErrBadCursor) {
		return site.Problemf(http.StatusBadRequest, "The cursor did not come from this list.")
	}
	if r.Context().Err() == nil {
		s.agent.Log().Error("HTTP request failed", "method", r.Method, "path", r.URL.Path, "client", r.Addr, "error", err)
	}
	return site.Problemf(http.StatusInternalServerError, "The server could not do that. Its log says why.")
}

func refuse(w http.ResponseWriter, r *site.Request, face site.Frontend, problem *site.Problem) {
	if problem.Status == http.StatusUnauthorized { // RFC 9110 section 15.5.2
		w.Header().Set("WWW-Authenticate", `Basic realm="lamewatch", charset="UTF-8"`)
	}
	if problem.RetryAfter > 0 {
		w.Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(problem.RetryAfter.Seconds()))))
	}
	if problem.Status == http.StatusMisdirectedRequest {
		face.Refuse = refuseInText // a page would tell a stranger more, and could not load its style
	}
	face.Refuse(w, r, problem)
}

func refuseInText(w http.ResponseWriter, _ *site.Request, problem *site.Problem) {
	http.Error(w, problem.Detail, problem.Status)
}

func monitoring(options Options) site.Frontend {
	plain := func(handler http.Handler) site.Handler {
		return func(w http.ResponseWriter, r *site.Request) error {
			handler.ServeHTTP(w, r.Request)
			return nil
		}
	}
	return site.Frontend{Refuse: refuseInText, Routes: []site.Route{
		{Pattern: "GET /metrics", Needs: site.Metrics, Serve: plain(options.Metrics)},
		{Pattern: "GET /probe", Needs: site.Probe, Serve: plain(options.Probe)},
	}}
}
