package agent

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/net/netutil"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/internal/web"
)

const (
	httpReadTimeout = 10 * time.Second
	httpIdleTimeout = time.Minute
	httpHeaderBytes = 32 << 10
	httpGrace       = 3 * time.Second // for requests in progress when the agent stops
)

// routes returns everything that is served over HTTP. The health checks tell
// nothing of the registry, so only they are open to everyone.
func (d *Daemon) routes(listener netip.Addr) *http.ServeMux {
	mux := http.NewServeMux()
	mux.Handle("/", web.New(d, web.Options{
		Listener: listener, Version: Version(),
		Metrics: promhttp.HandlerFor(d.metrics, promhttp.HandlerOpts{}), Probe: alerts.NewProbeHandler(d.probe),
	}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if !d.ready.Load() {
			http.Error(w, "starting or stopping", http.StatusServiceUnavailable)
			return
		}
		_, _ = io.WriteString(w, "ready\n")
	})
	return mux
}

type httpService struct {
	server   *http.Server
	listener net.Listener
	tls      atomic.Pointer[tls.Config] // nil for plain HTTP
}

func startHTTP(d *Daemon) (service, error) {
	settings := d.Config()
	if settings.HTTP.Listen == "" {
		return nil, nil
	}
	secure, err := setup.HTTPTLS(settings)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", string(settings.HTTP.Listen))
	if err != nil {
		return nil, fmt.Errorf("--http: %w", err)
	}
	d.listening("http", listener.Addr())
	bound, _ := netip.ParseAddrPort(listener.Addr().String()) // one that did not parse would not count as loopback
	if !bound.Addr().IsLoopback() && d.Accounts().Empty() {
		d.log.Warn("the console needs a log-in on this address, and there are no accounts", "http", bound)
	}

	// Shutdown waits for requests, and does not cancel them.
	requests, cancelRequests := context.WithCancel(context.Background())
	s := &httpService{listener: netutil.LimitListener(listener, settings.HTTP.Limits.Connections), server: &http.Server{
		Handler: d.routes(bound.Addr()), BaseContext: func(net.Listener) context.Context { return requests },
		ReadTimeout: httpReadTimeout, IdleTimeout: httpIdleTimeout, MaxHeaderBytes: httpHeaderBytes,
		ErrorLog: slog.NewLogLogger(d.log.Handler(), slog.LevelWarn),
	}}
	s.server.RegisterOnShutdown(cancelRequests)
	s.tls.Store(secure)
	if secure != nil {
		s.listener = tls.NewListener(s.listener, &tls.Config{
			GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return s.tls.Load(), nil },
		})
	}
	return s, nil
}

// Reload reads the certificate again, also when its name has not changed.
func (s *httpService) Reload(next *config.Config) (apply func(), err error) {
	secure, err := setup.HTTPTLS(next)
	if err == nil && (secure == nil) != (s.tls.Load() == nil) {
		err = errors.New("http.tls_certificate: turning HTTPS on or off needs a restart")
	}
	return func() { s.tls.Store(secure) }, err
}

func (s *httpService) Run(ctx context.Context) error {
	failed := make(chan error, 1)
	go func() { failed <- s.server.Serve(s.listener) }()
	select {
	case err := <-failed:
		return fmt.Errorf("serve HTTP: %w", err)
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), httpGrace)
	defer cancel()
	_ = s.server.Shutdown(grace) // Close ends whatever is left
	return nil
}

func (s *httpService) Close() error {
	_ = s.server.Close()
	_ = s.listener.Close() // the server has closed it, unless it never ran
	return nil
}
