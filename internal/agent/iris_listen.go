package agent

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/errgroup"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/beep"
	"github.com/lamewatch/lamewatch/iris/lwz"
	"github.com/lamewatch/lamewatch/iris/xpc"
)

// irisListeners serves IRIS over each transport that is on.
type irisListeners struct {
	daemon    *Daemon
	handler   iris.Handler
	requests  *prometheus.CounterVec
	listeners []irisListener
}

type irisListener struct {
	name        string
	socket      io.Closer
	serve       func(context.Context) error
	reconfigure func(iris.ServerConfig)
}

func startIRISListeners(d *Daemon) (service, error) {
	s := &irisListeners{daemon: d, handler: d.irisHandler(), requests: prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "lamewatch_iris_requests_total",
		Help: "IRIS requests, and connections and log-ins refused, by transport and outcome.",
	}, []string{"transport", "outcome"})}
	settings := &d.Config().IRISListen
	for _, transport := range []struct {
		name    string
		address config.Listen
	}{{"lwz", settings.LWZ}, {"xpc", settings.XPC}, {"xpcs", settings.XPCS}, {"beep", settings.BEEP}} {
		if transport.address == "" {
			continue
		}
		if err := s.listen(transport.name, string(transport.address)); err != nil {
			return nil, errors.Join(fmt.Errorf("--%s: %w", transport.name, err), s.Close())
		}
	}
	configure, err := s.Reload(d.Config())
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	configure()
	d.metrics.MustRegister(s.requests)
	return s, nil
}

// listen binds a port for a server that Reload has yet to configure.
func (s *irisListeners) listen(name, address string) error {
	if name == "lwz" {
		local, err := net.ResolveUDPAddr("udp", address)
		if err != nil {
			return err
		}
		conn, err := net.ListenUDP("udp", local)
		if err != nil {
			return err
		}
		server := lwz.NewServer(iris.ServerConfig{})
		s.add(conn.LocalAddr(), irisListener{name, conn, func(ctx context.Context) error { return server.Serve(ctx, conn) }, server.Reconfigure})
		return nil
	}

	listener, err := net.Listen("tcp", address)
	if err != nil {
		return err
	}
	var server interface {
		Serve(context.Context, net.Listener) error
		Reconfigure(iris.ServerConfig)
	}
	if name == "beep" {
		server = beep.NewServer(iris.ServerConfig{})
	} else {
		server = xpc.NewServer(iris.ServerConfig{})
	}
	s.add(listener.Addr(), irisListener{name, listener, func(ctx context.Context) error { return server.Serve(ctx, listener) }, server.Reconfigure})
	return nil
}

func (s *irisListeners) add(address net.Addr, listener irisListener) {
	s.daemon.listening(listener.name, address)
	s.listeners = append(s.listeners, listener)
}

// Reload reads the certificate again, also when its name has not changed.
func (s *irisListeners) Reload(next *config.Config) (apply func(), err error) {
	secure, err := setup.IRISTLS(next)
	if err != nil {
		return nil, err
	}
	if secure == nil && next.IRISListen.XPCS != "" {
		return nil, errors.New("XPCS listens until a restart, and needs its certificate until then")
	}
	return func() {
		for _, listener := range s.listeners {
			server := iris.ServerConfig{
				Handler: s.handler, Limits: setup.TransportLimits(next), Accounts: s.daemon.Accounts(),
				Observe: s.counter(listener.name), Logger: s.daemon.log,
			}
			if listener.name != "xpc" {
				server.TLS = secure
			}
			listener.reconfigure(server)
		}
	}, nil
}

// counter makes each series ahead, so that it starts at zero and costs no hashing of labels.
func (s *irisListeners) counter(transport string) func(iris.Outcome) {
	counters := map[iris.Outcome]prometheus.Counter{}
	for _, outcome := range iris.Outcomes() {
		counters[outcome] = s.requests.WithLabelValues(transport, string(outcome))
	}
	return func(outcome iris.Outcome) { counters[outcome].Inc() }
}

func (s *irisListeners) Run(ctx context.Context) error {
	group, running := errgroup.WithContext(ctx)
	for _, listener := range s.listeners {
		group.Go(func() error {
			if err := listener.serve(running); err != nil {
				return fmt.Errorf("serve IRIS over %s: %w", listener.name, err)
			}
			return nil
		})
	}
	return group.Wait()
}

func (s *irisListeners) Close() error {
	for _, listener := range s.listeners {
		_ = listener.socket.Close() // its server has closed it, unless that never ran
	}
	return nil
}
