package xpc

import (
	"bufio"
	"context"
	"crypto/tls"
	"net"
	"time"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/frontend"
	"github.com/lamewatch/lamewatch/iris/internal/sasl"
	"github.com/lamewatch/lamewatch/iris/internal/status"
	"github.com/lamewatch/lamewatch/iris/internal/stream"
)

// Server answers XPC requests, under TLS (XPCS) if its configuration has any.
type Server struct{ frontend *frontend.Frontend }

// NewServer returns a server that is ready to [Server.Serve].
func NewServer(config iris.ServerConfig) *Server { return &Server{frontend.New(config)} }

// Reconfigure applies a configuration from the next request on, and its TLS from
// the next connection on.
func (s *Server) Reconfigure(config iris.ServerConfig) { s.frontend.Reconfigure(config) }

// Serve answers clients until ctx ends, which gives nil, or the listener fails.
// It closes the listener and every connection.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	return stream.Serve(ctx, listener, s.frontend, stream.Protocol{Serve: s.serveConn, Refuse: s.refuse})
}

func (s *Server) serveConn(ctx context.Context, conn net.Conn) {
	_ = conn.SetDeadline(time.Now().Add(s.frontend.Config().Limits.Idle))
	s.withOptionalTLS(ctx, conn, func(conn net.Conn, state *tls.ConnectionState) error {
		login := sasl.NewSession(s.frontend, stream.Client(conn), state)
		session := session{frontend: s.frontend, conn: conn, reader: bufio.NewReader(conn), login: login}
		return session.run(ctx)
	})
}

// refuse greets as a server that is unavailable (RFC 4992 section 4.2).
func (s *Server) refuse(ctx context.Context, conn net.Conn, refusal *iris.RefusalError) {
	s.withOptionalTLS(ctx, conn, func(conn net.Conn, _ *tls.ConnectionState) error {
		greeting := closingBlock(status.SystemError, refusal.Text)
		return greeting.write(conn, toClient)
	})
}

// withOptionalTLS runs talk, inside TLS if the server has it.
func (s *Server) withOptionalTLS(ctx context.Context, conn net.Conn, talk func(net.Conn, *tls.ConnectionState) error) {
	config := s.frontend.Config()
	var err error
	if config.TLS == nil {
		err = talk(conn, nil)
	} else {
		var secure *tls.Conn
		secure, err = stream.AcceptTLS(ctx, conn, config.TLS)
		if err == nil {
			err = talk(secure, new(secure.ConnectionState()))
			stream.EndWrites(secure)
		}
	}
	if err != nil {
		config.Logger.Debug("XPC session broke off", "client", conn.RemoteAddr(), "error", err)
	}
}
