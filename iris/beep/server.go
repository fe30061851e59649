package beep

import (
	"context"
	"errors"
	"io"
	"net"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/frontend"
	"github.com/lamewatch/lamewatch/iris/internal/stream"
)

// Server answers IRIS requests over BEEP.
type Server struct{ frontend *frontend.Frontend }

// NewServer returns a server that is ready to [Server.Serve].
func NewServer(config iris.ServerConfig) *Server { return &Server{frontend.New(config)} }

// Reconfigure applies a configuration from the next request on, and its TLS from
// the next connection on.
func (s *Server) Reconfigure(config iris.ServerConfig) { s.frontend.Reconfigure(config) }

// Serve answers clients until ctx ends, which gives nil, or the listener fails.
// It closes the listener and every connection.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	return stream.Serve(ctx, listener, s.frontend, stream.Protocol{Serve: s.serveConn, Refuse: refuse})
}

// serveConn runs a session, and then a second under TLS if the client asked for that.
func (s *Server) serveConn(ctx context.Context, conn net.Conn) {
	config := s.frontend.Config()
	plain := newSession(s.frontend, conn, config.TLS != nil)
	err := plain.run(ctx)
	if err == nil && plain.tuning {
		// TLS closes every channel, and the greetings start again (RFC 3080 section 3).
		conn, err = stream.AcceptTLS(ctx, plain.underTLS(), config.TLS)
		if err == nil {
			secure := newSession(s.frontend, conn, false)
			secure.authority = plain.authority
			err = secure.run(ctx)
			stream.EndWrites(conn)
		}
	}
	if errors.Is(err, errPoorlyFormed) {
		config.Observe(iris.Malformed)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		config.Logger.Debug("BEEP session broke off", "client", plain.conn.RemoteAddr(), "error", err)
	}
}

// refuse greets as a server that is unavailable (RFC 3080 section 2.4).
func refuse(_ context.Context, conn net.Conn, refusal *iris.RefusalError) {
	_ = newPeer(conn, initialWindow, errFrame, refusalElement(refusal)).flush()
}
